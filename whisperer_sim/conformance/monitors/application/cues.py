"""What a client sends for a cue, against what docs/reference/cues.md asks for (CUE-1)."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from whisperer_sim.conformance.monitors.application.quotes import SentQuotes
from whisperer_sim.conformance.monitors.base import GivenCues, Monitor, SessionView, amount
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.messages.validation import quoted
from whisperer_sim.session.error_reports import describe
from whisperer_sim.venue.pricing.deal import BUY, TWO_WAY, Deal, read_deal
from whisperer_sim.venue.refusals import Refused, is_resend

_SYMBOL, _CURRENCY = "EUR/USD", "EUR"
_LEAST, _MOST = 1_000, 1_000_000
_ORD_TYPES = {"order": "1", "limit-order": "2", "accept-quote": "D"}
_AMENDMENTS = {"OrderCancelReplaceRequest": "replace", "OrderCancelRequest": "cancel"}
_LIMITS = {"limit-order": Decimal("1.00000"), "replace": Decimal("1.01000")}
_DAY, _GTC, _INDICATIVE = "0", "1", "0"
_SHORTEST_STREAM = 9  # seconds: the cue's 10, less the rounding of a clock that writes whole ones


class _Wrong(NamedTuple):
    field: str
    expected: object
    seen: object


class _ObeyedCues(Counter[str]):
    """On any of the client's sessions."""


class CuedMessages(Monitor):
    reads_received = ("NewOrderMultileg", "QuoteRequest", *_AMENDMENTS)

    def __init__(self, view: SessionView) -> None:
        super().__init__(view)
        self._given, self._obeyed = view.shared(GivenCues), view.shared(_ObeyedCues)
        self._quotes = view.shared(SentQuotes)
        self._requested: dict[str, Decimal] = {}
        """The amount of each QuoteReqID."""
        self._dealt_on: set[str] = set()
        self._chains: dict[str, str] = {}
        """For each ClOrdID, that of the order which began its chain."""
        self._numbers: set[int] = set()
        self._limit_order: tuple[str, Decimal] | None = None
        """The latest one's first ClOrdID and amount."""

    def _obeys(self, cue: str) -> bool:
        """Uses one up, if there is one left."""
        if left := self._obeyed[cue] < self._given[cue]:
            self._obeyed[cue] += 1
        return left

    def received(self, event: events.Received) -> None:
        message = event.message
        deal = _deal_of(message)
        if message.name == "QuoteRequest":
            if deal is not None and not is_resend(message):
                self._requested[message.get("QuoteReqID", "")] = deal.legs[0].quantity
                # A client may also ask unprompted, for any pair.
                if deal.symbol == _SYMBOL and self._obeys("request-quote"):
                    self._report(event, "request-quote", _request_faults(event, deal))
            return
        cl_ord_id = message.get("ClOrdID", "")
        if cl_ord_id in self._chains or (message.poss_dup and message.seq in self._numbers):
            return  # a repeat, which other rules judge
        self._numbers.add(message.seq)
        chain = self._chains.get(message.get("OrigClOrdID", ""))
        self._chains[cl_ord_id] = chain or cl_ord_id
        cues = [_AMENDMENTS[message.name]] if message.name in _AMENDMENTS else _likeliest_first(message)
        if cue := next(filter(self._obeys, cues), None):
            self._report(event, cue, self._order_faults(cue, message, deal, chain))
            if cue == "limit-order":
                self._limit_order = (cl_ord_id, deal.legs[0].quantity) if deal else None
        elif self.view.cues == "counted":
            why = "was not cued"
            if given := self._given[cues[0]]:
                why = f"is one too many: each `{cues[0]}` cue, of {given}, has had its message"
            self.view.find("CUE-1", f"{describe(message)} {why}", event)

    def _report(self, event: events.Received, cue: str, faults: Iterator[_Wrong]) -> None:
        words = [
            f"{field}: expected {expected}, received {'none' if seen is None else quoted(str(seen))}"
            for field, expected, seen in faults
        ]
        if words:
            text = f"{describe(event.message)} is not what the cue `{cue}` asks for. {'. '.join(words)}"
            self.view.find("CUE-1", text, event)

    def _order_faults(
        self, cue: str, message: Message, deal: Deal | None, chain: str | None
    ) -> Iterator[_Wrong]:
        if message.get("Symbol", _SYMBOL) != _SYMBOL:
            yield _Wrong("Symbol(55)", _SYMBOL, message["Symbol"])
        latest = self._limit_order
        if latest and chain and cue in _AMENDMENTS.values() and chain != latest[0]:
            yield _Wrong("OrigClOrdID(41)", "an id of the latest limit order", message["OrigClOrdID"])
        if deal is None:
            return
        yield from _purchase_faults(deal, (BUY,))
        if message.get("OrdType") != (kind := _ORD_TYPES.get(cue, _ORD_TYPES["limit-order"])):
            yield _Wrong("OrdType(40)", kind, message.get("OrdType"))
        elif cue == "accept-quote":
            yield from self._acceptance_faults(message, deal)
        elif cue in _LIMITS:
            yield from _price_faults(message, deal, _LIMITS[cue], "")
            if message.get("TimeInForce", _DAY) not in (_DAY, _GTC):
                yield _Wrong("TimeInForce(59)", "0 (DAY) or 1 (GTC)", message["TimeInForce"])
            if cue == "replace" and latest and chain == latest[0] and deal.legs[0].quantity != latest[1]:
                yield _Wrong("LegOrderQty(685)", f"the order's whole {latest[1]:f}", deal.legs[0].quantity)

    def _acceptance_faults(self, order: Message, deal: Deal) -> Iterator[_Wrong]:
        quote_id, quantity = order.get("QuoteID"), deal.legs[0].quantity
        if (sent := self._quotes.get(quote_id)) is None:
            if self.view.key and self.view.key.type == "Orders":  # on RFS that is for QUOTE-1
                yield _Wrong("QuoteID(117)", "the id of a ladder from Pricing, or of a rung", quote_id)
            return
        quote = sent.message
        if quote.name == "MassQuote" and self.view.switches.ladder_rungs == "used-up":
            if quote.get("QuoteID", "") in self._dealt_on:  # the rungs that are left depend on the venue
                return
            self._dealt_on.add(quote.get("QuoteID", ""))
        if (rung := _rung_for(quote, quantity)) is None:
            yield _Wrong("QuoteID(117)", f"a quote with a firm offer for {quantity:f}", quote_id)
            return
        if quote_id not in (quote.get("QuoteID"), rung.get("QuoteEntryID")):
            wanted = f"the ladder's id, or {rung.get('QuoteEntryID')} for the smallest size that holds it"
            yield _Wrong("QuoteID(117)", wanted, quote_id)
        if (offer := amount(rung, "OfferPx")) is not None:
            yield from _price_faults(order, deal, offer, "the offer of ")
        if (requested := self._requested.get(quote.get("QuoteReqID", ""), quantity)) != quantity:
            yield _Wrong("LegOrderQty(685)", f"the {requested:f} requested", quantity)


