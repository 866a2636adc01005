"""Decides whether a board is flight evidence. What cannot be shown to be real is a stand-in."""

import re
from collections.abc import Iterator

from hil.config.board import BoardSpec
from hil.deploy.facts.survey import BOOT_ID, DEVICE_TREE, Survey

_VIRTUAL_MODELS = re.compile(
    r"qemu|kvm|dummy-virt|virtual|vmware|parallels|\bxen|bochs|bhyve|amazon ec2|google compute"
    r"|openstack|cloud hypervisor|firecracker|crosvm",
    re.IGNORECASE,
)
_VIRTIO_NETWORK_AND_DISK = {"0x0001", "0x0002"}  # Real SoCs use other virtio devices on-chip.


def stand_in_reasons(
    survey: Survey, spec: BoardSpec, model: str | None, arch: str, rig_boot_id: str | None
) -> Iterator[str]:
    if spec.kind == "local":
        yield "it is a process on the rig's own computer"
    elif spec.kind == "emulated":
        yield "it is emulated on the rig's own computer"
    else:
        if spec.stand_in:
            yield "the bench's file says so"
        yield from _machine_reasons(survey, model, rig_boot_id)
        yield from _profile_reasons(spec, model, arch)
        if "://" in (spec.rig_port or ""):
            yield "its serial link runs through a network server, which adds delays of its own"


def _machine_reasons(survey: Survey, model: str | None, rig_boot_id: str | None) -> Iterator[str]:
    # A container shares its kernel's boot id, whatever its name, address and files are.
    boot_id = survey.text(BOOT_ID)
    if boot_id is None or rig_boot_id is None:
        yield "with no boot id to compare, it may be the rig's own computer"
    elif boot_id == rig_boot_id:
        yield "it is the rig's own computer"
    if sign := next(_virtual_signs(survey, model), None):
        yield f"it is a virtual machine ({sign})"


def _virtual_signs(survey: Survey, model: str | None) -> Iterator[str]:
    if (detected := survey.text("virtualisation")) not in (None, "none"):
        yield f"systemd-detect-virt says {detected}"
    if model and _VIRTUAL_MODELS.search(model):
        yield f"its model is {model}"
    if re.search(r"^flags.*\bhypervisor\b", survey.text("proc/cpuinfo") or "", re.MULTILINE):
        yield "its CPU has the hypervisor flag"
    if survey.text("sys/hypervisor/type") or survey.text(f"{DEVICE_TREE}/hypervisor/compatible"):
        yield "its kernel names a hypervisor"
    if _VIRTIO_NETWORK_AND_DISK & set(survey.matching("sys/bus/virtio/*").values()):
        yield "it has a virtio disk or network"


def _profile_reasons(spec: BoardSpec, model: str | None, arch: str) -> Iterator[str]:
    profile = spec.profile
    if profile.name == "host":
        yield 'its profile is "host", which is no model of board'
    if arch != profile.arch:
        yield f'its system is {arch}, and profile "{profile.name}" is for {profile.arch}'
    if model is None:
        yield "it does not say which model it is"
    elif not profile.describes(model):
        yield f'it is a "{model}", which profile "{profile.name}" does not describe'
