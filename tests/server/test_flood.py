"""`venue burst` and `venue rate`, read by a client that keeps its book from the bytes."""

import itertools
from importlib.resources import files

import pytest
import trio
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.conformance.clients.sound_sessions import Timed
from tests.conformance.harness import bundled, judge, story
from tests.server.peer import running
from tests.venue.rig import Rig, quote_request
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.trading.book import Book
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.config.settings import Config, Limits
from whisperer_sim.conformance.reports.failure import failure_text
from whisperer_sim.journal import events
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.timestamps import format_timestamp
from whisperer_sim.server.encoding.encoder import Encoder
from whisperer_sim.server.encoding.series import SeriesEncoder
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.port import DeliverSeries
from whisperer_sim.wire.catalogue import load_wires

SUBSCRIBE = "35=V|262=m|55=EUR/USD"


async def subscribed(rig, request=SUBSCRIBE, *, user="alice", tcp=False, changes=""):
    peer = await rig.dial("both.Pricing", user) if tcp else rig.peer("both.Pricing", user)
    await peer.log_on_to_venue(changes)
    rig.command(peer, "quiet")
    await peer.send(request)
    peer.opening = await peer.find("35=X" if request.startswith("35=V") else "35=i")
    return peer


def flood_of(rig, peer):
    return rig.gateway.venues.market.flood(peer.key)


async def up_to_ping(peer):
    await peer.send("35=1|112=ping")
    return (await peer.until("35=0|112=ping"))[:-1]


def book_from(updates):
    """It insists that each New is new, and that each Change or Delete is of an entry that stands."""
    book = {}
    for update in updates:
        for entry in update.raw.split(b"\x01279=")[1:]:
            fields = dict(pair.split(b"=") for pair in entry[2:].split(b"\x01") if pair)
            action, key = entry[:1], fields[b"278"]
            assert (key in book) == (action != b"0"), update
            book[key] = book.get(key, {}) | fields
            if action == b"2":
                del book[key]
    return book


async def test_a_burst_is_so_many_distinct_updates_and_the_seed_repeats_them(autojump_clock):
    runs = []
    for seed in (1, 1, 2):
        async with running(seed=seed) as rig:
            peer, other = await subscribed(rig), await subscribed(rig, user="bob")
            rig.command(peer, "burst", count=2100)
            await trio.sleep(1)
            updates = await up_to_ping(peer)
            assert [update.seq for update in updates] == list(range(updates[0].seq, updates[0].seq + 2100))
            runs.append([tuple(pair for pair in update.body if pair[0] != 60) for update in updates])
            assert len(set(runs[-1])) == 2100 == flood_of(rig, peer).produced
            assert await up_to_ping(other) == []
            rig.command(peer, "tick", symbol="EUR/USD")  # it brings both back to the venue's own book
            mine = book_from([peer.opening, *updates, *await up_to_ping(peer)])
            theirs = book_from([other.opening, *await up_to_ping(other)])
            assert {key: one[b"271"] for key, one in mine.items()} == {
                key: one[b"271"] for key, one in theirs.items()
            }
    assert runs[0] == runs[1] != runs[2]


async def test_a_rate_holds_on_each_subscription_and_stream_until_it_is_changed(autojump_clock):
    async with running() as rig:
        peer = await subscribed(rig)
        await peer.send("35=V|262=n|55=GBP/USD", quote_request(terms="537=1"))
        await up_to_ping(peer)
        for rate, seconds in ((3, 2), (250, 1), (0, 2)):
            rig.command(peer, "rate", count=rate)
            await trio.sleep(seconds + 0.001)
            rig.command(peer, "rate", count=0)
            ids = [update.get(262) or update[131] for update in await up_to_ping(peer)]
            assert all(
                rate * seconds - 1 <= ids.count(name) <= rate * seconds for name in ("m", "n", "r1")
            ), rate


@pytest.mark.parametrize("ending", ["35=V|262=m|263=2|55=EUR/USD", "35=BE|924=2", "35=5", None])
async def test_it_ends_with_the_subscription(ending):
    async with running() as rig:
        peer = await subscribed(rig)
        rig.command(peer, "burst", count=10**12)
        rig.command(peer, "rate", count=1000)
        await (peer.send(ending) if ending else peer.stream.aclose())
        flood = flood_of(rig, peer)
        with trio.fail_after(20):
            while flood.is_bursting or flood.rate:
                await trio.sleep(0.005)
        produced = flood.produced
        await trio.sleep(0.02)
        assert flood.produced == produced and not rig.objections


