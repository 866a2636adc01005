"""A real labgrid coordinator and exporter on loopback, and the devices that they export."""

import json
import os
import select
import socket
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import serial.rfc2217

from hil.deploy.process.children import child_processes
from hil.deploy.ssh.loopback_server import HOST, free_port
from tests.lab.leftovers import wait_until


@dataclass(frozen=True)
class Coordinator:
    address: str

    def client(self, *words: str, **variables: str) -> str:
        command = [sys.executable, "-m", "labgrid.remote.client", "-x", self.address, *words]
        environment = os.environ | variables
        return subprocess.check_output(command, env=environment, text=True, timeout=60)


@contextmanager
def coordinator(folder: Path, place: str, resources: dict[str, Any]) -> Iterator[Coordinator]:
    """With one place, which has these resources."""
    running, log = Coordinator(f"{HOST}:{free_port()}"), folder / "labgrid.log"
    # JSON is YAML. The coordinator reads its places from its working directory.
    (folder / "exports.yaml").write_text(json.dumps({place: resources}))
    match = {"exporter": "bench", "group": place, "cls": "*"}
    (folder / "places.yaml").write_text(json.dumps({place: {"matches": [match]}}))
    module = [sys.executable, "-m"]
    serve = [*module, "labgrid.remote.coordinator", "-l", running.address]
    export = [*module, "labgrid.remote.exporter", "-c", running.address, "-n", "bench"]
    with child_processes() as children, log.open("wb") as output:
        options = {"cwd": folder, "stdout": output, "stderr": output}
        with children.spawn(serve, **options):
            wait_until(lambda: "Coordinator ready" in log.read_text())
            with children.spawn([*export, "--hostname", HOST, "exports.yaml"], **options):
                wait_until(lambda: len(running.client("resources").split()) == len(resources))
                yield running


@contextmanager
def power_switch(requests: list[bytes]) -> Iterator[str]:
    """The URL of a switch for labgrid's `rest` model, which notes what it is asked."""

    class Switch(BaseHTTPRequestHandler):
        def do_PUT(self) -> None:
            requests.append(self.rfile.read(1))
            self.send_response(200)
            self.end_headers()

    with HTTPServer((HOST, 0), Switch) as server:
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield f"http://{HOST}:{server.server_port}/{{index}}"
        finally:
            server.shutdown()


@contextmanager
def serial_server(device: Path, protocol: str) -> Iterator[int]:
    """The port of a server that does ser2net's job, which ser2net would do on every interface."""

    def serve() -> None:
        with suppress(OSError):
            while True:
                client, _ = listener.accept()
                with client, suppress(OSError), serial.Serial(str(device), timeout=0) as port:
                    _bridge(client, port, protocol)

    with socket.create_server((HOST, 0)) as listener:
        threading.Thread(target=serve, daemon=True).start()
        try:
            yield listener.getsockname()[1]
        finally:
            listener.shutdown(socket.SHUT_RDWR)


def _bridge(client: socket.socket, port: serial.Serial, protocol: str) -> None:
    client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    telnet: Any = None
    if protocol == "rfc2217":  # A pty has no modem lines, so a dummy port takes the settings.
        replies: Any = SimpleNamespace(write=client.sendall)
        telnet = serial.rfc2217.PortManager(serial.serial_for_url("loop://"), replies)
    while True:
        if client in select.select([client, port], [], [])[0]:
            if not (data := client.recv(4096)):
                return
            port.write(b"".join(telnet.filter(data)) if telnet else data)
        else:
            data = port.read(4096)
            client.sendall(b"".join(telnet.escape(data)) if telnet else data)
