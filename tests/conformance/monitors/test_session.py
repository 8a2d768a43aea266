"""The monitors, against a client that is hand-written FIX on a timetable."""

import pytest
import trio
import trio.testing

from tests.support import frame
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.config.settings import Config
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.journal import events
from whisperer_sim.server.gateway import open_gateway

LOGON = "35=A|98=0|108=1|1137=9|553=alice|554=secret|789="
SYNCHRONISE = ["35=0|112=Session synchronisation complete.", "35=1|112=mine"]
OPENING = [LOGON + "1", *SYNCHRONISE]
RESENT = "43=Y|122=20200101-00:00:00"
RECONNECT = object()


def findings(*script, profile="baseline"):
    """A number is a pause, and a string a message. It is numbered in turn, unless it has a 34."""

    async def play():
        async with open_gateway(Config(profile=profile, switches=PROFILES[profile])) as gateway:
            monitors = Monitors(gateway.journal, PROFILES[profile])
            stream, seq = gateway.connect_in_memory(), 0
            for step in script:
                if step is RECONNECT:
                    await stream.aclose()
                    await trio.testing.wait_all_tasks_blocked()
                    stream = gateway.connect_in_memory()
                elif isinstance(step, str):
                    kind, _, rest = step.partition("|")
                    seq += "|34=" not in step
                    stamp = gateway.clock.stamp
                    header = f"49=alice|56=clob.Orders|52={stamp}" + ("" if "|34=" in step else f"|34={seq}")
                    await stream.send_all(frame(f"{kind}|{header}|{rest}"))
                else:
                    await trio.sleep(step)
                await trio.testing.wait_all_tasks_blocked()
            with gateway:
                monitors.stop(gateway.clock.now)
            return {(e.rule, e.severity) for e in gateway.journal if isinstance(e, events.Finding)}

    return trio.run(play, clock=trio.testing.MockClock(autojump_threshold=0))


def beats(*intervals):
    return [step for interval in intervals for step in (interval, "35=0")]


@pytest.mark.parametrize(
    ("intervals", "expected"),
    [
        pytest.param([1] * 12, set(), id="exact"),
        pytest.param([1, 1.9, 0.1, 1.9, 1, 1, 0.1, 1], set(), id="late by under MaxTx"),
        pytest.param([1, 1.2, 1.4, 1.1, 0.5, 0.8, 1.6], set(), id="uneven transit"),
        pytest.param([1.01] * 12, set(), id="too little drift to tell yet"),
        pytest.param([1.01] * 30, {("HB-1", "fail")}, id="the same, for longer"),
        pytest.param([1.1] * 6, {("HB-1", "fail")}, id="steady drift"),
        pytest.param([1, 1.5] * 5, {("HB-1", "fail")}, id="unsteady drift"),
        pytest.param([0.9] * 6, {("HB-1", "warn")}, id="a little fast"),
        pytest.param([0.2, 0.8] * 4, {("HB-1", "fail")}, id="two timers"),
    ],
)
def test_the_metronome(intervals, expected):
    assert findings(*OPENING, *beats(*intervals)) == expected


@pytest.mark.parametrize(("profile", "expected"), [("baseline", {("HB-1", "fail")}), ("current", set())])
def test_other_traffic_replaces_a_beat_only_when_idle(profile, expected):
    assert findings(*OPENING, *[0.7, "35=1|112=busy"] * 5, profile=profile) == expected


def test_answers_to_the_gateways_probes_are_no_beats():
    answers = [2.05, "35=0|112=Heartbeat missed 1", 2.05, "35=0|112=Heartbeat missed 2"]
    assert findings(*OPENING, *answers, profile="current") == {("HB-1", "fail")}


@pytest.mark.parametrize(("wanted", "sound"), [(2, False), (3, True), (4, True), (5, False)])
def test_789_lies_between_what_was_answered_and_what_was_written(wanted, sound):
    # The gateway wrote a LogonResponse, a TestRequest, which was answered, and a Heartbeat.
    assert (("SYNC-9", "fail") not in findings(*OPENING, RECONNECT, f"{LOGON}{wanted}")) == sound


@pytest.mark.parametrize(
    ("replay", "expected"),
    [
        pytest.param([f"35=4|34=4|{RESENT}|123=Y|36=8"], set(), id="over the Logon"),
        pytest.param([f"35=4|34=4|{RESENT}|123=Y|36=7"], set(), id="up to the Logon"),
        pytest.param([f"35=4|34=4|{RESENT}|123=Y|36=9", "35=0|34=8"], {"SYNC-3", "SYNC-8"}, id="too far"),
        pytest.param([f"35=4|34=4|{RESENT}|123=Y|36=6", "35=0|34=8"], {"SYNC-3"}, id="not far enough"),
        pytest.param([f"35=4|34=4|{RESENT}|123=Y|36=6"] * 2, {"SYNC-3"}, id="twice"),
        pytest.param(["35=4|34=4|123=Y|36=8"], {"WIRE-5"}, id="no 43"),
        pytest.param(["35=4|34=4|43=Y|123=Y|36=8"], {"WIRE-5"}, id="no 122"),
        pytest.param([f"35=0|34=4|{RESENT}"], {"SYNC-2"}, id="a Heartbeat resent"),
    ],
)
def test_a_clients_replay(replay, expected):
    logon = LOGON.replace("35=A", "35=A|34=7") + "4"
    assert findings(*OPENING, RECONNECT, logon, *replay) == {(rule, "fail") for rule in expected}


def test_a_reset_after_a_drop_warns_and_one_after_a_logout_does_not():
    reset = LOGON.replace("35=A", "35=A|34=1|141=Y") + "1"
    assert findings(*OPENING, RECONNECT, reset) == {("LOGON-9", "warn")}
    assert findings(*OPENING, "35=5", RECONNECT, reset) == set()


def test_a_heartbeat_after_the_clients_logout_warns_and_a_request_fails():
    assert findings(*OPENING, "35=5", "35=0") == {("LOGOUT-3", "warn")}
    assert findings(*OPENING, "35=5", "35=BE|924=1") == {("LOGOUT-3", "fail")}


def test_a_resend_request_is_named_during_a_logout_too():
    assert ("WIRE-6", "fail") in findings(*OPENING, "35=5", "35=2|7=1|16=0")