def _likeliest_first(order: Message) -> list[str]:
    return sorted(_ORD_TYPES, key=lambda cue: _ORD_TYPES[cue] != order.get("OrdType"))


def _deal_of(message: Message) -> Deal | None:
    """None for a cancel, and for what the gateway refuses as invalid."""
    try:
        return read_deal(message.fields, firm=message.name != "QuoteRequest")
    except (Refused, LookupError, ArithmeticError):
        return None


def _purchase_faults(deal: Deal, sides: tuple[str, ...]) -> Iterator[_Wrong]:
    leg = deal.legs[0]
    if (product := leg.fields.get("LegSecurityType")) != "SPT":
        yield _Wrong("LegSecurityType(609)", "SPT", product)
    elif deal.product != "SPT":
        yield _Wrong("SecurityType(167)", "SPT", deal.product)
    if leg.fields["LegSettlType"] not in ("SPT", "BKN"):  # a date alone reads as BKN
        yield _Wrong("LegSettlType(587)", "SPT", leg.fields["LegSettlType"])
    if leg.side not in sides:
        yield _Wrong("LegSide(624)", "1 (buy)" + " or 7 (two-way)" * (TWO_WAY in sides), leg.side)
    if leg.fields.get("LegCurrency", _CURRENCY) != _CURRENCY:
        yield _Wrong("LegCurrency(556)", _CURRENCY, leg.fields["LegCurrency"])
    if not _LEAST <= leg.quantity <= _MOST:
        yield _Wrong("LegOrderQty(685)", f"{_LEAST:,} to {_MOST:,}", leg.fields["LegOrderQty"])


def _request_faults(event: events.Received, deal: Deal) -> Iterator[_Wrong]:
    request = event.message
    yield from _purchase_faults(deal, (BUY, TWO_WAY))
    if request.get("QuoteType") == _INDICATIVE:
        yield _Wrong("QuoteType(537)", "1 (firm) or none", _INDICATIVE)
    sent = parse_timestamp(request.get("SendingTime", "")) or event.wall
    if (until := parse_timestamp(request.get("ExpireTime", ""))) and until - sent < _SHORTEST_STREAM * 10**9:
        yield _Wrong("ExpireTime(126)", "a time at least 10 s away", request["ExpireTime"])


def _price_faults(order: Message, deal: Deal, price: Decimal, whose: str) -> Iterator[_Wrong]:
    """The venue takes either field, and goes by the leg's."""
    leg = deal.legs[0].fields
    if amount(order.fields, "Price") != price and ("Price" in order or "LegPrice" not in leg):
        yield _Wrong("Price(44)", f"{whose}{price:f}", order.get("Price"))
    if "LegPrice" in leg and amount(leg, "LegPrice") != price:
        yield _Wrong("LegPrice(566)", f"{whose}{price:f}", leg["LegPrice"])


def _rung_for(quote: Message, quantity: Decimal) -> Fields | None:
    """The smallest firm offer that holds the amount. One without a size holds any.

    A basket's offers are all of one size, and its first is the best.
    """
    if quote.get("QuoteType") == _INDICATIVE:
        return None
    rungs = quote.get("NoQuoteEntries", ()) if quote.name == "MassQuote" else [quote.fields]
    firm = [rung for rung in rungs if "OfferPx" in rung and rung.get("OfferIsTradeable") != "N"]
    sized = [(amount(rung, "OfferSize"), rung) for rung in firm]
    fitting = [(size or _MOST, rung) for size, rung in sized if size is None or size >= quantity]
    return min(fitting, key=lambda pair: pair[0])[1] if fitting else None
