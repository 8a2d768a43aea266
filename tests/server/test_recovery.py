"""What outlasts a connection, a restart and the week."""

import tempfile
from datetime import UTC, datetime
from pathlib import Path

import pytest
import trio.testing
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.server.peer import order, running
from tests.support import shared_file
from whisperer_sim.config.schedule import Schedule
from whisperer_sim.messages.standin import standin

RESENT = {"U2", "j", "R", "AG", "AJ", "AB", "9", "OT", "8", "BN"}
FILLED = {"CB", "X", "Y", "f", "S", "i", "Z", "d", "BU", "U3", "0"}


async def test_each_message_is_resent_or_gap_filled_as_the_persistence_table_says():
    names = {kind.msg_type: name for name, kind in standin().messages.items()}
    async with running() as rig:
        peer, sent = await (await rig.dial()).establish(), []
        for msg_type in sorted(RESENT | FILLED):
            rig.deliver(peer, names[msg_type], Text=msg_type)
            sent.append(await peer.expect(f"35={msg_type}"))
        await peer.drop()
        replay = (await (await rig.dial(after=peer)).establish("789=1")).replay
    resent = [(m.seq, m[35], m[122], m.body) for m in replay if m[35] != "4"]
    assert resent == [(m.seq, m[35], m[52], m.body) for m in sent if m[35] in RESENT]
    covered = [n for m in replay for n in range(m.seq, int(m.get(36, m.seq + 1)))]
    assert covered == list(range(1, sent[-1].seq + 2))


async def test_a_fill_while_the_client_is_away_is_in_the_next_replay():
    async with running() as rig:
        peer = await (await rig.dial()).log_on_to_venue()
        await peer.send(order(terms="40=2|44=0.9"))
        await peer.expect("35=8|150=0")
        await peer.drop()
        while not rig.session(peer).is_away:
            await trio.sleep(0.01)
        rig.command(peer, "price", symbol="EUR/USD", bid="0.8")
        assert (await (await rig.dial(after=peer)).establish()).replay[0].has("35=8|43=Y|150=F|31=0.9")


@pytest.fixture
def example_request():
    return shared_file("vendor/example-quote-request.log")


async def test_the_vendors_example_quote_request_draws_a_quote(example_request):
    line = example_request.read_text().strip().replace("\x01", "|")
    body = line[line.index("|20003=") : line.rindex("|10=")]
    async with running() as rig:
        peer = await (await rig.dial("maker.RFS")).log_on_to_venue()
        await peer.send(f"35=R|1129=5 18444 1179469389 189{body}")
        await peer.expect("35=S|131=qr_2/ftY4_1595525350490|55=EUR/USD")


async def test_a_restart_logs_the_venue_off_and_repeats_no_id(tmp_path):
    peer, ids = None, []
    for run in range(2):
        async with running(store=tmp_path / "store", seed=1) as rig:
            peer = await (await rig.dial(after=peer)).establish()
            await peer.send(order("early"), "35=BE|924=1", order(f"o{run}"), order("o0"))
            assert "not logged on" in (await peer.expect("35=U2"))[58]
            new, fill = await peer.expect("35=CB", "150=0"), await peer.expect("150=F")
            await peer.expect("11=o0|150=8|103=6")
            ids += [new[37], new[17], fill[17]]
    assert len(set(ids)) == 6


def utc(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()) * 10**9


@pytest.fixture
def start_at(monkeypatch):
    """Sets the time at which the next gateway starts."""

    def start_at(text):
        monkeypatch.setattr("time.time_ns", lambda: utc(text))
        monkeypatch.setattr("whisperer_sim.server.clock._OFFSET", trio.lowlevel.RunVar("a new process's"))

    return start_at


def test_the_week_keeps_new_yorks_hours_when_the_clocks_change():
    assert Schedule().week_at(utc("2024-03-06")) == (utc("2024-03-03 19:00"), utc("2024-03-08 22:00"))
    assert Schedule().week_at(utc("2024-03-08 22:00")) == (utc("2024-03-10 18:00"), utc("2024-03-15 21:00"))


async def test_the_weeks_end_logs_out_resets_and_shuts_until_sunday(autojump_clock, start_at):
    start_at("2024-01-05 21:59:50")
    async with running(schedule={}) as rig:
        peer = await rig.peer().log_on_to_venue()
        await peer.expect("35=CB|926=2")
        await peer.expect_abort("End of the trading week")
        for hours in (44.99, 0.02):
            early = rig.peer()
            await early.logon()
            await early.expect_close()
            await trio.sleep(hours * 3600)
        assert (await rig.peer().establish()).next_in == 4


