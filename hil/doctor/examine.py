"""Goes through a bench, board by board. One board's trouble does not hide another's."""

import secrets
from collections.abc import Iterator
from contextlib import ExitStack

from hil.config.bench import Bench
from hil.config.board import BoardSpec
from hil.config.scenario import Scenario
from hil.deploy.boards.factory import open_board
from hil.deploy.boards.local import LocalBoard
from hil.deploy.boards.ssh import SshBoard
from hil.deploy.process.children import ChildProcesses, child_processes
from hil.deploy.sharing.board_lock import Busy
from hil.deploy.ssh.errors import LoginRefused, UntrustedHost
from hil.doctor import link, system
from hil.doctor.findings import Diagnosis, Finding, Level
from hil.errors import BoardError
from hil.record.board_facts import BoardFacts

_WHEN_BUSY = "Its link cannot be tested until that run ends."


def examine(bench: Bench, scenario: Scenario) -> Iterator[Diagnosis]:
    """`scenario` is the one whose traffic the serial links must carry."""
    with child_processes(bench.secret_variables) as children:
        for spec in bench.boards:
            findings: list[Finding] = []
            if spec.kind == "local":
                facts: BoardFacts | None = LocalBoard(spec, children).facts()
            else:
                facts = _examine_over_ssh(spec, children, findings)
            if facts:
                checks = system.FOR_REAL_BOARDS if spec.kind == "ssh" else system.FOR_STAND_INS
                findings += [check(facts, spec.profile) for check in checks]
            if facts and spec.link == "serial":
                findings += link.serial_findings(spec, facts, scenario)
            yield Diagnosis(spec.name, tuple(findings), facts)


def _examine_over_ssh(
    spec: BoardSpec, children: ChildProcesses, findings: list[Finding]
) -> BoardFacts | None:
    with ExitStack() as stack:
        try:
            board = stack.enter_context(open_board(spec, children))
            board.connect()
            endpoint = board.login.connection.endpoint
            findings.append(Finding("reachable", "ok", f"{endpoint.host}:{endpoint.port}"))
            findings.append(Finding("host_key", "ok", "known, and unchanged"))
            findings.append(Finding("login", "ok", f"as {endpoint.user}"))
            if spec.kind == "ssh":
                findings += _try_link(board)
            return board.facts()
        except Busy as error:
            findings.append(_from_error("lock", "problem", error, "Try again when it is free."))
        except UntrustedHost as error:
            findings.append(_from_error("host_key", "problem", error))
        except LoginRefused as error:
            findings.append(_from_error("login", "problem", error))
        except BoardError as error:
            findings.append(_from_error("reachable", "problem", error))
    return None


def _try_link(board: SshBoard) -> Iterator[Finding]:
    """Only under the lock: words on the link would spoil another run's flight."""
    check = "lock"
    try:
        board.lock(secrets.token_hex(6), end_orphans=False)
        yield Finding("lock", "ok", "no other run holds it")
        check = "round_trip"
        yield link.round_trip(board.login)
        if board.spec.link == "serial" or board.spec.udp_port or board.spec.radio_port:
            yield link.radio(board.login)
    except Busy as error:
        yield _from_error("lock", "warning", error, _WHEN_BUSY)
    except BoardError as error:
        yield _from_error(check, "problem", error)
    finally:
        board.unlock()


def _from_error(check: str, level: Level, error: BoardError, remedy: str = "") -> Finding:
    """The rig's errors are a sentence on the cause, and then the remedy."""
    cause, _, rest = str(error).partition(". ")
    return Finding(check, level, cause.rstrip("."), rest or remedy)
