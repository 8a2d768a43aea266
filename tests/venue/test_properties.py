"""What holds whatever a client and a scenario do."""

import contextlib
from collections import Counter, defaultdict
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.venue.rig import Rig, column, leg, order, quote_request
from whisperer_sim.messages.errors import InputError

QUICK = settings(max_examples=60, deadline=None, derandomize=True, database=None)
PRICES = st.integers(108490, 108510).map(lambda ticks: str(Decimal(ticks).scaleb(-5)))
QUANTITIES = st.decimals("0.0001", "2000000", places=4).map("{:f}".format)
IDS = st.sampled_from("abcdefgh")


def statement(words, **arguments):
    return st.tuples(st.just("venue"), st.just(words), st.fixed_dictionaries(arguments))


WAIT = st.tuples(st.just("wait"), st.sampled_from([0.5, 3]), st.just({}))
EURO = st.just("EUR/USD")
MARKET_MOVES = st.one_of(
    WAIT,
    statement("halt", symbol=EURO),
    statement("resume", symbol=EURO),
    statement("price", symbol=EURO, bid=PRICES),
)


@st.composite
def requests(draw):
    cl_ord_id, resend = draw(IDS), draw(st.sampled_from(["43=N", "43=Y"]))
    kind = draw(st.sampled_from(["AB", "AB", "AC", "F"]))
    if kind == "F":
        return "send", f"35=F|{resend}|11={cl_ord_id}x|41={draw(IDS)}|55=EUR/USD", {}
    entries = [leg("1", draw(QUANTITIES)), leg("2", draw(QUANTITIES), "M1")][: draw(st.integers(1, 2))]
    terms = (
        f"{resend}|40={draw(st.sampled_from('122'))}|44={draw(PRICES)}|59={draw(st.sampled_from('00134'))}"
    )
    if kind == "AC":
        terms += f"|41={draw(IDS)}"
    return "send", order(cl_ord_id, terms, *entries).replace("35=AB", f"35={kind}"), {}


TRADING = st.lists(
    st.one_of(
        requests(),
        requests(),
        MARKET_MOVES,
        statement("part-fill", quantity=QUANTITIES),
        statement("fill after", duration=st.just(1.0)),
        st.sampled_from(["fill", "stay silent", "reject"]).flatmap(statement),
    ),
    min_size=5,
    max_size=30,
)


def play(client, step):
    act, subject, arguments = step
    with contextlib.suppress(InputError):
        return getattr(client, act)(subject, **arguments)
    return []


def apply(book, update, depth):
    if update["IsSnapshot"] == "Y":
        book.clear()
    for entry in update["NoMDEntries"]:
        if entry["MDEntryType"] == "J":
            book.clear()
            continue
        assert (entry["MDEntryID"] in book) == (entry["MDUpdateAction"] != "0")
        if entry["MDUpdateAction"] == "2":
            del book[entry["MDEntryID"]]
        else:
            book[entry["MDEntryID"]] = entry["MDEntryType"], Decimal(entry["MDEntryPx"]), entry["MDEntrySize"]
        bids, offers = ([price for kind, price, _ in book.values() if kind == side] for side in "01")
        assert max(len(bids), len(offers)) <= depth
        assert max(bids, default=0) < min(offers, default=9)


@QUICK
@given(
    st.integers(),
    st.integers(1, 12),
    st.lists(st.one_of(WAIT, MARKET_MOVES, statement("gap feed")), max_size=12),
)
def test_a_book_rebuilt_from_increments_is_the_venues(seed, depth, steps):
    client = Rig(seed=seed).log_on("clob.Pricing")
    book = {}
    apply(book, client.send(f"35=V|262=m|55=EUR/USD|264={depth}")[0], depth)
    for step in steps:
        for update in play(client, step):
            if update.name == "MarketDataIncrementalRefresh":
                apply(book, update, depth)
        fresh = {}
        apply(fresh, client.send(f"35=V|262=once|263=0|55=EUR/USD|264={depth}")[0], depth)
        assert book == fresh


def reports_of(steps, pending):
    client = Rig("clob", pending_reports=pending).log_on("clob.Orders")
    messages = [message for step in steps for message in play(client, step)]
    return [message for message in messages if message.name == "ExecutionReport"], client.rig.fills


@QUICK
@given(TRADING, st.booleans())
def test_quantities_add_up_in_every_report(steps, pending):
    traded, ended = defaultdict(Decimal), set()
    for report in reports_of(steps, pending)[0]:
        assert report["OrderID"] not in ended
        for place, entry in enumerate(report["NoLegs"]):
            traded[report["OrderID"], place] += Decimal(entry.get("LegLastQty", 0))
            whole, done, left = (Decimal(entry[f"Leg{name}Qty"]) for name in ("Order", "Cum", "Leaves"))
            assert done == traded[report["OrderID"], place] <= whole
            assert left == (0 if report["OrdStatus"] in "48C" else whole - done)
            assert (report["OrdStatus"] == "2") == (done == whole)
        first = report["NoLegs"][0]
        assert all(
            report.get(f"{n}Qty") == first.get(f"Leg{n}Qty") for n in ("Order", "Cum", "Leaves", "Last")
        )
        if report["OrdStatus"] in "248C" and report["OrderID"] != "NONE":
            ended.add(report["OrderID"])


@QUICK
@given(TRADING)
def test_no_cl_ord_id_trades_twice(steps):
    reports, fills = reports_of(steps + steps, False)
    trades = [report for report in reports if report["ExecType"] == "F"]
    assert [fill.report for fill in fills] == trades
    owners = {(trade["ClOrdID"], trade["OrderID"]) for trade in trades}
    assert all(count == 1 for count in Counter(cl_ord_id for cl_ord_id, _ in owners).values())
    assert len(set(column(reports, "ExecID"))) == len(reports)


def quotes(rig):
    client = rig.log_on("maker.RFS")
    return client.send(quote_request()) + client.wait(5)


def test_a_seed_repeats_a_run_and_a_restart_repeats_no_id():
    first = quotes(Rig(seed=7))
    assert quotes(Rig(seed=7)) == first
    assert column(quotes(Rig(seed=8)), "BidPx") != column(first, "BidPx")
    runs = [first, quotes(Rig(seed=7, run=2)), quotes(Rig(seed=None)), quotes(Rig(seed=None))]
    assert len({quote["QuoteID"] for run in runs for quote in run}) == 4 * len(first)


def test_other_traffic_does_not_shift_a_sessions_prices():
    busy = Rig()
    busy.log_on("maker.RFS", "bob").send(quote_request("r1", leg(currency="GBP"), symbol="GBP/USD"))
    busy.log_on("maker.Orders", "bob").send(order())
    busy.log_on("clob.Pricing", "bob").send("35=V|262=m|55=EUR/USD")
    assert column(quotes(busy), "BidPx") == column(quotes(Rig()), "BidPx")
