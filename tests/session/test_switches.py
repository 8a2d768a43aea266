"""Each switch is probed on the wire: under every profile, and when it alone is changed."""

import json
import typing
from decimal import Decimal

import attrs
import pytest
import trio

from tests.server.peer import SYNC, order, running
from whisperer_sim.config.profiles import PROFILES, Switches


async def establish(rig, *arguments, changes="", **options):
    """In the way that every profile accepts."""
    peer = rig.peer(*arguments, **options)
    await peer.send(peer.logon_text(changes), "35=1|112=first")
    peer.replay = await peer.synchronise()
    await peer.send("35=1|112=second")
    await peer.find("112=second")
    return peer


async def on_venue(rig, *arguments):
    peer = await establish(rig, *arguments)
    await peer.send("35=BE|924=1", "35=1|112=listed")
    peer.listed = await peer.until("112=listed")
    return peer


def leniency(rig, answer, lenient):
    if answer is None or answer[35] != lenient:
        return "refuse" if answer is None else "abort"
    return "warn" if rig.objections else "allow"


async def heartbeats(rig):
    peer, start = await establish(rig, changes="108=5"), trio.current_time()
    await trio.sleep(2)
    await peer.send("35=0")
    await peer.ping()
    await peer.expect("35=0")
    return {5: "metronome", 7: "idle"}[round(trio.current_time() - start)]


async def first_test_request(rig):
    peer = rig.peer()
    await peer.logon()
    await peer.expect("35=A")
    await trio.sleep(1)
    await peer.send("35=1|112=mine")
    order = (await peer.read())[112], (await peer.read())[112]
    return {(SYNC, "mine"): "gateway", ("mine", SYNC): "client"}[order]


async def new_message_in_sync(rig):
    peer = rig.peer()
    await peer.send(peer.logon_text(), "35=BE|924=1")
    while (answer := await peer.read())[35] in "A1":
        pass
    return {"U2": "error-report", "5": "abort"}[answer[35]]


async def second_connection(rig):
    peer = await establish(rig)
    rival = rig.peer(after=peer)
    await rival.logon()
    await rival.expect_close()
    await peer.send("35=1")
    return {"5": "abort", "0": "survive"}[(await peer.read())[35]]


async def answer_to_logon(rig, changes):
    peer = rig.peer()
    await peer.logon(changes)
    return await peer.read()


async def sender_mismatch(rig):
    return leniency(rig, await answer_to_logon(rig, "553=bob"), "A")


async def missing_appl_ver_id(rig):
    return leniency(rig, await answer_to_logon(rig, "1137="), "A")


async def reset_seq_num(rig):
    return {"A": "reset", "5": "abort"}[(await answer_to_logon(rig, "141=Y"))[35]]


async def missing_gap_fill_flag(rig):
    peer = await establish(rig)
    await peer.send("35=4|36=50", resent=True)
    await peer.send("35=1", seq=50)
    return leniency(rig, await peer.read(), "0")


async def resend_request(rig):
    peer = await establish(rig)
    await peer.send("35=2|7=1|16=0")
    return {"U2": "error-report", "5": "abort"}[(await peer.read())[35]]


async def invalid_message(rig):
    peer = await on_venue(rig)
    await peer.send(order(terms="40=Z"))
    return {"U2": "error-report", "j": "business-reject"}[(await peer.read())[35]]


async def resendable(rig):
    """A report that was delivered is resent for three intervals at least; one that was not, all week."""
    peer = await establish(rig, changes="108=5")
    rig.report(peer, "delivered")
    await peer.expect("35=U2")
    await peer.drop()
    rig.report(peer, "undelivered")
    await trio.sleep(15.1)
    texts = [m[58] for m in (await establish(rig, after=peer, changes="789=1")).replay if m[35] == "U2"]
    return {("delivered", "undelivered"): "week", ("undelivered",): "three-heartbeats"}[tuple(texts)]


async def pricing_users(rig):
    await on_venue(rig, "clob.Pricing", "first")
    return {"CB": "several", "U2": "one"}[(await on_venue(rig, "clob.Pricing", "second")).listed[0][35]]


