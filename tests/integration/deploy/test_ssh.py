"""SSH as people have it set up, against real servers."""

import socket
import subprocess
import threading

import paramiko
import pytest

from hil.config.bench import load_bench
from hil.deploy import open_bench
from hil.deploy.link.self_test import listen
from hil.deploy.process.children import child_processes
from hil.deploy.sharing.board_lock import Busy
from hil.deploy.ssh.errors import LoginRefused, Unreachable, UntrustedHost
from hil.deploy.ssh.loopback_server import HOST, LoopbackServer, free_port, write_key_pair
from hil.deploy.ssh.transport import open_transport
from hil.errors import BoardError, InputError
from tests.lab.benches import board_on, sshd
from tests.lab.dropbear import dropbear
from tests.lab.leftovers import claims_on, processes_naming, wait_until
from tests.lab.scripted import scripted_bundle
from tests.lab.ssh_user import alias_only, keygen, stanza

pytestmark = pytest.mark.usefixtures("home")


def test_an_alias_in_an_included_config_is_followed(tmp_path, log_in):
    with sshd(tmp_path / "with space") as server:
        (tmp_path / "lab.conf").write_text(stanza("b", server))
        (tmp_path / "config").write_text(f"Include {tmp_path}/*.conf\n")
        assert log_in(alias_only(tmp_path / "config")).kernel


@pytest.mark.parametrize("habit", ["", "StrictHostKeyChecking no\nUserKnownHostsFile /dev/null"])
def test_the_files_in_home_serve_when_a_job_has_moved_it(
    habit, server, tmp_path, log_in, monkeypatch
):
    monkeypatch.setenv("HOME", str(tmp_path))
    (tmp_path / ".ssh").mkdir()
    (tmp_path / ".ssh/config").write_text(f"HostName {HOST}\nPort {server.port}\n{habit}")
    server.identity_file.rename(tmp_path / ".ssh/id_ed25519")
    table = {"name": "b", "kind": "ssh", "profile": "host", "host": HOST}
    with pytest.raises(UntrustedHost, match=f">> {tmp_path}/.ssh/known_hosts"):
        log_in(table)
    server.known_hosts.rename(tmp_path / ".ssh/known_hosts")
    assert log_in(table).kernel


def test_a_broken_ssh_config_is_bad_input(tmp_path, log_in):
    (tmp_path / "config").write_text("Hots b\n")
    with pytest.raises(InputError, match=r"config: line 1: Bad configuration option: hots"):
        log_in(alias_only(tmp_path / "config"))


@pytest.mark.parametrize("way", ["ProxyJump gate", "ProxyCommand ssh -F {config} -W %h:%p gate"])
def test_a_board_is_reached_through_a_jump_host(way, server, tmp_path, log_in):
    config = tmp_path / "config"
    with sshd(tmp_path / "gate") as gate:
        proxy = way.format(config=config)
        config.write_text(f"{stanza('gate', gate)}{stanza('b', server)} {proxy}\n")
        assert log_in(alias_only(config)).kernel
        assert "Accepted publickey" in (gate.folder / "sshd.log").read_text()
    assert not processes_naming(config)


def test_a_jump_host_with_an_unknown_key_is_refused(server, tmp_path, log_in):
    config = tmp_path / "config"
    with sshd(tmp_path / "gate") as gate:
        gate.known_hosts.write_text("")
        config.write_text(f"{stanza('gate', gate)}{stanza('b', server)} ProxyJump gate\n")
        with pytest.raises(BoardError, match=r"through its proxy: .*Host key verification failed"):
            log_in(alias_only(config))


def test_a_key_in_an_agent_needs_no_passphrase(server, tmp_path, log_in, monkeypatch):
    with child_processes() as children:
        agent = children.scratch / "agent"
        with children.spawn(["ssh-agent", "-D", "-a", str(agent)], stdout=subprocess.DEVNULL):
            wait_until(agent.exists)
            monkeypatch.setenv("SSH_AUTH_SOCK", str(agent))
            for number in range(7):  # more than the server lets anyone try
                write_key_pair(tmp_path / f"other{number}")
            subprocess.run(
                ["ssh-add", "-q", *tmp_path.glob("other?"), server.identity_file], check=True
            )
            keygen("-p", "-P", "", "-N", "open sesame", "-f", server.identity_file)
            assert log_in(board_on(server)).kernel


