"""For each SSH config, `ssh` and the rig log in to one server, whose log must show the same."""

import base64
import dataclasses
import os
import re
import shutil
import socket
import subprocess
from contextlib import ExitStack
from dataclasses import dataclass

import pytest
from paramiko import Message

from hil.config.bench import load_bench
from hil.deploy.process.children import child_processes
from hil.deploy.ssh.endpoint import endpoint_of
from hil.deploy.ssh.errors import LoginRefused
from hil.deploy.ssh.loopback_server import HOST
from hil.deploy.ssh.transport import open_transport
from hil.errors import HilError
from tests.lab.benches import sshd
from tests.lab.ssh_user import alias_only, keygen, ssh_agent, stanza

KNOWN = {
    "a": "-t ed25519",
    "b": "-t ed25519",
    "rsa": "-t rsa -b 2048",
    "ecdsa": "-t ecdsa -b 521",
    "pem": "-t rsa -b 2048 -m PEM",
    "pkcs8": "-t ecdsa -b 384 -m PKCS8",
    "locked": "-t ed25519 -a 1 -N sesame",
}
"""The keys that the server knows."""
CERTIFIED = {
    "c": "-t ed25519",
    "c-rsa": "-t rsa -b 2048",
    "c-ecdsa": "-t ecdsa",
    "c-pem": "-t ecdsa -m PEM",
    "c-locked": "-t ed25519 -a 1 -N sesame",
    "expired": "-t ed25519",
}
"""Those that it takes only with their certificates."""
STRANGERS = [f"x{number}" for number in range(7)]
CROWD = " ".join(STRANGERS)
"""More keys than the server lets anyone try."""


@dataclass(frozen=True)
class Case:
    config: str
    """Lines for the host, with commas between them. They name files in `~`, which is also `.`."""
    logs_in_as: str = ""
    """The keys that the server must accept. A certificate is NAME-cert."""
    error: str = ""
    """Or else, what the rig must say."""
    agent: str = ""
    """The arguments of `ssh-add`, with commas between calls."""
    prepare: str = ""
    """A shell command."""
    server: str = ""


def agent_at(setting, **expected):
    """The agent holds a key, but SSH_AUTH_SOCK does not lead to it."""
    return Case(f"IdentityAgent {setting}", agent="a", prepare="mv agent agent-$USER", **expected)


