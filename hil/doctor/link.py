"""Findings on the link that carries MAVLink."""

import statistics
from collections.abc import Iterator
from importlib import metadata

from hil.config.board import BoardSpec
from hil.config.scenario import Scenario
from hil.config.serial_budget import needed_baud
from hil.deploy.link.board_link import open_board_link, udp_addresses
from hil.deploy.link.self_test import expect_silence, round_trips
from hil.deploy.link.udp import open_udp
from hil.deploy.ssh.login import Login
from hil.doctor.findings import Finding, judged
from hil.errors import BoardError
from hil.record.board_facts import BoardFacts

MAX_USB_LATENCY_MS = 2
_ROUND_TRIPS = 30
_SHARE_OF_DEADLINE = 0.25


def round_trip(login: Login) -> Finding:
    """Sends words down the real link and back. Raises BoardError if it is dead or in use."""
    with open_board_link(login) as link:
        expect_silence(login, link)
    with open_board_link(login) as link:
        times_ms = [1000 * seconds for seconds in round_trips(login, link, _ROUND_TRIPS)]
    if not times_ms:
        needs = (
            f"stty on the board, and {login.spec.board_port} to be a serial port that it can open"
            if login.spec.link == "serial"
            else "a bash with /dev/udp on the board, and a route from there to the rig"
        )
        return Finding("round_trip", "unknown", f"the test needs {needs}")
    median_ms = statistics.median(times_ms)
    return judged(
        "round_trip",
        median_ms <= _SHARE_OF_DEADLINE * login.spec.profile.timing.deadline_ms,
        f"median {median_ms:.2f} ms, worst {max(times_ms):.2f} ms, of {len(times_ms)}",
        "warning",
        "The link takes much of each tick's deadline. Use a cable, not Wi-Fi or a serial server.",
    )


def radio(login: Login) -> Finding:
    """Only a warning, as a controller without {radio} needs none."""
    spec = login.spec
    try:
        own, peer = udp_addresses(login)
        with open_udp(spec.name, own, spec.radio_port or 0, [peer]) as link:
            times_s = round_trips(login, link, 1)
    except BoardError as error:
        cause = str(error).partition(". ")[0].partition(": ")[2]
        remedy = (
            "A controller with {radio} needs UDP between board and rig. Set rig_address, or set "
            "radio_port and open that in the rig's firewall."
        )
        return Finding("radio", "warning", cause, remedy)
    if not times_s:
        return Finding("radio", "unknown", "the test needs a bash with /dev/udp on the board")
    return Finding("radio", "ok", "UDP passes both ways")


def serial_findings(spec: BoardSpec, facts: BoardFacts, scenario: Scenario) -> Iterator[Finding]:
    needed = needed_baud(scenario)
    yield judged(
        "baud_budget",
        spec.baud >= needed,
        f"{scenario.name} needs {needed:,} of {spec.baud:,} baud",
        "problem",
        f"Set baud to {needed:,} or more, or lower radio.rate_hz. A controller with {{radio}} "
        f"needs only {needed_baud(scenario, by_radio=True):,}.",
    )
    if spec.kind != "ssh":
        return
    holders = facts.port_holders
    yield judged(
        "serial_console",
        not holders,
        f"{spec.board_port} is {'held by ' + ', '.join(holders) if holders else 'free'}",
        "problem" if any("getty" in name or "console" in name for name in holders) else "warning",
        "Stop what holds it. For a console: `systemctl mask --now serial-getty@TTY`, and take "
        "console=TTY out of the kernel's command line.",
    )
    if (latency_ms := facts.usb_latency_ms) is not None:
        yield judged(
            "usb_latency",
            latency_ms <= MAX_USB_LATENCY_MS,
            f"a USB adapter holds bytes for up to {latency_ms} ms",
            "problem",
            "Write 1 to /sys/bus/usb-serial/devices/ttyUSBn/latency_timer. As a udev rule: "
            'ACTION=="add", SUBSYSTEM=="usb-serial", DRIVER=="ftdi_sio", ATTR{latency_timer}="1"',
        )
    yield Finding("serial_library", "ok", _serial_library())


def _serial_library() -> str:
    """labgrid's fork of pyserial has the same module name, and the last one installed wins."""
    import serial

    owners = " or ".join(sorted(set(metadata.packages_distributions().get("serial", []))))
    return f"version {serial.VERSION}, from {owners}"
