"""The rig keeps to paramiko's public interface, so that an upgrade of it breaks no login."""

import ast
from types import SimpleNamespace

import paramiko
import pytest

from hil.deploy.ssh.identities import identities
from hil.deploy.ssh.key_choice import KeyChoice
from hil.deploy.ssh.public_key import PublicKey
from tests.paths import ROOT

FILES = sorted(file for file in (ROOT / "hil").rglob("*.py") if "paramiko" in file.read_text())
MODULES = {"paramiko", "paramiko.ssh_exception"}
EXTENDED = {
    "paramiko.PKey": {"__init__", "asbytes", "get_name", "sign_ssh_data"},
    "paramiko.Transport": set(),
}
"""The classes that the rig may derive from, and the methods that it may give them."""


def trespasses(source):
    nodes = list(ast.walk(ast.parse(source)))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
        if ast.unparse(node.value) == "self"
    }
    imported = {"paramiko"}
    for node in nodes:
        match node:
            case ast.Import(names):
                yield from (each.name for each in names if each.name.startswith("paramiko."))
            case ast.ImportFrom(module, names) if module.startswith("paramiko"):
                imported |= {each.name for each in names}
                yield from {module} - MODULES
            case ast.Attribute(attr=name) if name.startswith("_") and not name.endswith("__"):
                yield from {name} - own
            case ast.ClassDef(bases=bases, body=body):
                methods = {each.name for each in body if isinstance(each, ast.FunctionDef)}
                for base in map(ast.unparse, bases):
                    if base.partition(".")[0] in imported:
                        yield from methods - EXTENDED[base] if base in EXTENDED else [base]


def test_the_rig_uses_no_private_name_and_overrides_no_internals():
    assert FILES
    assert not [(file.name, name) for file in FILES for name in trespasses(file.read_text())]


@pytest.mark.parametrize(
    ("source", "found"),
    [
        ("transport._send_message(request)", "_send_message"),
        ("transport._preferred_keys = ()", "_preferred_keys"),
        ("from paramiko.auth_handler import AuthHandler", "paramiko.auth_handler"),
        ("class T(paramiko.Transport):\n def _verify_key(self): ...", "_verify_key"),
        ("from paramiko import Packetizer\nclass P(Packetizer): ...", "Packetizer"),
    ],
)
def test_each_kind_of_trespass_is_found(source, found):
    assert list(trespasses(source)) == [found]


def test_a_key_that_wants_a_touch_is_offered_last():
    kinds = ["sk-ssh-ed25519@openssh.com", "ssh-ed25519"]
    keys = [PublicKey(paramiko.Message().add_string(kind).asbytes()) for kind in kinds]
    offered = identities(KeyChoice(()), SimpleNamespace(keys=keys), [])
    assert [each.key for each in offered] == keys[::-1]
