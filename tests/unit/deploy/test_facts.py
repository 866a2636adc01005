"""What the rig concludes from a board's readings."""

import pytest

from hil.config.bench import load_bench
from hil.config.profile import load_profile
from hil.deploy.facts.from_survey import facts_from
from hil.deploy.facts.survey import BOOT_ID, CPU, DEVICE_TREE, DMI, Survey
from hil.record.board_facts import throttling
from tests.lab.fake_board import COOLER, FAST_CLOCK, HEALTHY_VIM3

MODEL = f"{DEVICE_TREE}/model"
PI_FLAGS = "sys/devices/platform/soc/soc:firmware/get_throttled"


def facts(changes=(), rig_boot_id="the rig's", **keys):
    readings = HEALTHY_VIM3 | {MODEL: "Khadas VIM3", "elf-machine": "183"} | dict(changes)
    spec = load_bench("lab-example").boards[0].model_copy(update=keys)
    known = {key: text for key, text in readings.items() if text is not None}
    return facts_from(Survey(known), spec, rig_boot_id)


def test_real_hardware_that_fits_its_profile_is_evidence():
    assert facts().stand_in_reasons == ()
    assert facts(profile=load_profile("generic-aarch64")).stand_in_reasons == ()
    assert facts({"sys/bus/virtio/devices/virtio0/device": "0x0007"}).stand_in_reasons == ()


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({BOOT_ID: "the rig's"}, "it is the rig's own computer"),
        ({BOOT_ID: None}, "it may be the rig's own computer"),
        ({"virtualisation": "kvm"}, "virtual machine"),
        ({"proc/cpuinfo": "flags\t: fpu hypervisor avx2"}, "virtual machine"),
        ({"sys/hypervisor/type": "xen"}, "virtual machine"),
        ({f"{DEVICE_TREE}/hypervisor/compatible": "xen,xen"}, "virtual machine"),
        ({"sys/bus/virtio/devices/virtio1/device": "0x0002"}, "virtual machine"),
        ({MODEL: "linux,dummy-virt"}, "virtual machine"),
        ({MODEL: None, f"{DMI}/sys_vendor": "Amazon EC2"}, "virtual machine"),
        ({MODEL: None}, "does not say which model"),
        ({"elf-machine": "40", "machine": "aarch64"}, "its system is armhf"),
        ({"elf-machine": None}, "its system is unknown"),
    ],
)
def test_any_doubt_makes_a_stand_in_even_under_the_widest_profile(changes, reason):
    (found,) = facts(changes, profile=load_profile("generic-aarch64")).stand_in_reasons
    assert reason in found


@pytest.mark.parametrize(
    "keys",
    [
        {"kind": "local"},
        {"kind": "emulated"},
        {"rig_boot_id": None},
        {"rig_port": "rfc2217://exporter.example:4000"},
        {"profile": load_profile("raspberry-pi-5")},
        {"profile": load_profile("host").model_copy(update={"arch": "aarch64"})},
    ],
)
def test_real_hardware_is_a_stand_in_when_the_bench_says_too_little_or_otherwise(keys):
    assert len(facts(**keys).stand_in_reasons) == 1


def test_identity_survives_a_reboot_and_tells_cloned_cards_apart():
    serial = f"{DEVICE_TREE}/serial-number"
    one = facts({serial: "1"})
    assert one.identity == facts({serial: "1", BOOT_ID: "later"}, name="renamed").identity
    assert one.identity != facts({serial: "2"}).identity
    assert HEALTHY_VIM3["etc/machine-id"] not in one.model_dump_json()


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ({}, {COOLER + "/cur_state": "1"}, "holding the clock down"),
        ({COOLER + "/stats/total_trans": "4"}, {COOLER + "/stats/total_trans": "6"}, "2 thermal"),
        ({}, {f"{FAST_CLOCK}/scaling_max_freq": "1000000"}, "fell from 2208 to 1000 MHz"),
        ({PI_FLAGS: "0"}, {PI_FLAGS: "10000"}, "undervoltage"),
        ({}, {"firmware-flags": "throttled=0x80008"}, "soft temperature limit"),
        (
            {f"{CPU}/cpu0/thermal_throttle/core_throttle_count": "0"},
            {f"{CPU}/cpu0/thermal_throttle/core_throttle_count": "9"},
            "9 thermal events",
        ),
    ],
)
def test_each_sign_of_throttling_is_reported(before, after, cause):
    assert cause in throttling(facts(before), facts(after))


def test_a_fan_an_idle_clock_and_old_trouble_are_not_throttling():
    old = {PI_FLAGS: "50000"}
    now = {
        "sys/class/thermal/cooling_device1/cur_state": "3",
        f"{FAST_CLOCK}/scaling_cur_freq": "1",
    }
    assert throttling(facts(old), facts(old | now)) is None


def test_readings_that_make_no_sense_are_unknown():
    rubbish = facts(dict.fromkeys([*HEALTHY_VIM3, "disk", "glibc", "firmware-flags"], "<\x1b?>"))
    assert (rubbish.temperature_c, rubbish.load, rubbish.glibc, rubbish.disk_free_mb) == (None,) * 4
    assert rubbish.stand_in_reasons