async def definition_requests(rig):
    peer = await on_venue(rig)
    await peer.send("35=c|320=r|55=EUR/USD")
    return {"d": "answer", "U2": "reject", "j": "reject"}[(await peer.read())[35]]


async def end_marker(rig):
    return (await on_venue(rig, "clob.Pricing")).listed[-2][35] == "U3"


async def quote_refusal(rig):
    peer = await on_venue(rig, "maker.RFS")
    await peer.send("35=R|131=q|55=XXX/YYY|555=1|609=SPT")
    return {"AG": "quote-request-reject", "AJ": "quote-response"}[(await peer.read())[35]]


async def forward_points(rig):
    peer = await on_venue(rig, "maker.RFS")
    await peer.send("35=R|131=q|55=USD/JPY|555=1|609=FWD|587=M1")
    quote = await peer.read()
    return {100: "pips", 1: "price-units"}[Decimal(quote[189]) / (Decimal(quote[132]) - Decimal(quote[188]))]


async def maker_points_in_price_units(rig):
    peer = await on_venue(rig, "taker.RFS")
    request = await peer.find("35=R")
    await peer.send(f"35=S|131={request[131]}|117=q|132=1.08693|188=1.085|189=0.00193", "35=1|112=after")
    return (
        "refuse" if any(message[35] in ("U2", "j") for message in await peer.until("112=after")) else "warn"
    )


# The manual's table, written out again: baseline, draft, fix-2020, current.
TABLE = {
    heartbeats: ("metronome", "metronome", "idle", "idle"),
    first_test_request: ("gateway", "gateway", "client", "gateway"),
    new_message_in_sync: ("error-report", "abort", "error-report", "error-report"),
    second_connection: ("abort", "abort", "abort", "survive"),
    sender_mismatch: ("warn", "warn", "allow", "refuse"),
    missing_appl_ver_id: ("warn", "warn", "allow", "abort"),
    reset_seq_num: ("reset", "abort", "abort", "reset"),
    missing_gap_fill_flag: ("warn", "warn", "allow", "abort"),
    resend_request: ("error-report",) * 4,
    invalid_message: ("error-report", "error-report", "error-report", "business-reject"),
    resendable: ("week", "week", "week", "three-heartbeats"),
    pricing_users: ("several", "several", "several", "one"),
    definition_requests: ("answer", "answer", "answer", "reject"),
    end_marker: (False, False, False, True),
    quote_refusal: ("quote-request-reject",) * 3 + ("quote-response",),
    forward_points: ("pips",) * 4,
    maker_points_in_price_units: ("warn",) * 4,
}
# The tests of the profile 2025 probe these, in its layout.
ONLY_IN_2025 = {
    "layout": "2025",
    "sync_test_requests": "one-more-per-replay",
    "venue_logon": "ends-on-disconnect",
    "unsolicited_cancel": "restated",
    "missed_quote": "canceled",
    "maker_points_in_price_units": "refuse",
    "spot_side": "implied",
    "allocations": "signed",
    "quoted_order_prices": "both",
    "baskets": True,
    "ladder_rungs": "used-up",
    "late_answer": "rejected",
    "book_entries": "sparse",
    "snapshot_end_marker": True,
    "pricing_users": "several",
    "shared_requests": True,
}
HINTS = typing.get_type_hints(Switches)
CHANGES = [
    (probe.__name__, value)
    for probe, values in TABLE.items()
    for value in typing.get_args(HINTS[probe.__name__]) or (True,)
    if value != values[0]
]


async def behaviour(**tables):
    seen = {}
    for probe in TABLE:
        async with running(**tables) as rig:
            seen[probe.__name__] = await probe(rig)
    return seen


def test_every_switch_that_the_gateway_acts_on_has_a_probe():
    only_for_monitors = {"client_test_request"}
    probed = {probe.__name__ for probe in TABLE}
    assert probed | only_for_monitors | set(ONLY_IN_2025) == set(attrs.fields_dict(Switches))


