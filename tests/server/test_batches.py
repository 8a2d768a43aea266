"""Reports that are encoded, stored, recorded and replayed in batches are what they would be one by one."""

import contextlib
import shutil
import sqlite3
from pathlib import Path

import pytest
import trio
import trio.testing
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.server.peer import SYNC, order, running
from tests.support import frame
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.standin import standin_xml
from whisperer_sim.server.reader import Reader
from whisperer_sim.store.sent import StoredBatch
from whisperer_sim.wire.catalogue import load_wires

FILES = Path(__file__).parent / "files"
LEG = {"LegSecurityType": "SPT", "LegSide": "1", "LegCurrency": "EUR", "LegSettlType": "SPT"}
TERMS = {
    "fills": {"OrdType": "1"},
    "rests": {"OrdType": "2", "Price": "1.0"},
    "misses": {"OrdType": "2", "Price": "1.0", "TimeInForce": "3"},
    "is rejected": {"OrdType": "1", "Symbol": "XXX/YYY"},
    "is refused": {"OrdType": "2"},
}


class Trader:
    """It sends the same bytes at the same times to two gateways, of which only the first makes batches."""

    def __init__(self, rigs, wire):
        self.rigs, self.wire, self.seq, self.heard = rigs, wire, 0, [b"", b""]
        self.monitors = [Monitors(rig.gateway.journal, rig.gateway.config.switches) for rig in rigs]
        rigs[1].gateway.journal.subscribe(lambda event: None)

    async def send(self, *messages):
        gateway, data = self.rigs[0].gateway, b""
        codec = gateway.wires.fix if self.wire == "fix" else gateway.wires.sbe()
        gateway.clock.tick()
        for name, fields in messages:
            self.seq += 1
            header = {"SenderCompID": "alice", "TargetCompID": "clob.Orders", "MsgSeqNum": str(self.seq)}
            data += codec.encode(Message(name, fields, header | {"SendingTime": gateway.clock.stamp}))
        for stream in self.streams:
            await stream.send_all(data)
        await self.listen()

    async def listen(self):
        await trio.testing.wait_all_tasks_blocked()
        for place, stream in enumerate(self.streams):
            with contextlib.suppress(trio.WouldBlock):
                self.heard[place] += stream.receive_stream._incoming.get_nowait()
        assert self.heard[0] == self.heard[1]

    async def log_on(self, expected=1):
        self.streams = [rig.gateway.connect_in_memory() for rig in self.rigs]
        fields = {"EncryptMethod": "0", "HeartBtInt": "30", "NextExpectedMsgSeqNum": str(expected)}
        await self.send(("Logon", fields | {"Username": "alice", "Password": "pw", "DefaultApplVerID": "9"}))
        self.sessions = [session for rig in self.rigs for session in rig.gateway.sessions.values()]

    async def log_on_to_venue(self):
        await self.log_on()
        await self.send(("Heartbeat", {"TestReqID": SYNC}), ("UserRequest", {"UserRequestType": "1"}))
        await trio.sleep(1)

    async def drop(self):
        await self.listen()
        for stream in self.streams:
            await stream.aclose()
        await trio.sleep(0.01)

    def recorded(self):
        """Each gateway's events, and then its findings: one about a report follows that report's batch."""

        def described(event):
            if type(event) is events.Sent:
                return event.name, event.seq, event.resent, event.raw, event.message.fields
            return type(event), getattr(event, "rule", ""), getattr(event, "text", "")

        def read(journal):
            assert [event.index for event in journal] == list(range(len(journal)))
            findings = [event for event in journal if type(event) is events.Finding]
            others = [described(event) for event in journal if type(event) is not events.Finding]
            return others + [
                (described(one), one.about and described(journal[one.about])) for one in findings
            ]

        for monitors in self.monitors:
            monitors.stop(trio.current_time())
        return [read(list(rig.gateway.journal)) for rig in self.rigs]

    def batches(self):
        stores = [session.store for session in self.sessions]
        steps = [store.sent.replay(1, store.next_out - 1, now=0) for store in stores]
        return [sum(isinstance(step, StoredBatch) for step in each) for each in steps]


@contextlib.asynccontextmanager
async def trading(wire, **options):
    async with running(seed=1, **options) as one, running(seed=1, **options) as other:
        await (trader := Trader([one, other], wire)).log_on_to_venue()
        yield trader


def request(number, kind="fills"):
    if kind == "tests":
        return "TestRequest", {"TestReqID": str(number)}
    if kind == "cancels":
        return "OrderCancelRequest", {
            "ClOrdID": f"c{number}",
            "OrigClOrdID": f"o{number}",
            "Symbol": "EUR/USD",
        }
    legs = [
        LEG | {"LegOrderQty": str(1000 * (1 + number % 7)), "LegSide": "12"[kind == "fills" and number % 2]}
    ]
    return "NewOrderMultileg", {"ClOrdID": f"o{number}", "Symbol": "EUR/USD", **TERMS[kind], "NoLegs": legs}


async def _play(profile, wire, reads, logons):
    async with trading(wire, profile=profile) as trader:
        for read in ([(number, "fills") for number in range(100, 112)], *reads):
            await trader.send(*(request(*one) for one in read))
            await trio.sleep(0.25)
        for trader.wire, asked, forgotten, wait in logons:
            await trader.drop()
            await trio.sleep(wait)
            for rig, session in zip(trader.rigs, trader.sessions, strict=True):
                with rig.gateway:
                    session.store.set_next_out(max(9, session.store.next_out - forgotten))
            await trader.log_on(min(asked, session.store.next_out))
        together, singly = trader.recorded()
        assert together == singly
        assert trader.batches()[0] > 0 == trader.batches()[1]


