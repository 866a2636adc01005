"""One link, spelt in each of the ways that a launch command may ask for."""

LISTENING = "udpin"
"""In place of `udp`, for a program that listens at that address and is spoken to first."""


def link_placeholders(link: str) -> dict[str, str]:
    """`link` is `udp:HOST:PORT`, `udpin:HOST:PORT` or `serial:DEVICE:BAUD`."""
    kind, _, rest = link.partition(":")
    place, _, number = rest.rpartition(":")
    if kind == "serial":
        return {"link": link, "mavsdk": f"serial://{rest}", "pymavlink": f"{place},{number}"}
    way = kind if kind == LISTENING else "udpout"  # To both libraries, a plain `udp` listens.
    spelt = {"mavsdk": f"{way}://{rest}", "pymavlink": f"{way}:{rest}"}
    return {"link": link, "host": place, "port": number, **spelt}
