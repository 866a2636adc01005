"""Turns a survey into facts."""

import hashlib
import re
from collections.abc import Iterator

from hil.config.board import BoardSpec
from hil.deploy.facts.stand_in import stand_in_reasons
from hil.deploy.facts.survey import BOOT_ID, CPU, DEVICE_TREE, DMI, PI_FLAGS, Survey
from hil.deploy.link.serial import usb_latency_ms
from hil.deploy.process.usage import cpu_list
from hil.record.board_facts import BoardFacts, Throttled

_ELF_MACHINES = {3.0: "i386", 40.0: "armhf", 62.0: "x86_64", 183.0: "aarch64"}
_THERMAL = "sys/class/thermal"


def facts_from(survey: Survey, spec: BoardSpec, rig_boot_id: str | None) -> BoardFacts:
    model, arch = _model(survey), userland_arch(survey)
    policy = _clock_policy(survey, spec)
    lockable = _limit(survey, "locked memory")
    return BoardFacts(
        name=spec.name,
        kind=spec.kind,
        profile=spec.profile.name,
        arch=arch,
        link=spec.link,
        baud=spec.baud if spec.link == "serial" else None,
        identity=_identity(survey, model),
        stand_in_reasons=tuple(stand_in_reasons(survey, spec, model, arch, rig_boot_id)),
        model=model or _first(r"^model name\s*: (.+)", survey.text("proc/cpuinfo")),
        kernel=survey.text("proc/sys/kernel/osrelease"),
        kernel_arch=survey.text("machine"),
        glibc=_first(r"(?:glibc|GNU C Library).* (2\.\d+)", survey.text("glibc")),
        online_cores=cpu_list(survey.text(f"{CPU}/online") or ""),
        governor=survey.text(f"{policy}/scaling_governor"),
        cpu_mhz=_thousandth(survey.number(f"{policy}/scaling_cur_freq")),
        temperature_c=_temperature_c(survey),
        throttled=_throttled(survey, policy),
        load=survey.number("proc/loadavg"),
        boot_id=survey.text(BOOT_ID),
        disk_free_mb=_disk_free_mb(survey),
        folder_writable=_yes_or_no(survey.text("folder-writable")),
        realtime_allowed=_realtime_allowed(survey),
        lockable_mb=None if lockable is None or _is_root(survey) else lockable / 2**20,
        port_holders=tuple(dict.fromkeys(_port_holders(survey))),
        usb_latency_ms=_usb_latency_ms(survey, spec),
    )


def userland_arch(survey: Survey) -> str:
    """From the shell's own ELF header: `uname` names the kernel's, which may be wider."""
    machine = _ELF_MACHINES.get(survey.number("elf-machine") or 0)
    return machine or survey.text("machine") or "unknown"


def _model(survey: Survey) -> str | None:
    product = [survey.text(f"{DMI}/sys_vendor"), survey.text(f"{DMI}/product_name")]
    return survey.text(f"{DEVICE_TREE}/model") or " ".join(filter(None, product)) or None


def _identity(survey: Survey, model: str | None) -> str:
    """Hashed, since a machine id is not for publishing. Cloned cards share one, hence the rest."""
    serial, system = survey.text(f"{DEVICE_TREE}/serial-number"), survey.text("etc/machine-id")
    parts = (model, system, serial or survey.text("proc/sys/kernel/hostname"))
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _clock_policy(survey: Survey, spec: BoardSpec) -> str:
    """The cpufreq folder of the cores that a controller is pinned to."""
    for path, cores in survey.matching(f"{CPU}/cpufreq/*/related_cpus").items():
        if set(cpu_list(cores)) & set(spec.profile.fast_cores or [0]):
            return path.removesuffix("/related_cpus")
    return f"{CPU}/cpufreq/policy0"


def _thermal(survey: Survey, kind: str, leaf: str) -> list[float]:
    """One reading from each thermal zone or cooling device whose type matches."""
    readings = (
        survey.number(path.removesuffix("type") + leaf)
        for path, name in survey.matching(f"{_THERMAL}/*/type").items()
        if re.search(kind, name, re.IGNORECASE)
    )
    return [reading for reading in readings if reading is not None]


def _temperature_c(survey: Survey) -> float | None:
    zones = _thermal(survey, "cpu|soc|pkg", "temp") or _thermal(survey, "", "temp")
    return _thousandth(max(zones, default=None))


def _throttled(survey: Survey, policy: str) -> Throttled:
    slows_cpu = "cpufreq|processor"  # as against a fan
    counts = [survey.number(path) or 0 for path in survey.matching(f"{CPU}/*_throttle_count")]
    counts += _thermal(survey, slows_cpu, "stats/total_trans")
    states = _thermal(survey, slows_cpu, "cur_state")
    from_sysfs = next(iter(survey.matching(PI_FLAGS).values()), None)
    flags = _first(r"=0x([0-9a-f]+)", survey.text("firmware-flags"))
    flags = flags or _first(r"^([0-9a-f]+)$", from_sysfs)
    return Throttled(
        events=int(sum(counts)) if counts else None,
        cooling_state=int(max(states)) if states else None,
        firmware_flags=int(flags, 16) if flags else None,
        limit_mhz=_thousandth(survey.number(f"{policy}/scaling_max_freq")),
    )


def _disk_free_mb(survey: Survey) -> float | None:
    free_kb = _first(r"(\d+)\s+\d+%", survey.text("disk"))
    return None if free_kb is None else round(int(free_kb) / 1024, 1)


def _realtime_allowed(survey: Survey) -> bool | None:
    if tried := survey.text("realtime"):  # A control group can refuse even root.
        return tried == "yes"
    if survey.text("limits") is None:
        return None
    return _is_root(survey) or _limit(survey, "realtime priority") != 0


def _is_root(survey: Survey) -> bool:
    return survey.text("user-id") == "0"


def _limit(survey: Survey, name: str) -> int | None:
    soft = _first(rf"^Max {name}\s+(\d+)", survey.text("limits"))
    return None if soft is None else int(soft)


def _port_holders(survey: Survey) -> Iterator[str]:
    device = (survey.text("port-device") or "").removeprefix("/dev/")
    if device in (survey.text("sys/class/tty/console/active") or "").split():
        yield "the kernel's console"
    yield from (survey.text("port-holders") or "").splitlines()


def _usb_latency_ms(survey: Survey, spec: BoardSpec) -> int | None:
    ends = (survey.number("port-latency"), usb_latency_ms(spec.rig_port) if spec.rig_port else None)
    return max((int(end) for end in ends if end is not None), default=None)


def _yes_or_no(answer: str | None) -> bool | None:
    return None if answer is None else answer == "yes"


def _first(pattern: str, text: str | None) -> str | None:
    found = re.search(pattern, text or "", re.MULTILINE)
    return found[1] if found else None


def _thousandth(value: float | None) -> float | None:
    return None if value is None else value / 1000