async def test_a_burst_waits_for_a_client_that_a_rate_drops():
    async with running(limits={"queued_bytes": 100_000}) as rig:
        peer, other = await subscribed(rig, tcp=True), await subscribed(rig, user="bob", tcp=True)
        flood, produced = flood_of(rig, peer), -1
        rig.command(peer, "burst", count=10**12)
        while produced != flood.produced:
            produced = flood.produced
            await trio.sleep(0.1)
        await other.ping()
        assert flood.is_bursting and produced < 100_000 and not rig.objections
        rig.command(peer, "rate", count=100_000)
        with trio.fail_after(20):
            while not rig.objections:
                await trio.sleep(0.01)
        assert "reads too slowly" in rig.events(events.Objection)[0].text
        await other.ping()


async def test_a_test_request_is_answered_among_the_updates():
    async with running() as rig:
        peer = await subscribed(rig, tcp=True)
        rig.command(peer, "burst", count=10**12)
        before = await up_to_ping(peer)
        after = await peer.expect("35=X")
        assert after.seq == before[-1].seq + 2 == peer.next_in - 1


@pytest.mark.parametrize(
    ("words", "count", "text"),
    [("burst", 5, "empty or halted"), ("rate", 10**8, "at most 10,000,000")],
)
def test_what_cannot_be_done_is_an_error(words, count, text):
    client = Rig("clob").log_on("clob.Pricing")
    with pytest.raises(InputError, match="no subscription or quote stream"):
        client.venue(words, count=5)
    client.send(SUBSCRIBE)
    client.venue("halt", symbol="EUR/USD")
    with pytest.raises(InputError, match=text):
        client.venue(words, count=count)


def script(statements):
    return f"""scenario "A flood"
        session Pricing
        venue clob
        expect established
        cue venue-logon
        cue subscribe
        expect MarketDataRequest
        {statements}
        """


@pytest.mark.parametrize(("profile", "wire"), [("baseline", "fix"), ("2025", "sbe")])
def test_the_state_is_known_after_more_updates_than_the_journal_keeps(profile, wire):
    config = Config(profile=profile, switches=PROFILES[profile], seed=1, limits=Limits(journal_events=200))
    result = judge(
        script("venue burst 3000\nexpect state books\nvenue rate 400\nexpect state books"),
        config=config,
        wire=wire,
    )
    assert result.verdict == "pass" and len(result.events) == 200, story(result)


@pytest.mark.parametrize("is_behind", [True, False])
def test_a_book_that_is_behind_is_told_from_one_that_is_wrong(monkeypatch, is_behind):
    sizes = itertools.count(1, is_behind)

    def state(client, right=ReferenceClient.state):
        answer = right(client)
        answer["books"]["EUR/USD"]["bids"].append(["1.08495", next(sizes)])
        return answer

    monkeypatch.setattr(ReferenceClient, "state", state)
    text = failure_text(judge(script("venue quiet\nvenue burst 300\nexpect state books")))
    assert "290 updates were sent as #24 to #313" in text, text
    assert ("were still changing" in text, "earlier answers" in text) == (is_behind, is_behind), text
    assert text.count("WHISPERER_STATE") == 1 and "a queue that overflows" in text


def test_an_armed_fault_meets_the_updates():
    statements = """venue quiet
        let missing = next_out + 1500
        when sending MarketDataIncrementalRefresh MsgSeqNum=missing: disconnect
        venue burst 1000000
        wait for burst
        expect Logon NextExpectedMsgSeqNum=missing"""
    result = judge(script(statements))
    assert result.verdict == "pass", story(result)


class Handles2000ASecond(Timed):
    """One thread does it all, so its own timers wait for the updates in hand."""

    def feed(self, data):
        for message in self.decoder.feed(data):
            ahead = max(0, self.agenda[-1][0] - self.time.now) if self.agenda else 0
            self.later(
                ahead + 0.0005 * (message.name == "MarketDataIncrementalRefresh"), self.receive, message
            )

    @property
    def deadline(self):
        return self.agenda[min(len(self.agenda), 100) - 1][0] if self.agenda else super().deadline