def test_a_passphrase_comes_from_a_variable_that_no_controller_sees(
    server, tmp_path, bench_of, log_in, monkeypatch
):
    keygen("-p", "-a", "1", "-P", "", "-N", "open sesame", "-f", server.identity_file)
    table = board_on(server, passphrase_env="LAB_PHRASE")
    with pytest.raises(LoginRefused, match=r"needs a passphrase .*passphrase_env"):
        log_in(table)
    monkeypatch.setenv("LAB_PHRASE", "open barley")
    with pytest.raises(LoginRefused, match="does not open with the passphrase") as refusal:
        log_in(table)
    assert "barley" not in str(refusal.value)

    monkeypatch.setenv("LAB_PHRASE", "open sesame")
    bundle, log = scripted_bundle(tmp_path / "c", "env"), tmp_path / "log"
    with (
        open_bench(load_bench(bench_of(table))) as session,
        session.stand_in.launch(bundle, 1, {}, log) as running,
    ):
        wait_until(lambda: running.poll() is not None)
    assert "PATH=" in log.read_text()
    assert "sesame" not in log.read_text()


@pytest.mark.parametrize("kind", [["rsa", "-m", "PEM", "-b", "2048"], ["ecdsa"]])
def test_older_kinds_of_key_serve_both_ends(kind, tmp_path, log_in):
    key = tmp_path / "key"
    keygen("-N", "", "-f", key, "-t", *kind)
    with sshd(tmp_path / "sshd", [f"HostKey {key}", f"AuthorizedKeysFile {key}.pub"]) as server:
        server.known_hosts.write_text(f"* {key.with_suffix('.pub').read_text()}")
        assert log_in(board_on(server, identity_file=key)).kernel


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("stranger", "was refused"),
        ("stranger.pub", "is a public key, and no agent holds"),
        ("notes", "is not an Ed25519"),
        ("no", "cannot be read"),
    ],
)
def test_a_key_that_does_not_work_is_named(key, message, server, tmp_path, log_in):
    write_key_pair(tmp_path / "stranger")
    (tmp_path / "notes").write_text("The key is under the mat.")
    with pytest.raises(LoginRefused, match=f"{key} {message}.*ssh-copy-id"):
        log_in(board_on(server, identity_file=tmp_path / key))


def test_hashed_known_hosts_work_among_lines_of_other_kinds(server, log_in):
    keygen("-H", "-f", server.known_hosts)
    other = server.identity_file.with_suffix(".pub").read_text()
    lines = f"# lab\n@cert-authority * {other}@revoked * {other}rubbish\n"
    server.known_hosts.write_text(lines + server.known_hosts.read_text())
    assert HOST not in server.known_hosts.read_text()
    assert log_in(board_on(server)).kernel


@pytest.mark.parametrize("trouble", ["is not known", "has changed"])
def test_an_untrusted_host_key_is_refused_with_a_command_that_trusts_it(trouble, server, log_in):
    other = server.identity_file.with_suffix(".pub").read_text()
    server.known_hosts.write_text(f"[{HOST}]:{server.port} {other}" * (trouble == "has changed"))
    logins = (server.folder / "sshd.log").read_text().count("Accepted")
    with pytest.raises(UntrustedHost, match=f"ssh-ed25519 SHA256:.* {trouble}") as refusal:
        log_in(board_on(server))
    assert (server.folder / "sshd.log").read_text().count("Accepted") == logins
    subprocess.run(["sh", "-c", str(refusal.value).splitlines()[-1]], check=True)
    assert log_in(board_on(server)).kernel


def test_a_revoked_host_key_is_refused_though_it_is_known(server, log_in):
    known = server.known_hosts.read_text()
    server.known_hosts.write_text(f"{known}@revoked {known}")
    with pytest.raises(UntrustedHost, match=r"is revoked in .*known_hosts:2"):
        log_in(board_on(server))