CASES = {
    "tilde": Case("IdentityFile ~/a", "a"),
    "relative": Case("IdentityFile a", "a"),
    "spaces": Case('IdentityFile "~/my %u key"', "a", prepare='mv a "my $USER key"'),
    "quote": Case(r'IdentityFile "~/\"%u"', "a", prepare='mv a \\"$USER'),
    "%d": Case("IdentityFile %d/a", "a"),
    "%d inside": Case("IdentityFile /%d/a", "a"),
    "%u %i": Case("IdentityFile ~/%u-%i", "a", prepare="mv a $USER-$(id -u)"),
    "%h %n %p %r": Case("IdentityFile ~/%h-%n-%p-%r", "a", prepare=f"mv a {HOST}-b-$PORT-$USER"),
    "%k": Case("IdentityFile ~/key-%k", "a", prepare="mv a key-b"),
    "%l %L": Case("IdentityFile ~/%l-%L", "a", prepare="h=$(uname -n); mv a $h-${h%%.*}"),
    "%C": Case(
        "IdentityFile ~/%C",
        "a",
        prepare="mv a $(ssh -GF config -S %C b | sed -n 's/^controlpath //p')",
    ),
    "%%": Case("IdentityFile ~/100%%u", "a", prepare="mv a 100%u"),
    "unknown token": Case("IdentityFile ~/%z", error="IdentityFile ~/%z: .*unknown key %z"),
    "variable": Case("IdentityFile ${KEYS}/a", "a"),
    "unset variable": Case("IdentityFile ${UNSET}/a", error=r"IdentityFile \$.*has no value"),
    "bare dollar": Case("IdentityFile ~/$KEYS", "a", prepare="mv a '$KEYS'"),
    "none": Case(
        "IdentityFile none", error="no key to offer", prepare="cp a none; mv a .ssh/id_rsa"
    ),
    "none, agent": Case("IdentityFile none", "b", agent="b"),
    "several": Case("IdentityFile gone, IdentityFile x0, IdentityFile b, IdentityFile a", "b"),
    "missing": Case("IdentityFile ~/gone, IdentityFile x0", error="gone cannot be read"),
    "no .pub": Case("IdentityFile a", "a", prepare="rm a.pub"),
    "rsa": Case("IdentityFile rsa", "rsa"),
    "ecdsa": Case("IdentityFile ecdsa", "ecdsa"),
    "pem": Case("IdentityFile pem", "pem", prepare="rm pem.pub"),
    "pkcs8": Case("IdentityFile pkcs8", "pkcs8"),
    "locked": Case("IdentityFile locked", error="needs a passphrase"),
    "locked, then another": Case("IdentityFile locked, IdentityFile a", "a"),
    "default files": Case("", "a", prepare="mv a .ssh/id_ed25519; mv x0 .ssh/id_rsa"),
    "default order": Case(
        "", "rsa", prepare="mv a .ssh/id_ed25519; mv ecdsa .ssh/id_ecdsa; mv rsa .ssh/id_rsa"
    ),
    "default certificate": Case(
        "", "c-cert", prepare="mv c .ssh/id_ed25519; mv c-cert.pub .ssh/id_ed25519-cert.pub"
    ),
    "no defaults once named": Case("IdentityFile x0", error="refused", prepare="mv a .ssh/id_rsa"),
    "agent before files": Case("IdentityFile a", "b", agent="b"),
    "named in agent first": Case("IdentityFile a", "a", agent=f"{CROWD} b a"),
    "named, no .pub": Case("IdentityFile a", "a", agent=f"{CROWD} a", prepare="rm a.pub"),
    "rsa in agent": Case("", "rsa", agent="rsa"),
    "crowded agent": Case("IdentityFile a", error="MaxAuthTries.*IdentitiesOnly", agent=CROWD),
    "only": Case("IdentityFile a, IdentitiesOnly yes", "a", agent=f"b {CROWD}"),
    "only, not named": Case(
        "IdentityFile gone, IdentitiesOnly yes", error="IdentitiesOnly", agent="a"
    ),
    ".pub": Case("IdentityFile a.pub, IdentitiesOnly yes", "a", agent="b a", prepare="rm a"),
    ".pub beside": Case("IdentityFile a, IdentitiesOnly yes", "a", agent="b a", prepare="rm a"),
    ".pub, no agent": Case("IdentityFile a.pub", error="no agent holds its private half"),
    "unconfirmed": Case("", error="the agent did not sign", agent="-c a"),
    "unconfirmed, then another": Case("", "b", agent="-c x0 a, b"),
    "tied to the host": Case("", "a", agent="-H hosts -h board a"),
    "tied to another": Case("", "b", agent="-H hosts -h other a, b"),
    "agent path": agent_at("~/agent-%u", logs_in_as="a"),
    "agent ${VAR}": agent_at("${KEYS}/agent-%u", logs_in_as="a"),
    "agent $VAR": agent_at("$OTHER_AGENT", logs_in_as="a"),
    "agent $UNSET": Case("IdentityAgent $UNSET", error="no key to offer", agent="a"),
    "agent gone": agent_at("~/gone", error="gone does not answer.*IdentityAgent"),
    "agent by name": Case("IdentityAgent SSH_AUTH_SOCK", "a", agent="a"),
    "agent none": Case("IdentityAgent none, IdentityFile b", "b", agent="a"),
    "certificate beside": Case("IdentityFile c", "c-cert"),
    "rsa certificate": Case("IdentityFile c-rsa", "c-rsa-cert"),
    "ecdsa certificate": Case("IdentityFile c-ecdsa", "c-ecdsa-cert"),
    "pem certificate": Case("IdentityFile c-pem", "c-pem-cert", prepare="rm c-pem.pub"),
    "key before certificate": Case("IdentityFile a", "a", prepare="mv a.cert a-cert.pub"),
    "key with a stale certificate": Case("IdentityFile a", "a", prepare="cp c-cert.pub a-cert.pub"),
    "certificate as identity": Case(
        "IdentityFile moved, IdentityFile c", "c-cert", prepare="mv c-cert.pub moved"
    ),
    "CertificateFile": Case(
        "IdentityFile c, CertificateFile ${KEYS}/%u", "c-cert", prepare="mv c-cert.pub $USER"
    ),
    "CertificateFile first": Case("IdentityFile a, CertificateFile a.cert", "a-cert", agent="b"),
    "CertificateFile twice": Case(
        "IdentityFile expired, IdentityFile c-rsa, CertificateFile expired-cert.pub, "
        "CertificateFile c-rsa-cert.pub",
        "c-rsa-cert",
    ),
    "CertificateFile, agent's key": Case("CertificateFile a.cert", "a-cert", agent="x0 a"),
    "CertificateFile, no key": Case("CertificateFile a.cert", error="has no private key"),
    "CertificateFile, locked key": Case(
        "IdentityFile c-locked, CertificateFile c-locked-cert.pub", error="which needs a passphrase"
    ),
    "CertificateFile missing": Case(
        "IdentityFile c, CertificateFile gone", error="CertificateFile .*gone cannot be read"
    ),
    "CertificateFile is a key": Case("CertificateFile a.pub", error="is not a certificate"),
    "expired": Case("IdentityFile expired", error="expired-cert.pub has expired"),
    "certificate in agent": Case("", "c-cert", agent="c"),
    "rsa certificate in agent": Case("", "c-rsa-cert", agent="c-rsa"),
    "certificate in agent, only": Case(
        "IdentityFile c, IdentitiesOnly yes", "c-cert", agent="a c", prepare="rm c"
    ),
    "certificate beside, key in agent": Case(
        "IdentityFile c", "c-cert", agent="-k c", prepare="rm c"
    ),
    "keys off": Case("IdentityFile a, PubkeyAuthentication no", error="PubkeyAuthentication no"),
    "unbound": Case("IdentityFile a, PubkeyAuthentication unbound", "a"),
    "host-bound": Case("IdentityFile a, PubkeyAuthentication host-bound", "a"),
    "prefers": Case("IdentityFile a, PreferredAuthentications password,publickey", "a"),
    "prefers no key": Case(
        "IdentityFile a, PreferredAuthentications password", error="PreferredAuthentications pass"
    ),
    "algorithms": Case(
        "IdentityFile a, IdentityFile rsa, PubkeyAcceptedAlgorithms -ssh-ed25519*", "rsa"
    ),
    "no algorithm": Case(
        "IdentityFile a, PubkeyAcceptedAlgorithms rsa*", error="ruled out by PubkeyAcceptedAlg"
    ),
    "one hash": Case(
        "IdentityFile rsa, PubkeyAcceptedAlgorithms rsa-sha2-256",
        "rsa",
        server="PubkeyAcceptedAlgorithms rsa-sha2-256",
    ),
    "sha-1": Case(
        "IdentityFile rsa, PubkeyAcceptedAlgorithms ssh-rsa",
        "rsa",
        server="PubkeyAcceptedAlgorithms ssh-rsa",
    ),
    "no hash in common, then another": Case(
        "IdentityFile rsa, IdentityFile a, PubkeyAcceptedAlgorithms -rsa-sha2-512",
        "a",
        server="PubkeyAcceptedAlgorithms -rsa-sha2-256",
    ),
    "short rsa": Case("IdentityFile rsa, RequiredRSASize 3072", error="under RequiredRSASize"),
    "two keys": Case(
        "IdentityFile a, IdentityFile b", "a b", server="AuthenticationMethods publickey,publickey"
    ),
    "second factor": Case(
        "IdentityFile a",
        error="taken, but is not enough; the server wants password",
        server="AuthenticationMethods publickey,password",
    ),
    "security key": Case("IdentityFile sk", error="sk is a security key.*ssh-add"),
    "security key, then another": Case("IdentityFile sk, IdentityFile a", "a"),
    "token": Case("PKCS11Provider /no/token.so", error="PKCS11Provider.*ssh-add -s /no/token.so"),
    "token, and a file": Case("PKCS11Provider /no/token.so, IdentityFile a", "a"),
    "Match": Case(
        f"Match exec false, IdentityFile a, Match host {HOST} exec true, IdentityFile b", "b"
    ),
    "Include": Case("Include more", "b", prepare="echo IdentityFile %d/b >.ssh/more"),
}
FOR_JUMP_HOSTS = ["%u %i", "variable", "CertificateFile", "certificate in agent", "agent $VAR"]


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    folder = tmp_path_factory.mktemp("keys")
    others = dict.fromkeys(["authority", *STRANGERS], "-t ed25519")
    for name, flags in (KNOWN | CERTIFIED | others).items():
        keygen("-f", folder / name, "-N", "", *flags.split())
    user = subprocess.check_output(["id", "-un"], text=True).strip()
    for name in [*CERTIFIED, "a"]:
        dates = ["-V", "20200101:20200102"] * (name == "expired")
        signing = ["-s", folder / "authority", "-I", f"{name}-cert", "-n", user, *dates]
        keygen(*signing, folder / f"{name}.pub")
    (folder / "a-cert.pub").rename(folder / "a.cert")
    kind = "sk-ssh-ed25519@openssh.com"
    blob = Message().add_string(kind).add_string(bytes(32)).add_string("ssh:").asbytes()
    (folder / "sk").write_text(f"{kind} {base64.b64encode(blob).decode()}\n")
    (folder / "known").write_text("".join((folder / f"{name}.pub").read_text() for name in KNOWN))
    return folder


