"""Findings on a board's system. Each is a pure function of its facts."""

from hil.build.elf import release
from hil.config.profile import Profile
from hil.doctor.findings import Finding, judged, unknown
from hil.record.board_facts import BoardFacts

MIN_DISK_MB = 100
MIN_LOCKABLE_MB = 64
MAX_LOAD_PER_CORE = 0.5

_LIMITS_FILE = "to /etc/security/limits.d/hil.conf on the board"


def architecture(facts: BoardFacts, profile: Profile) -> Finding:
    detail = facts.arch if facts.arch == profile.arch else f"{facts.arch}, not {profile.arch}"
    remedy = "Give the board the profile that fits it."
    if facts.arch in ("armhf", "i386"):
        detail = f"a 32-bit system ({facts.arch})"
        detail += f" on a 64-bit kernel ({facts.kernel_arch})" * ("64" in (facts.kernel_arch or ""))
        remedy = "Install the 64-bit image of the board's system."
    return judged("architecture", facts.arch == profile.arch, detail, "problem", remedy)


def glibc(facts: BoardFacts, profile: Profile) -> Finding:
    if facts.glibc is None:
        remedy = "Use a system with glibc, unless the controller is linked statically."
        return Finding("glibc", "warning", "none was found", remedy)
    return judged(
        "glibc",
        release(facts.glibc) >= release(profile.glibc),
        f"{facts.glibc}, and bundles may need {profile.glibc}",
        "problem",
        f'Update the board, or set glibc = "{facts.glibc}" in a copy of its profile.',
    )


def model(facts: BoardFacts, profile: Profile) -> Finding:
    if facts.model is None:
        return unknown("model")
    return judged(
        "model",
        profile.describes(facts.model),
        f'"{facts.model}", with profile {profile.name}',
        "problem",
        "Check that host leads to the right board, or give it the profile that fits it.",
    )


def cores(facts: BoardFacts, profile: Profile) -> Finding:
    if not facts.online_cores:
        return unknown("cores")
    offline = sorted(set(profile.fast_cores) - set(facts.online_cores))
    return judged(
        "cores",
        not offline,
        f"{len(facts.online_cores)} online" + f", without the profile's {offline}" * bool(offline),
        "warning",
        "Bring them online, or change fast_cores in a copy of the profile.",
    )


def evidence(facts: BoardFacts, profile: Profile) -> Finding:
    reasons = "; ".join(facts.stand_in_reasons)
    return judged(
        "evidence",
        not reasons,
        f"a stand-in: {reasons}" if reasons else "real hardware, which can earn a go",
        "warning",
        "Its best verdict is rehearsal. For a go, use the computer that will fly.",
    )


def disk(facts: BoardFacts, profile: Profile) -> Finding:
    if facts.folder_writable is False:
        remedy = (
            "It may be another user's, be on a read-only disk, or have a file in its way. Correct "
            "that, or set folder to one that the user owns."
        )
        return Finding("disk", "problem", "the folder for bundles is not writable", remedy)
    if facts.disk_free_mb is None:
        return unknown("disk")
    return judged(
        "disk",
        facts.disk_free_mb >= MIN_DISK_MB,
        f"{facts.disk_free_mb:,.0f} MB free",
        "problem",
        f"Free at least {MIN_DISK_MB} MB, or set folder to another disk.",
    )


def realtime_priority(facts: BoardFacts, profile: Profile) -> Finding:
    if facts.realtime_allowed is None:
        return unknown("realtime_priority")
    return judged(
        "realtime_priority",
        facts.realtime_allowed,
        f"SCHED_FIFO is {'allowed' if facts.realtime_allowed else 'refused'}",
        "warning",
        f'Add "USER - rtprio 95" {_LIMITS_FILE}. If even root is refused, the kernel has '
        "CONFIG_RT_GROUP_SCHED: set the sysctl kernel.sched_rt_runtime_us to -1.",
    )


def locked_memory(facts: BoardFacts, profile: Profile) -> Finding:
    limit = facts.lockable_mb
    return judged(
        "locked_memory",
        limit is None or limit >= MIN_LOCKABLE_MB,
        "no limit" if limit is None else f"up to {limit:g} MB",
        "warning",
        f'Add "USER - memlock unlimited" {_LIMITS_FILE}.',
    )


def governor(facts: BoardFacts, profile: Profile) -> Finding:
    if facts.governor is None:
        return unknown("governor")
    return judged(
        "governor",
        facts.governor == "performance",
        facts.governor + (f", at {facts.cpu_mhz:.0f} MHz" if facts.cpu_mhz else ""),
        "warning",
        "A light load can leave the clock low. Use the governor that you fly with, best: echo "
        "performance | sudo tee /sys/devices/system/cpu/cpufreq/policy*/scaling_governor",
    )


def temperature(facts: BoardFacts, profile: Profile) -> Finding:
    if facts.temperature_c is None:
        return unknown("temperature")
    return judged(
        "temperature",
        facts.temperature_c <= profile.max_temperature_c,
        f"{facts.temperature_c:.0f} °C",
        "warning",
        f"Above {profile.max_temperature_c:g} °C it may throttle in flight. Fit a heatsink or fan.",
    )


def throttling(facts: BoardFacts, profile: Profile) -> Finding:
    signs, remedy = facts.throttled, "Cool the board, and use the supply that its maker asks for."
    if causes := signs.now():
        return Finding("throttling", "problem", "; ".join(causes), remedy)
    if causes := signs.since_boot():
        return Finding("throttling", "warning", f"since boot, {'; '.join(causes)}", remedy)
    if (signs.events, signs.cooling_state, signs.firmware_flags) == (None, None, None):
        return unknown("throttling")
    return Finding("throttling", "ok", "none now")


def load(facts: BoardFacts, profile: Profile) -> Finding:
    if facts.load is None:
        return unknown("load")
    return judged(
        "load",
        facts.load <= MAX_LOAD_PER_CORE * max(len(facts.online_cores), 1),
        f"{facts.load:.2f} over the last minute",
        "warning",
        "Stop what would not run in flight. `top` shows it.",
    )


FOR_REAL_BOARDS = (
    architecture,
    glibc,
    model,
    cores,
    disk,
    realtime_priority,
    locked_memory,
    governor,
    temperature,
    throttling,
    load,
    evidence,
)
FOR_STAND_INS = (disk, load, evidence)
"""Wall-clock checks are not required of these, so what only bears on timing is left out."""