@pytest.mark.parametrize(
    ("restart", "wanted"), [("2024-01-05 21:00", "35=5|34=4"), ("2024-01-08", "35=A|34=1")]
)
async def test_a_week_also_ends_while_the_gateway_is_down(
    autojump_clock, start_at, tmp_path, restart, wanted
):
    start_at("2024-01-04")
    async with running(schedule={}, store=tmp_path / "store") as rig:
        await rig.peer().establish()
    start_at(restart)
    async with running(schedule={}, store=tmp_path / "store") as rig:
        peer = rig.peer()
        await peer.logon()
        await peer.expect(wanted)


async def test_stopping_in_the_middle_of_the_weeks_logout_does_not_lose_the_reset(
    autojump_clock, start_at, tmp_path
):
    start_at("2024-01-05 21:59:50")
    async with running(schedule={}, store=tmp_path / "store") as rig:
        await (await rig.peer().establish()).expect("35=5")
    start_at("2024-01-08")
    async with running(schedule={}, store=tmp_path / "store") as rig:
        await rig.peer().establish()


class Model:
    """What a correct client knows."""

    def __init__(self):
        self.peer, self.connected = None, False
        self.made, self.delivered, self.numbered = [], [], {}

    def take(self, message, expected):
        """Returns the next number that the client lacks."""
        identity = (message[35], message.get(122, message[52]), message.body)
        if message[35] != "4":
            assert self.numbered.setdefault(message.seq, identity) == identity, "a number was used twice"
        if message[35] == "A":
            return expected + (message.seq == expected)
        assert message.seq == expected
        if message[35] == "U2":
            self.delivered.append(message[58])
        return int(message.get(36, expected + 1))

    async def connect(self, rig, *, messages=None):
        """It drops after so many `messages`, if that is given."""
        await self.drop(rig)
        peer = self.peer = rig.peer(after=self.peer)
        expected, own = peer.next_in, peer.next_out
        await peer.logon()
        seen = await peer.until("35=1")
        for message in seen[:messages]:
            expected = self.take(message, expected)
        peer.next_in = expected
        if messages is not None:
            await peer.drop()
            return
        if (lacks := int(seen[0][789])) <= own:
            await peer.send(f"35=4|123=Y|36={own + 1}", seq=lacks, resent=True)
        await peer.send(f"35=0|112={seen[-1][112]}")
        self.connected = True
        await self.read(rig)

    async def interrupted(self, rig):
        await self.connect(rig, messages=2)

    async def report(self, rig):
        if self.peer.key in rig.gateway.sessions:
            self.made.append(f"r{len(self.made)}")
            rig.report(self.peer, self.made[-1])

    async def chatter(self, rig):
        if self.connected:
            rig.deliver(self.peer, "UserNotification", UserStatus="2")

    async def read(self, rig):
        if self.connected:
            expected = self.peer.next_in
            await self.peer.send("35=1|112=read")
            for message in await self.peer.until("112=read"):
                expected = self.take(message, expected)

    async def drop(self, rig):
        """Whatever it had not read is lost, but its numbers are noted."""
        if self.connected:
            self.connected, kept = False, self.peer.next_in
            with trio.move_on_after(0.01):
                while message := await self.peer.read():
                    self.numbered[message.seq] = (message[35], message[52], message.body)
            self.peer.next_in = kept
            await self.peer.drop()

    async def lose_own(self, rig):
        await self.drop(rig)
        self.peer.next_out += 1


STEPS = st.sampled_from(["report", "report", "chatter", "read", "drop", "lose_own", "connect", "interrupted"])


@settings(max_examples=40, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(st.lists(STEPS, min_size=3, max_size=15), min_size=1, max_size=3))
def test_every_persisted_message_arrives_once_through_losses_drops_and_restarts(runs):
    async def play(store):
        model = Model()
        for steps in [["connect"], *runs, ["connect"]]:
            async with running(store=store) as rig:
                for step in steps:
                    await getattr(model, step)(rig)
            model.connected = False
        assert model.delivered == model.made

    with tempfile.TemporaryDirectory() as folder:
        trio.run(play, Path(folder, "store"), clock=trio.testing.MockClock(autojump_threshold=0))