@pytest.fixture
def set_up(keys, home, tmp_path, monkeypatch):
    """Starts the case's server and agent, and writes `config` with `Host b`."""
    shutil.copytree(keys, home, dirs_exist_ok=True)
    monkeypatch.chdir(home)
    monkeypatch.setenv("KEYS", str(home))

    def start(case):
        trust = [f"AuthorizedKeysFile {keys}/known", f"TrustedUserCAKeys {keys}/authority.pub"]
        server = stack.enter_context(
            sshd(tmp_path / "sshd", [case.server, *trust, "LogLevel VERBOSE"])
        )
        lines = case.config.replace(", ", "\n")
        (home / "config").write_text(f"{stanza('b', server, with_key=False)}{lines}\n")
        host_key = (server.folder / "host_key.pub").read_text()
        (home / "hosts").write_text(f"board {host_key}other {(keys / 'x0.pub').read_text()}")
        if case.agent:
            (home / "agent").symlink_to(stack.enter_context(ssh_agent()))
            monkeypatch.setenv("SSH_AUTH_SOCK", str(home / "agent"))
            monkeypatch.setenv("OTHER_AGENT", str(home / f"agent-{server.user}"))
            for words in case.agent.split(", "):
                subprocess.run(["ssh-add", "-q", *words.split()], check=True)
        facts = {"USER": server.user, "PORT": str(server.port)}
        subprocess.run(["sh", "-ec", case.prepare], env=os.environ | facts, check=True)
        return server

    with ExitStack() as stack:
        yield start