def test_profile_2025_is_current_but_for_these_switches():
    assert attrs.evolve(PROFILES["current"], **ONLY_IN_2025) == PROFILES["2025"]


@pytest.mark.parametrize(("column", "profile"), list(enumerate(name for name in PROFILES if name != "2025")))
async def test_a_profile_behaves_as_the_manual_says(autojump_clock, column, profile):
    assert await behaviour(profile=profile) == {p.__name__: values[column] for p, values in TABLE.items()}


@pytest.mark.parametrize(("name", "value"), CHANGES)
async def test_a_switch_changes_its_own_behaviour_and_no_other(autojump_clock, name, value):
    baseline = {probe.__name__: values[0] for probe, values in TABLE.items()}
    assert await behaviour(switches={name: value}) == baseline | {name: value}


async def test_a_delivered_message_is_still_resent_within_three_intervals(autojump_clock):
    async with running(profile="current") as rig:
        peer = await rig.peer().establish("108=5")
        rig.report(peer)
        await peer.drop()
        await trio.sleep(14.9)
        assert (await rig.peer(after=peer).establish()).replay[0].has("35=U2|43=Y")


@pytest.mark.parametrize(
    ("target", "text", "subject", "named"),
    [
        ("clob.Pricing", "35=V|262=ref", "MFAPIValidationError", "Symbol(55)"),
        ("maker.RFS", "35=R|131=ref|55=EUR/USD", "MFAPIValidationError", "NoLegs(555)"),
        ("maker.RFS", "35=AJ|131=ref|694=77", "MFAPIValidationError", "QuoteRespType(694)"),
        ("taker.RFS", "35=S|117=ref", "MFAPIValidationError", "QuoteReqID(131)"),
        ("taker.Pricing", "35=i|117=ref|62=soon", "MFAPIValidationError", "ValidUntilTime(62)"),
        ("taker.Orders", "35=8|17=ref", "MFAPIValidationError", "ClOrdID(11)"),
        ("clob.Orders", order("ref", "40=2|44=1e3"), "MFAPIValidationError", "Price(44)"),
        ("clob.Orders", order("ref", "40=2"), "MFAPIValidationError", "Price(44)"),
        ("clob.Orders", order("ref", legs="555=2|609=SPT"), "MFAPIValidationError", "NoLegs(555)"),
        ("clob.Orders", order("ref", legs="555=1|624=1|609=SPT"), "MFAPIValidationError", "(609)"),
        ("clob.Orders", "35=F|11=ref|55=EUR/USD", "MFAPIValidationError", "OrigClOrdID(41)"),
        ("clob.Orders", "35=Z|117=ref", "MFAPIMessageRejected", "QuoteCancel"),
        ("clob.DropCopy", order("ref"), "MFAPIMessageRejected", "DropCopy"),
    ],
)
@pytest.mark.parametrize("profile", ["baseline", "current"])
async def test_an_invalid_message_is_named_and_the_session_lives_on(profile, target, text, subject, named):
    name = target.partition(".")[0]
    async with running(profile=profile, venues=[{"name": name, "model": name, "taker_interval": 0}]) as rig:
        peer = await (await rig.dial(target)).log_on_to_venue()
        await peer.send(text)
        if profile == "current":
            answer = await peer.find("35=j")
            assert answer.has(f"45=5|372={text[3:].partition('|')[0]}|379=ref") and 380 in answer
            said = json.loads(answer[58])
        else:
            answer = await peer.find("35=U2")
            said = {"Subject": answer[147], "Text": answer[58]}
        assert said["Subject"] == subject and named in said["Text"] and "MsgSeqNum 5" in said["Text"]
        await peer.ping()


async def test_an_unknown_message_type_is_rejected(rig, autojump_clock):
    peer = await rig.peer().establish()
    await peer.send("35=D|11=x")
    assert "MsgType 'D'" in (await peer.expect("35=U2|147=MFAPIMessageRejected"))[58]
    await peer.ping()
