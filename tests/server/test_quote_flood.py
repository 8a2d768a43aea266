"""The quotes of a burst, written from templates, are what they would be one by one."""

import attrs
import pytest
import trio
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.server.peer import running
from tests.server.test_flood import up_to_ping
from tests.venue.rig import Rig, leg, quote_request
from whisperer_sim.conformance.monitors.application.quotes import SentQuotes
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.timestamps import format_timestamp
from whisperer_sim.server.encoding.encoder import Encoder
from whisperer_sim.server.encoding.series import SeriesEncoder
from whisperer_sim.server.session import Session
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.port import DeliverSeries

SWAP = quote_request("r1", leg("1"), "609=FWD|624=2|556=EUR|685=1000000|587=M1", terms="167=SWP")
SPOT = quote_request(terms="167=SPT")
REQUESTS = [("Pricing", SPOT), ("RFS", SPOT), ("RFS", SWAP)]


def burst(client, count):
    *outputs, written = client.rig.market.run(client.key, Command(("burst",), {"count": count}))
    assert client.rig.market.resume(written.action) == []
    return outputs


def messages_of(outputs):
    return [one for out in outputs for one in (out.series if type(out) is DeliverSeries else [out.message])]


def without_ids(value):
    if isinstance(value, list):
        return list(map(without_ids, value))
    if isinstance(value, dict):
        ids = ("QuoteID", "QuoteEntryID", "HopRefID")
        return {name: "" if name in ids else without_ids(one) for name, one in value.items()}
    return value


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    profile=st.sampled_from(["current", "2025"]),
    wire=st.sampled_from(["fix", "sbe"]),
    asked=st.sampled_from(REQUESTS),
    venue=st.sampled_from([{}, {"quote_lifetime": 30}, {"ladder": tuple(range(1000, 13_000, 1000))}]),
    seq=st.sampled_from([1, 99_900]),
    counts=st.lists(st.integers(1, 40), max_size=3),
    seconds=st.floats(0, 1),
)
def test_repeats_equal_quotes_that_are_made_and_written_singly(
    profile, wire, asked, venue, seq, counts, seconds
):
    rigs = [Rig("maker", profile=profile, **venue) for _ in range(2)]
    client, twin = (rig.log_on(f"maker.{asked[0]}") for rig in rigs)
    client.send(asked[1]), twin.send(asked[1])
    wires, clock = rigs[0].wires, rigs[0].clock
    logon = Message("Logon", {}, {"SenderCompID": "c", "TargetCompID": "g"})
    encoder = Encoder(logon, wires.fix if wire == "fix" else wires.sbe(), wires.canonical)
    fast, run, ids = SeriesEncoder(encoder), None, []
    for count in (*counts, 250, 60):
        for rig in rigs:
            rig.clock.now += seconds
        outputs, singly = burst(client, count), [burst(twin, 1)[0].message for _ in range(count)]
        quotes = messages_of(outputs)
        assert [without_ids(one.fields) for one in quotes] == [without_ids(one.fields) for one in singly]
        for quote in quotes:
            ids += {quote["QuoteID"], *(entry["QuoteEntryID"] for entry in quote.get("NoQuoteEntries", ()))}
        for series in (out.series for out in outputs if type(out) is DeliverSeries):
            stamp = format_timestamp(clock.wall)
            plain = [encoder.new(one, number, stamp) for number, one in enumerate(series, seq)]
            assert series.summary().fields.items() <= plain[-1].message.fields.items()
            if run := fast.encode(series, seq, clock.wall):
                assert run.written.each() == [one.raw for one in plain]
    assert len(ids) == len(set(ids)) and run, "an id came twice, or the last batch had no template"


@pytest.mark.parametrize("profile", ["baseline", "2025"])
@pytest.mark.parametrize(("kind", "request_"), REQUESTS)
async def test_monitors_and_the_state_know_what_they_would_from_single_quotes(
    autojump_clock, monkeypatch, profile, kind, request_
):
    async def known(*, in_runs):
        async with running(seed=1, profile=profile) as rig:
            monitors = Monitors(rig.gateway.journal, rig.gateway.config.switches)
            state, began = rig.gateway.follow("alice"), trio.current_time()
            peer = await rig.peer(f"maker.{kind}").log_on_to_venue()
            rig.command(peer, "quiet")
            await peer.send(request_)
            for count in (30, 600):
                await trio.sleep(1)
                rig.command(peer, "burst", count=count)
            await trio.sleep(1)
            assert len(await up_to_ping(peer)) >= 631
            assert any(type(event).__name__ == "Run" for event in rig.gateway.journal._events) == in_runs
            sent = monitors._sessions[peer.key].view.shared(SentQuotes)
            quotes = state.expected().quotes
            lives = [(name, round(one.ended - began, 3), one.rule, one.how) for name, one in sent.items()]
            standing = [attrs.evolve(one, until=0, sure_until=0) for one in quotes.standing]
            return lives, standing, quotes.dead.keys() - set(standing[0].ids)

    together = await known(in_runs=True)
    monkeypatch.setattr(Session, "deliver_series", lambda session, series: list(map(session.deliver, series)))
    assert together == await known(in_runs=False)
    assert len(together[0]) > 630 <= len(together[2])