@pytest.fixture
def accepted(keys):
    """The names of the keys that a server has accepted since the last call."""
    listed = subprocess.check_output(["ssh-keygen", "-lf", keys / "known"], text=True)
    names = dict(zip(re.findall(r"SHA256:\S+", listed), KNOWN, strict=True))
    seen = 0

    def since_last(server):
        nonlocal seen
        log = (server.folder / "sshd.log").read_text()
        pattern = r"(?:Accepted|Partial) publickey .*?(SHA256:\S+)(?: ID (\S+))?"
        found, seen = re.findall(pattern, log[seen:]), len(log)
        return " ".join(certificate or names[key] for key, certificate in found)

    return since_last


def ssh_logs_in(host):
    command = ["ssh", "-F", "config", "-o", "BatchMode=yes", host, "true"]
    return subprocess.run(command, stdin=subprocess.DEVNULL, timeout=120).returncode == 0


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_the_rig_logs_in_with_the_key_that_ssh_picks(case, set_up, accepted, home, log_in):
    server = set_up(case)
    assert ssh_logs_in("b") == (not case.error)
    by_ssh = accepted(server)
    if case.error:
        with pytest.raises(HilError, match=case.error):
            log_in(alias_only(home / "config"))
    else:
        log_in(alias_only(home / "config"))
        assert by_ssh == case.logs_in_as
    assert accepted(server) == by_ssh


