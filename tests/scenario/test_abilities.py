"""`expect state`, `restart client` and several sessions, against variants of the reference client."""

import subprocess
import tempfile

import pytest
import trio

from tests.conformance.harness import judge, story
from tests.control.rig import open_desk
from tests.support import COMMAND
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.conformance.results import Skip
from whisperer_sim.journal import events
from whisperer_sim.messages.errors import InputError
from whisperer_sim.scenario.play.autoplay import play_for_each_session
from whisperer_sim.scenario.syntax.parser import completions, parse
from whisperer_sim.testing import Failure, Whisperer, open_whisperer
from whisperer_sim.wire.catalogue import load_wires

FILLED = """session Orders
venue quiet
expect established
cue venue-logon
expect UserRequest
wait 250ms
cue order
expect NewOrderMultileg
"""
STATE = "expect established\nexpect state position\n"
FLAT, LONG = {"position": {}}, {"position": {"EUR/USD": 5}}


def believing(belief):
    """`belief` takes the time."""

    class Believing(ReferenceClient):
        def state(self):
            return belief(trio.current_time())

    return Believing


def times_of(result, event_type, **fields):
    found = (event for event in result.events if isinstance(event, event_type))
    return [event.time for event in found if all(getattr(event, k) == v for k, v in fields.items())]


@pytest.mark.parametrize(
    ("text", "abilities"),
    [
        ("cue state", ()),
        ("should state books, quotes within 2s [HB-3]", ("state",)),
        ("repeat 2: restart client", ("restart",)),
        ("when sending any: restart client after 50ms 2 times", ("restart",)),
        ("when receiving any: ignore, restart client", ("restart",)),
        ("session Pricing, Orders\non orders: expect state", ("state", "sessions")),
    ],
)
def test_needs_follow_from_the_statements(text, abilities):
    assert parse(text).abilities == abilities


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("expect state positon", "Did you mean position?"),
        ("restart", "client"),
        ("on Pricing: skip 1", "Write `session Orders Pricing` above"),
        ("session Orders Pricing\non Pricing skip 1", "a colon"),
        ("session Orders Orders\nskip 1", "twice"),
        ("session Orders drop-copy\nskip 1", "Did you mean DropCopy?"),
        ("session Orders RFS\nvenue clob\nskip 1", "no RFS session"),
    ],
)
def test_mistakes(text, words):
    with pytest.raises(InputError) as raised:
        parse(text)
    assert words in str(raised.value)


def test_the_keys_are_completed():
    assert completions("expect state position o") == ["open_orders"]


@pytest.mark.parametrize(
    ("belief", "verdict", "seen"),
    [
        (lambda _: FLAT, "pass", "the right position"),
        (lambda _: LONG, "fail", "position EUR/USD: expected 0, has 5"),
        (lambda time: LONG if time < 3 else FLAT, "pass", "the right position"),
        (lambda time: FLAT if time < 0.9 else LONG, "fail", "expected 0, has 5"),
        (lambda time: FLAT if time < 1.3 else LONG, "fail", "expected 0, has 5"),
        (lambda _: {"position": []}, "fail", "must be an object"),
        (lambda _: {"quotes": ["x" * (3 << 20)]}, "fail", "longer than 1,048,576 bytes"),
        (lambda _: {"books": {}}, "skip", "no position, so that is not judged"),
    ],
)
def test_an_answer_is_judged_once_it_has_settled(belief, verdict, seen):
    result = judge(STATE, client=believing(belief))
    assert result.verdict == verdict, story(result)
    assert seen in result.checks[-1].seen
    assert result.skip == (Skip("state-keys") if verdict == "skip" else None)


def test_a_difference_is_put_down_to_its_key_and_should_only_warns():
    result = judge("expect established\nshould state\nwait 1ms\n", client=believing(lambda _: LONG))
    assert (result.verdict, result.broken("warn")) == ("warn", {"STATE-1"})
    assert result.not_judged == ("open_orders", "books", "quotes")


def test_a_client_that_dies_when_asked_has_crashed():
    result = judge(STATE, client=believing(lambda _: 1 / 0))
    assert (result.verdict, result.reason) == ("fail", "the client exited with code 1 after a traceback")


