"""Reports that are stamped, recorded in runs or replayed from copies are what they would be one by one."""

import functools

import pytest
import trio
import trio.testing
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.server.peer import SYNC, Peer, order, running
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.server.gateway import open_gateway

LEG = {"LegSecurityType": "SPT", "LegSide": "1", "LegCurrency": "EUR", "LegSettlType": "SPT"}


class Trader:
    """It writes with the gateway's own codec, on either wire, and leaves the answers unread."""

    def __init__(self, rig, wire):
        self.gateway, self.seq = rig.gateway, 0
        self.codec = rig.gateway.wires.fix if wire == "fix" else rig.gateway.wires.sbe()

    async def send(self, name, **fields):
        self.seq += 1
        header = {"SenderCompID": "alice", "TargetCompID": "clob.Orders", "MsgSeqNum": str(self.seq)}
        message = Message(name, fields, header | {"SendingTime": self.gateway.clock.stamp})
        await self.stream.send_all(self.codec.encode(message))
        await trio.testing.wait_all_tasks_blocked()

    async def log_on(self):
        self.stream = self.gateway.connect_in_memory()
        numbers = {"EncryptMethod": "0", "HeartBtInt": "30", "NextExpectedMsgSeqNum": "1"}
        await self.send("Logon", Username="alice", Password="pw", DefaultApplVerID="9", **numbers)
        [self.session] = self.gateway.sessions.values()

    async def trade(self, count):
        await self.log_on()
        await self.send("Heartbeat", TestReqID=SYNC)
        await self.send("UserRequest", UserRequestType="1")
        await trio.sleep(1)
        for number in range(count):
            legs = [LEG | {"LegOrderQty": str(10**number)}]
            await self.send(
                "NewOrderMultileg", ClOrdID=f"o{number}", Symbol="EUR/USD", OrdType="1", NoLegs=legs
            )


def seen(sent):
    return [(one.name, one.seq, one.resent, one.raw, one.message) for one in sent]


@pytest.mark.parametrize("profile, wire", [("current", "sbe"), ("2025", "fix"), ("2025", "sbe")])
async def test_a_report_is_the_same_stamped_or_encoded_and_from_a_copy_or_the_store(
    profile, wire, autojump_clock
):
    async with running(profile=profile) as rig:
        await (trader := Trader(rig, wire)).trade(4)
        encoder, store, stamp = trader.session.encoder, trader.session.store, "20270101-00:00:00.000000001"
        reports = [sent for sent in rig.events(events.Sent) if sent.name == "ExecutionReport"]
        assert len(reports) == 8
        assert [sent.raw for sent in reports] == [trader.codec.encode(sent.message) for sent in reports]
        with rig.gateway:
            trader.session.deliver(Message("ExecutionReport", reports[0].message.fields, {"PossResend": "Y"}))
        [stored] = store.replay(reports[0].seq, store.next_out - 1, now=0)
        copies = store.copies.covering(store.id, wire, 1, store.next_out)
        assert {sent.seq for sent in reports} == {one[0] for one in stored} & copies.keys()
        for rows in (stored, stored[:-1]):
            plainly = seen(encoder.resend(one, stamp) for one in rows)
            assert seen(encoder.again(rows, stamp, copies)) == seen(encoder.again(rows, stamp, {})) == plainly


async def test_a_number_that_is_used_again_is_not_replayed_from_its_old_copy(autojump_clock):
    async with running() as rig:
        await (trader := Trader(rig, "sbe")).trade(1)
        last = rig.events(events.Sent)[-1]
        await trader.stream.aclose()
        await trio.sleep(0.01)
        with rig.gateway:
            trader.session.store.set_next_out(last.seq)
            trader.session.deliver(Message(last.name, last.message.fields | {"ExecID": "later"}))
        await trader.log_on()
        [again] = [sent for sent in rig.events(events.Sent) if sent.resent and sent.seq == last.seq]
        assert b"later" in again.raw


async def _judged(batches, off_by, *, in_runs):
    async with open_gateway() as gateway:
        monitors, runs = Monitors(gateway.journal, gateway.config.switches), []
        gateway.journal.subscribe(lambda event: None, runs=runs.append if in_runs else None)
        peer = await Peer(gateway.connect_in_memory()).log_on_to_venue()
        for ids in batches:
            await peer.send(*(order(f"o{number}") for number in ids), "35=1|112=done")
            await peer.find("35=0|112=done")
        await peer.drop()
        peer.next_in += off_by
        await Peer(gateway.connect_in_memory(), after=peer).logon()
        await trio.sleep(100)
        monitors.stop(trio.current_time())
        assert any(type(run) is events.Reports for run in runs) == in_runs
        sent = [(e.name, e.seq) for e in gateway.journal if type(e) is events.Sent]
        found = [(e.rule, e.text) for e in gateway.journal if type(e) is events.Finding]
        return sent, [finding for finding in found if finding[0] != "WIRE-3"]  # the peer's clock stands still


@settings(max_examples=10, derandomize=True, database=None, deadline=None)
@given(
    st.lists(st.lists(st.integers(0, 30), min_size=8, max_size=12), min_size=1, max_size=3),
    st.integers(-2, 1),
)
def test_the_monitors_find_the_same_in_a_run_of_reports_as_in_each(batches, off_by):
    together, singly = (
        trio.run(
            functools.partial(_judged, batches, off_by, in_runs=in_runs),
            clock=trio.testing.MockClock(autojump_threshold=0),
        )
        for in_runs in (True, False)
    )
    assert together == singly
    ids = [number for batch in batches for number in batch]
    assert any(rule == "ORDER-2" for rule, _ in together[1]) == (len(set(ids)) < len(ids))
    assert any(rule == "SYNC-9" for rule, _ in together[1]) == (off_by > 0)