@pytest.mark.parametrize(
    ("signer", "terms", "trusted"),
    [
        ("authority", ["-n", HOST], True),
        ("authority", ["-n", "other.example"], False),
        ("authority", ["-n", HOST, "-V", "20200101:20200102"], False),
        ("stranger", ["-n", HOST], False),
    ],
)
def test_a_host_certificate_is_trusted_only_on_its_terms(signer, terms, trusted, tmp_path, log_in):
    for name in ("authority", "stranger", "host"):
        write_key_pair(tmp_path / name)
    keygen("-s", tmp_path / signer, "-h", "-I", "board", *terms, tmp_path / "host.pub")
    options = [f"HostKey {tmp_path}/host", f"HostCertificate {tmp_path}/host-cert.pub"]
    with sshd(tmp_path / "sshd", options) as server:
        authority = (tmp_path / "authority.pub").read_text()
        server.known_hosts.write_text(f"@cert-authority [{HOST}]:* {authority}")
        if trusted:
            assert log_in(board_on(server)).kernel
        else:
            cause = "from another authority" if signer == "stranger" else "out of date, or is not"
            with pytest.raises(UntrustedHost, match=f"its certificate is {cause}"):
                log_in(board_on(server))


def test_a_known_hosts_file_that_cannot_be_read_is_named(server, tmp_path, log_in):
    with pytest.raises(UntrustedHost, match=f"not known, and {tmp_path} cannot be read"):
        log_in(board_on(server, known_hosts=tmp_path))


def test_a_closed_port_and_a_mute_one_are_unreachable(server, log_in, monkeypatch):
    with pytest.raises(
        Unreachable, match=r'board "loopback" .*Connection refused. Check its power'
    ):
        log_in(board_on(server, port=free_port()))
    monkeypatch.setattr("hil.deploy.ssh.transport.CONNECT_S", 0.3)
    with socket.create_server((HOST, 0)) as mute, pytest.raises(Unreachable, match="no SSH server"):
        log_in(board_on(server, port=mute.getsockname()[1]))


@pytest.mark.parametrize(
    ("software", "takes", "offered"),
    [
        ("Tailscale", "none", ["none"]),
        ("Go", "publickey", ["publickey"]),
        ("Go", "none", ["publickey", "none"]),
    ],
)
def test_another_kind_of_server_is_first_offered_what_it_most_likely_takes(
    software, takes, offered, tmp_path
):
    class Door(paramiko.ServerInterface):
        def get_allowed_auths(self, _):
            return takes

        def check_auth_none(self, _, method="none"):
            seen.append(method)
            return paramiko.AUTH_SUCCESSFUL if method == takes else paramiko.AUTH_FAILED

        def check_auth_publickey(self, user, _):
            return self.check_auth_none(user, "publickey")

    def serve():
        transport = paramiko.Transport(listener.accept()[0])
        transport.local_version = f"SSH-2.0-{software}"
        transport.add_server_key(paramiko.PKey.from_path(server.identity_file))
        transport.start_server(server=Door())

    seen = []
    with socket.create_server((HOST, 0)) as listener, child_processes() as children:
        server = LoopbackServer(tmp_path, listener.getsockname()[1], "pilot")
        write_key_pair(server.identity_file)
        server.known_hosts.write_text(f"* {server.identity_file.with_suffix('.pub').read_text()}")
        threading.Thread(target=serve, daemon=True).start()
        with open_transport(server.endpoint("b"), children):
            assert seen == offered


def test_an_account_with_no_shell_says_so(tmp_path, log_in):
    with (
        sshd(tmp_path / "sshd", ["ForceCommand echo This account is not available"]) as server,
        pytest.raises(LoginRefused, match=r"logged in: This account is not available.*POSIX shell"),
    ):
        log_in(board_on(server))


def test_dropbear_with_busybox_a_banner_and_an_ordinary_user(repeater, bench_of, tmp_path):
    with dropbear() as server:
        bench = load_bench(bench_of(board_on(server)))
        with open_bench(bench) as session:
            (board,) = session.boards
            board.deploy(repeater)
            assert board.holds(repeater.hash)
            assert (server.folder / ".cache/hil/bundles" / repeater.hash).stat().st_uid != 0
            assert board.facts().arch == repeater.arch
            assert board.facts().disk_free_mb > 0
            with board.launch(repeater, 3, {}, tmp_path / "log") as running:
                assert listen(running.link, 30, bool) == b"hello"
                assert running.memory().data_kb > 0
                running.confirm_alive()
            with pytest.raises(Busy), open_bench(bench, wait_s=0):
                pass
        assert (tmp_path / "log").read_text() == "3\n"
        wait_until(lambda: not processes_naming(server.folder / ".cache"), 5)
        wait_until(lambda: not claims_on(server.port), 5)
