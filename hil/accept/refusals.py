"""Refuses a run's vehicle, scenarios and settings before anything flies."""

from hil.accept.field import require_positioning
from hil.accept.options import Options
from hil.accept.rig import RunRig, in_turns
from hil.accept.setting import each_of
from hil.accept.subject import ANY_OF_THE_SUITE, Subject
from hil.accept.trials import Trials
from hil.config.loading.lookup import built_ins
from hil.config.scenario import load_scenario
from hil.errors import InputError, first_few

_OF_TRIALS = ("trials", "failure_rate_below", "jobs", "cluster", "fresh")


def refuse_what_cannot_fly(rig: RunRig, options: Options) -> None:
    """Raises InputError."""
    subject = rig.subject
    missions = subject.missions if options.accept else []
    for own in {each.name: each for each in (*subject.scenarios, *missions)}.values():
        require_positioning(own.given, subject.settings)
        for boards in in_turns(rig.boards, own.loaded.count):
            rig.plan(own.given, own.with_scatter(False), boards)
    for own in subject.scenarios:
        Trials(own, options, rig.controller).check()
    if subject.scenarios:
        _refuse_what_their_scenarios_would_not_have(subject)
    else:
        _refuse_what_would_change_nothing(options, rig)
    if (
        options.accept
        and "goals" in rig.controller.abilities
        and (subject.settings or subject.vehicle)
    ):
        _refuse_what_the_suite_cannot_fly(rig)


def _refuse_what_their_scenarios_would_not_have(subject: Subject) -> None:
    """Each must have every setting. The run's vehicle need only be in one of them."""
    for setting in each_of(subject.settings):
        what = f"--vehicle {setting.value}" if setting.key == "vehicle" else f"--set {setting.word}"
        lacking = [own.given for own in subject.scenarios if not setting.holds_in(own.loaded)]
        if lacking and setting.table != "vehicle":
            raise InputError(
                f"{what}: would not hold in {lacking[0]}, as scaling or a later setting "
                "changes it. To fly just that, write it in a scenario file that has no [scale]."
            )
        if len(lacking) == len(subject.scenarios):
            raise InputError(
                f"{what}: would not fly in {first_few(lacking)}, as every uav there names another "
                "vehicle. Name one of those, or take the uavs' own vehicles out."
            )


def _refuse_what_would_change_nothing(options: Options, rig: RunRig) -> None:
    flag = "--" if options.accept else "--hil-"
    for name in _OF_TRIALS:
        if getattr(options, name) != getattr(Options, name):
            raise InputError(
                f"{flag}{name.replace('_', '-')}: is for the trials of your own scenarios, and "
                f"none is named. Add {flag}scenario."
            )
    has_own_tests = options.own_tests or not options.accept or rig.subject.missions
    for setting in each_of(rig.subject.settings):
        reaches_a_test = has_own_tests or setting.is_for_the_suite or setting.table == "vehicle"
        if setting.table == "scatter" or not reaches_a_test:
            raise InputError(
                f"{flag}set {setting.word}: would change nothing, as it applies only to your "
                f"own scenarios. Add {flag}scenario."
            )


def _refuse_what_the_suite_cannot_fly(rig: RunRig) -> None:
    """One flight may leave out a setting that does not fit it. None must fit no flight at all."""
    suite = rig.suite_settings
    for name in built_ins("scenario"):
        load_scenario(name, suite.changes(name, {}, {}))
    if not rig.subject.scenarios:
        rig.plan(ANY_OF_THE_SUITE, suite.changes(ANY_OF_THE_SUITE, {}, suite.offered()))
        _refuse_too_much_acceleration(rig.subject)


def _refuse_too_much_acceleration(subject: Subject) -> None:
    """Scaling takes it for an upper limit, and would let it pass."""
    vehicle, wanted = subject.suite_vehicle, subject.settings.get("limits.accel_mps2", 0)
    if float(wanted) > vehicle.most_thrust_mps2:
        raise InputError(
            f'--set limits.accel_mps2={wanted}: is beyond the vehicle "{vehicle.name}", whose '
            f"thrust gives {vehicle.most_thrust_mps2:.1f}. Lower it."
        )