@pytest.mark.parametrize("name", FOR_JUMP_HOSTS)
def test_a_jump_host_gets_the_key_that_ssh_picks(name, set_up, accepted, server, home, log_in):
    gate = set_up(CASES[name])
    with (home / "config").open("a") as config:
        config.write(f"{stanza('behind', server)} ProxyJump %r@b\n")
    assert ssh_logs_in("behind")
    assert accepted(gate) == CASES[name].logs_in_as
    log_in(alias_only(home / "config", host="behind"))
    assert accepted(gate) == CASES[name].logs_in_as


@pytest.mark.parametrize(
    ("case", "file"),
    [
        (Case("IdentityFile b, PubkeyAuthentication no", "a", agent="b"), "a"),
        (Case("CertificateFile gone", "c-cert"), "c"),
        (Case("CertificateFile a.cert", "a-cert"), "a"),
        (Case("", "c-cert"), "c-cert.pub"),
        (Case("", "a", prepare="chmod 666 a"), "a"),
        (Case("", "c-locked-cert"), "c-locked"),
    ],
)
def test_the_bench_files_key_comes_first(case, file, set_up, accepted, home, log_in, monkeypatch):
    server = set_up(case)
    monkeypatch.setenv("PHRASE", "sesame")
    log_in(alias_only(home / "config", identity_file=str(home / file), passphrase_env="PHRASE"))
    assert accepted(server) == case.logs_in_as


def test_the_accounts_keys_serve_when_a_job_has_moved_home(
    set_up, accepted, home, tmp_path, log_in, monkeypatch
):
    server = set_up(Case("IdentityFile ~/a"))
    monkeypatch.setenv("HOME", str(tmp_path))
    assert ssh_logs_in("b")
    log_in(alias_only(home / "config"))
    assert accepted(server) == "a a"


def test_an_agent_that_hangs_is_passed_over(set_up, accepted, home, log_in, monkeypatch):
    server = set_up(Case("IdentityAgent mute, IdentityFile a"))
    monkeypatch.setattr("hil.deploy.ssh.agent.ANSWER_S", 0.1)
    with socket.socket(socket.AF_UNIX) as mute:
        mute.bind("mute")
        mute.listen()
        log_in(alias_only(home / "config"))
    assert accepted(server) == "a"


def test_a_password_from_labgrid_is_tried_after_the_keys(set_up, home, bench_of):
    """For an account that does not exist, so that no real one counts a failure."""
    server = set_up(Case("IdentityFile x0", server="AuthenticationMethods any"))
    (spec,) = load_bench(bench_of(alias_only(home / "config", user="no-such-pilot"))).boards
    endpoint = dataclasses.replace(endpoint_of(spec), password="hunter2")
    with (
        child_processes() as children,
        pytest.raises(LoginRefused, match="x0 was refused; the password was refused"),
        open_transport(endpoint, children),
    ):
        pass
    assert "Failed password for invalid user" in (server.folder / "sshd.log").read_text()