KINDS = st.sampled_from(["fills"] * 9 + [*TERMS, "tests", "cancels"])
WIRES = st.sampled_from(["fix", "sbe"])


@pytest.mark.parametrize("profile", ["current", "2025"])
@settings(max_examples=12, derandomize=True, database=None, deadline=None)
@given(
    wire=WIRES,
    reads=st.lists(st.lists(st.tuples(st.integers(0, 60), KINDS), min_size=8, max_size=20), max_size=3),
    logons=st.lists(
        st.tuples(WIRES, st.integers(1, 60), st.sampled_from([0, 0, 5]), st.sampled_from([0, 100])),
        max_size=3,
    ),
)
@example(wire="sbe", reads=[[(1, "fills")] * 9], logons=[("fix", 10, 3, 0), ("sbe", 1, 0, 0)])
def test_a_client_and_the_journal_see_the_same_with_batches_as_without(profile, wire, reads, logons):
    trio.run(_play, profile, wire, reads, logons, clock=trio.testing.MockClock(autojump_threshold=0))


async def test_an_id_that_is_used_again_within_a_batch_is_found(autojump_clock):
    async with trading("fix") as trader:
        await trader.send(*(request(number % 10) for number in range(11)))
        assert trader.batches() == [1, 0]
        assert "ORDER-2" in [finding.rule for finding in trader.rigs[0].events(events.Finding)]


async def test_a_report_that_the_wire_cannot_carry_costs_the_others_of_its_batch_nothing(
    tmp_path, autojump_clock
):
    canceled, text = '<validValue name="Canceled">4</validValue>', standin_xml("original").read_text()
    assert canceled in text
    (tmp_path / "schema.xml").write_text(text.replace(canceled, ""))
    async with trading("sbe", wires=load_wires(schema=tmp_path / "schema.xml")) as trader:
        await trader.send(*(request(number, "misses" if number == 5 else "fills") for number in range(10)))
        names = [sent.name for sent in trader.rigs[0].events(events.Sent)][-20:]
        assert names == ["ExecutionReport"] * 11 + ["ErrorReport"] + ["ExecutionReport"] * 8


async def test_an_error_of_ours_in_a_batch_is_recorded_and_loses_no_report(autojump_clock, monkeypatch):
    monkeypatch.setattr("whisperer_sim.server.session.encode_batch", lambda *_: 1 / 0)
    async with trading("fix") as trader:
        await trader.send(*map(request, range(10)))
        assert trader.heard[0].count(b"\x01150=F\x01") == 10
        assert "ZeroDivisionError" in trader.rigs[0].crashes.pop()


@pytest.mark.parametrize("values", [["a\x01b"], ["a\x01b", "c"]])
async def test_an_soh_in_sbe_text_is_replayed_as_it_is_without_batches(autojump_clock, values):
    async with trading("sbe", profile="2025") as trader:
        orders = [request(number) for number in range(10)]
        for (_, fields), value in zip(orders, values * 10, strict=False):
            fields["NoBodyPassthruFields"] = [{"BodyPassthruKey": "k", "BodyPassthruValue": value}]
        await trader.send(*orders)
        await trader.drop()
        await trader.log_on()
        assert trader.heard[0].count(b"a|b") == trader.heard[0].count(b"a\x01b") > 0


async def test_a_long_pipeline_is_answered_and_replayed_in_order_after_a_restart(tmp_path, autojump_clock):
    async with running(store=tmp_path / "store", limits={"journal_events": 300}) as rig:
        peer = await rig.peer().log_on_to_venue()
        first = peer.next_in
        await peer.send(*(order(f"o{number}") for number in range(600)))
        reports = await peer.until("11=o599|150=F")
        assert [(one[11], one[150]) for one in reports] == [(f"o{n}", t) for n in range(600) for t in "0F"]
        kept = list(rig.gateway.journal)
        assert [event.index for event in kept] == list(range(kept[0].index, rig.gateway.journal.count))
        assert len(kept) == 300 and kept[-1].raw == reports[-1].raw
        await peer.drop()
    with contextlib.closing(sqlite3.connect(tmp_path / "store")) as db:
        assert db.execute("SELECT sum(last - first + 1) FROM batches").fetchone()[0] > 1100
    async with running(store=tmp_path / "store") as rig:
        peer.next_in = first + 333
        again = (await rig.peer(after=peer).establish()).replay[: 1200 - 333]
        assert [(one.seq, one[43], one[122], one.body) for one in again] == [
            (one.seq, "Y", one[52], one.body) for one in reports[333:]
        ]


async def test_the_batches_of_a_kept_store_of_format_3_are_replayed(tmp_path, autojump_clock):
    """Ten orders of 100,000 came in one read, and the first four were sent again as new."""
    async with running(store=Path(shutil.copy(FILES / "format-3.sqlite", tmp_path))) as rig:
        peer = rig.peer()
        peer.next_out = rig.session(peer).store.next_in
        reports = [one for one in (await peer.establish()).replay if one.get(11, "").startswith("many")]
        wanted = [(f"many{n}", kind, "100000") for n in range(10) for kind in "0F"]
        wanted += [(f"many{n}", "8", "100000") for n in range(4)]
        assert [(one[11], one[150], one[685]) for one in reports] == wanted
        assert len({one[17] for one in reports}) == 24


@pytest.mark.parametrize(("seconds", "messages"), [(0.01, 250), (1, 500)])
def test_a_long_read_is_taken_only_while_no_timer_is_near(seconds, messages):
    codec = load_wires().fix
    reader = Reader(None, lambda _: codec, message_bytes=1000, time_to_spare=lambda: seconds)
    one = frame("35=0|34=1|49=a|56=b|52=20260101-00:00:00")
    reader.decode(one * 1000)
    assert reader.wanted_bytes == messages * len(one)