def test_the_check_leaves_faults_and_other_statements_alone():
    script = "heartbeat 30\nexpect established\nexpect state\nexpect no any for 1s\n"
    script += "when sending TestRequest: delay 1ms\nexpect state\nwait 1ms\n"
    result = judge(script)
    assert [str(check) for check in result.checks if check.status != "met"] == [
        "line 5: when sending TestRequest: delay 1ms: this fault never fired"
    ]


def test_a_client_that_is_behind_with_its_reading_is_not_asked_before_it_has_caught_up():
    class Behind(ReferenceClient):
        wrong = False

        def state(self):
            return LONG if self.wrong else FLAT

        async def run(self, connect):
            async def connect_slowly():
                stream = await connect()
                receive = stream.receive_some

                async def receive_some(most=None):
                    if b"upsets" in (data := await receive(most)):
                        await trio.sleep(3)
                        self.wrong = True
                    return data

                stream.receive_some = receive_some
                return stream

            await super().run(connect_slowly)

    script = 'heartbeat 5\nexpect established\nsend ErrorReport Text="upsets"\nexpect state position\n'
    assert "STATE-1" in judge(script, client=Behind).broken()


def test_a_lost_fill_is_waited_for():
    result = judge(
        FILLED.replace("cue order", "when sending ExecutionReport ExecType=Trade: lose\ncue order")
        + "wait 100ms\nexpect state\n"
    )
    assert result.verdict == "pass", story(result)
    assert times_of(result, events.Sent, name="ExecutionReport", resent=True)


class SlowToStart(ReferenceClient):
    async def run(self, connect):
        await trio.sleep(15)
        await super().run(connect)


@pytest.mark.parametrize(
    "check", ["expect Logon within 1s", "expect established within 1s", "expect state within 2s"]
)
def test_starting_again_counts_against_no_deadline(check):
    result = judge(f"{FILLED}wait 100ms\nrestart client\n{check}\n", client=SlowToStart)
    assert result.verdict == "pass", story(result)
    assert len(times_of(result, events.Connected)) == 2


def test_a_ban_after_a_restart_watches_the_new_client():
    result = judge("expect established\nrestart client\nexpect no Logon for 1s\n", client=SlowToStart)
    assert result.verdict == "fail", story(result)


def test_what_follows_a_restart_finds_the_client_away():
    result = judge("expect established\nrestart client\nsend ErrorReport\ncue logout\nexpect Logout\n")
    assert result.verdict == "pass", story(result)
    assert times_of(result, events.Stored)


@pytest.mark.parametrize("fault", ["sending ExecutionReport ExecType=Trade", "receiving NewOrderMultileg"])
def test_a_fault_restarts_the_client_and_lets_the_message_through(fault):
    script = FILLED.replace("cue order", f"when {fault}: restart client after 50ms\ncue order")
    result = judge(f"{script}expect Logon\nexpect state\n")
    assert result.verdict == "pass", story(result)
    (killed,) = times_of(result, events.Fault, kind="restart")
    assert killed - times_of(result, events.Sent, name="ExecutionReport")[-1] == pytest.approx(0.05, abs=0.01)


@pytest.mark.parametrize(("end", "verdict"), [("restart client", "pass"), ("disconnect", "fail")])
def test_only_a_kill_excuses_asking_again_for_what_was_answered(end, verdict):
    class SavesLate(Engine):
        def open(self):
            self.next_in = min(self.next_in, 2)
            super().open()

    result = judge(f"expect established\nwait 100ms\n{end}\nexpect established\n", engine=SavesLate)
    assert result.verdict == verdict, story(result)
    assert result.broken() <= {"SYNC-9"}


def test_a_client_that_does_not_come_back_fails_even_at_the_last_line():
    class StartsOnce(ReferenceClient):
        async def run(self, connect):
            await (trio.sleep_forever() if trio.current_time() else super().run(connect))

    result = judge("expect established\nrestart client\n", client=StartsOnce)
    assert result.verdict == "fail"
    assert result.checks[-1].seen == "the client had not logged on 20 s after its restart"


def test_a_client_that_has_logged_out_and_exited_can_be_restarted():
    result = judge(
        "expect established\ncue logout\nexpect Logout\nwait 1s\nrestart client\nexpect established\n"
    )
    assert result.verdict == "pass", story(result)


