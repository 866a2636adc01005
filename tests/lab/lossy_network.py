"""Runs the command that it is given, behind a network that loses, repeats and reorders."""

import random
import select
import socket
import subprocess
import sys

LOSS, DUPLICATION, REORDERING = 0.01, 0.1, 0.1


def main(*command: str) -> None:
    link = next(word for word in command if word.startswith("udp:"))
    _, host, port = link.split(":")
    rig, controller = (socket.socket(type=socket.SOCK_DGRAM) for _ in range(2))
    rig.connect((host, int(port)))
    controller.bind(("127.0.0.1", 0))
    near = f"udp:127.0.0.1:{controller.getsockname()[1]}"
    process = subprocess.Popen([near if word == link else word for word in command])
    chance = random.Random(0)
    delayed: dict[socket.socket, list[bytes]] = {rig: [], controller: []}
    while process.poll() is None:
        for source in select.select([rig, controller], [], [], 1)[0]:
            data, sender = source.recvfrom(65_535)
            source.connect(sender)
            sink = rig if source is controller else controller
            if chance.random() < LOSS:
                print("lost", flush=True)
                continue
            copies = [data] * (1 + (chance.random() < DUPLICATION))
            for datagram in copies + delayed[sink]:
                sink.send(datagram)
            delayed[sink] = [data] * (chance.random() < REORDERING)


if __name__ == "__main__":
    main(*sys.argv[1:])
