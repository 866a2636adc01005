"""One link, spelt in each of the ways that a launch command may ask for."""

LISTENING = "udpin"
"""In place of `udp`, for a program that listens at that address and is spoken to first."""

RADIO_HOST, RADIO_PORT = "radio_host", "radio_port"
RADIO_LISTEN_PORT, RADIO_SHARED_PORT = "radio_listen_port", "radio_shared_port"
OWN_PROTOCOL = (RADIO_HOST, RADIO_PORT, RADIO_LISTEN_PORT, RADIO_SHARED_PORT)
"""The radio, for a program that speaks a protocol of its own there, and none of the rig's."""
RADIOS = ("radio", *OWN_PROTOCOL)


def radio_placeholders(host: str, port: int, listen_port: int | None) -> dict[str, str]:
    """The program sends to that host and port, and may listen on a port of its own."""
    ports = {RADIO_PORT: port, RADIO_LISTEN_PORT: listen_port, RADIO_SHARED_PORT: port}
    return {"radio": f"udp:{host}:{port}", RADIO_HOST: host} | {k: str(v) for k, v in ports.items()}


def link_placeholders(link: str) -> dict[str, str]:
    """`link` is `udp:HOST:PORT`, `udpin:HOST:PORT` or `serial:DEVICE:BAUD`."""
    kind, _, rest = link.partition(":")
    place, _, number = rest.rpartition(":")
    if kind == "serial":
        return {"link": link, "mavsdk": f"serial://{rest}", "pymavlink": f"{place},{number}"}
    way = kind if kind == LISTENING else "udpout"  # To both libraries, a plain `udp` listens.
    spelt = {"mavsdk": f"{way}://{rest}", "pymavlink": f"{way}:{rest}"}
    return {"link": link, "host": place, "port": number, **spelt}