TWO = """session Orders Pricing
on Pricing: when sending LogonResponse: delay 300ms
expect established
on Pricing: expect established
on Pricing: repeat 2
    send TestRequest TestReqID=prices
    expect Heartbeat TestReqID=prices TargetCompID=clob.Pricing
expect no Heartbeat TestReqID=prices for 1s
"""


def test_each_statement_goes_to_its_session():
    result = judge(TWO + "restart client\nexpect established\non Pricing: expect established\n")
    assert result.verdict == "pass", story(result)
    assert [e.session.type for e in result.events if isinstance(e, events.Fault) and e.kind == "delay"] == [
        "Pricing"
    ]


def test_a_client_that_opens_only_the_first_session_fails():
    result = judge(
        TWO, client=lambda settings, wires: ReferenceClient(Settings(target=settings.target), wires)
    )
    assert (result.verdict, result.checks[-1].line, result.broken()) == ("fail", 4, {"LOGON-9"})


async def test_serve_and_the_control_api_refuse_what_nobody_can_answer(autojump_clock):
    async with open_desk() as desk:
        with pytest.raises(InputError, match=r"has `expect state`.*--abilities state"):
            await desk.plays.start("expect state", None)
        with pytest.raises(InputError, match=r"has `restart client`.*--abilities restart"):
            play_for_each_session(desk.gateway, parse("when sending any: restart client"))


async def test_serve_plays_once_for_all_the_sessions(autojump_clock):
    async with open_desk() as desk:
        play_for_each_session(desk.gateway, parse(TWO))
        await desk.join(targets="clob.Pricing,clob.Orders")
        await trio.sleep(5)
        assert [e.kind for e in desk.gateway.journal if isinstance(e, events.Note)] == ["passed"]


async def test_a_trio_test_restarts_its_client_and_has_it_judged(autojump_clock, nursery):
    async with open_whisperer() as whisperer:
        lives = []

        async def live(folder, task_status):
            client = ReferenceClient(
                Settings(targets="clob.Orders,clob.Pricing", state_dir=folder), load_wires()
            )
            with trio.CancelScope() as scope:
                lives.append((client, scope))
                task_status.started()
                await client.run(whisperer.connect)

        async def restart():
            lives[-1][1].cancel()
            await trio.sleep(0.1)
            await nursery.start(live, folder)

        with tempfile.TemporaryDirectory() as folder:
            await nursery.start(live, folder)
            await trio.sleep(1)
            script = TWO.replace("on Pricing: when", "# ") + "restart client\nexpect state"
            with pytest.raises(InputError, match=r"Give play\(\) an on_restart callable"):
                await whisperer.play(script, on_state=dict)
            await whisperer.play(script, on_state=lambda: lives[-1][0].state(), on_restart=restart)
            await whisperer.wait()
            assert len(lives) == 2


async def answering_late(seconds, answers, nursery):
    async def on_state():
        answer = answers(trio.current_time())
        await trio.sleep(seconds)
        return answer

    async with open_whisperer(timeout=1) as whisperer:
        await whisperer.play(STATE, on_state=on_state)
        nursery.start_soon(ReferenceClient(Settings(), load_wires()).run, whisperer.connect)
    return whisperer.transcript


async def test_a_slow_answer_passes(autojump_clock, nursery):
    assert "the right position" in await answering_late(1.1, lambda _: FLAT, nursery)


async def test_a_late_answer_says_so(autojump_clock, nursery):
    with pytest.raises(Failure, match="no WHISPERER_STATE line in"):
        await answering_late(60, lambda _: FLAT, nursery)


async def test_an_error_in_on_state_fails_the_test(autojump_clock, nursery):
    with pytest.raises(Failure, match=r"(?s)on_state\(\) raised.*ZeroDivisionError"):
        await answering_late(0, lambda _: 1 / 0, nursery)


def test_a_plain_test_has_its_answer_judged():
    with Whisperer() as whisperer:
        command = [*COMMAND, "client", "--port", str(whisperer.port)]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as client:

            def on_state():
                print("state", file=client.stdin, flush=True)
                return next(line for line in client.stdout if line.startswith("WHISPERER_STATE"))

            try:
                whisperer.play(
                    FILLED + "expect state",
                    on_state=on_state,
                    on_cue=lambda cue: print(cue, file=client.stdin, flush=True),
                )
                whisperer.wait()
            finally:
                client.kill()
    assert "the right position, open_orders, books, quotes" in whisperer.transcript