@pytest.mark.parametrize("name", bundled("floods"))
def test_a_client_that_handles_2000_updates_a_second_passes(name):
    result = judge(name, engine=Handles2000ASecond)
    assert result.verdict == "pass", story(result)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    profile=st.sampled_from(["current", "2025"]),
    wire=st.sampled_from(["fix", "sbe"]),
    book_type=st.sampled_from([None, "price-depth", "order-depth", "full-amount"]),
    request_id=st.sampled_from(["m", "100%d%%", "é" * 30]),
    depth=st.integers(0, 3),
    seed=st.integers(0, 99),
    seq=st.sampled_from([1, 100, 0x2525, 99_900, 10**9 - 7]),
    counts=st.lists(st.integers(1, 60), max_size=3),
    seconds=st.floats(0, 10**6),
)
def test_templates_and_summaries_equal_the_plain_messages(
    profile, wire, book_type, request_id, depth, seed, seq, counts, seconds
):
    rig = Rig("clob", profile=profile, seed=seed)
    client = rig.log_on("clob.Pricing")
    if book_type:
        client.venue(f"book {book_type}")
    plain, summed, codec = Book(), Book(), rig.wires.fix if wire == "fix" else rig.wires.sbe()
    snapshot = client.send(f"35=V|262={request_id}|264={depth}|55=EUR/USD")[0]
    plain.on_refresh(snapshot), summed.on_refresh(snapshot)
    encoder = Encoder(
        Message("Logon", {}, {"SenderCompID": "c", "TargetCompID": "g"}), codec, rig.wires.canonical
    )
    fast, run = SeriesEncoder(encoder), None
    for count in (110, *counts, 220):
        rig.clock.now += seconds
        *outputs, written = rig.market.run(client.key, Command(("burst",), {"count": count}))
        assert rig.market.resume(written.action) == []
        for output in outputs:
            if not isinstance(output, DeliverSeries):
                plain.on_refresh(output.message), summed.on_refresh(output.message)
                continue
            messages, stamp = list(output.series), format_timestamp(rig.clock.wall)
            if run := fast.encode(output.series, seq, rig.clock.wall):
                wanted = [encoder.new(message, number, stamp) for number, message in enumerate(messages, seq)]
                assert (run.name, run.seq) == (wanted[0].name, wanted[0].seq)
                assert run.written.each() == run.source.write().each() == [one.raw for one in wanted]
                assert run.source.message(0, wanted[0].raw)["NoMDEntries"] == messages[0]["NoMDEntries"]
            for message in messages:
                plain.on_refresh(message)
            summed.on_refresh(output.series.summary())
        assert {key: one | {"MDUpdateAction": ""} for key, one in summed.entries.items()} == {
            key: one | {"MDUpdateAction": ""} for key, one in plain.entries.items()
        }
    assert run, "the last batch was not written from templates"


@pytest.mark.parametrize(
    ("old", "new", "has_template"),
    [
        ("littleEndian", "bigEndian", True),
        (
            'name="exponent" primitiveType="int8"/>',
            'name="exponent" primitiveType="int8" presence="constant">-8</type>',
            True,
        ),
        ('name="MDEntryID" id="278" type="Id"', 'name="MDEntryID" id="278" type="uint64"', False),
    ],
)
def test_a_users_schema_gets_a_true_template_or_none(tmp_path, old, new, has_template):
    text = files("whisperer_sim.messages").joinpath("standin.xml").read_text("utf-8")
    assert old in text
    (tmp_path / "own.xml").write_text(text.replace(old, new), "utf-8")
    wires, client = load_wires(schema=tmp_path / "own.xml"), Rig("clob").log_on("clob.Pricing")
    client.send(SUBSCRIBE)
    series = client.rig.market.run(client.key, Command(("burst",), {"count": 300}))[-2].series
    encoder = Encoder(
        Message("Logon", {}, {"SenderCompID": "c", "TargetCompID": "g"}), wires.sbe(), wires.canonical
    )
    run = SeriesEncoder(encoder).encode(series, 100, client.rig.clock.wall)
    plain = [encoder.new(one, seq, client.rig.clock.stamp).raw for seq, one in enumerate(series, 100)]
    assert (run and run.written.each()) == (plain if has_template else None)
