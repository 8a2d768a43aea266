"""The quotes that a venue makes for a client: ESP ladders and RFS streams (QUOTE-1 to QUOTE-3)."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection
from decimal import Decimal

from whisperer_sim.config.venues import MOST_PROVIDERS
from whisperer_sim.messages.columns import FEWEST
from whisperer_sim.messages.decimals import ZERO
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import format_timestamp, parse_timestamp
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.port import DeliverSeries
from whisperer_sim.venue.pricing.deal import Deal, read_deal, require_trading
from whisperer_sim.venue.pricing.feed import Feed
from whisperer_sim.venue.pricing.quote import EXECUTION_VENUE, Quote, QuoteSide, Rung, providers_in
from whisperer_sim.venue.quoting.quote_fields import quote_entries, quote_fields
from whisperer_sim.venue.quoting.repeats import Repeats
from whisperer_sim.venue.recent import Recent
from whisperer_sim.venue.refusals import Declined, bad_value, is_resend

PASS, TIMED_OUT = "6", "8"

_INDICATIVE = "0"
_REGULATORY = ("SEF", "EMIR", "MiFID", "SFTR", "MAS", "UKMiFID", "NoBodyRegulatoryFields")
_FAR_FUTURE = "20991231-00:00:00.000000000"
_THIS_QUOTE = "5"
_RUNG_WIDENING = 2


def respond(participant: Participant, request_id: str, symbol: str, kind: str, reason: str) -> None:
    """Send the QuoteResponse that ends a stream, or refuses to start one."""
    fields = {"QuoteReqID": request_id, "Symbol": symbol, "QuoteRespType": kind, "Text": reason}
    participant.send("QuoteResponse", fields | {"QuoteRespID": participant.state.new_id("P")})


def repeated_terms(request: Fields) -> Fields:
    """The regulatory flags and fields, which every later message of the deal repeats."""
    return {name: request[name] for name in _REGULATORY if name in request}


class Stream:
    def __init__(self, streams: Streams, request: Fields, deal: Deal, feed: Feed) -> None:
        self._streams = streams
        self._participant = streams.participant
        self._state = state = streams.participant.state
        self._id: str = request["QuoteReqID"]
        self._deal = deal
        self._feed = feed
        self._firm = request.get("QuoteType") != _INDICATIVE
        self._is_ladder = self._participant.key.type == "Pricing"
        self._book = state.ladders if self._is_ladder else streams.quotes
        self._quote: Quote | None = None
        self._latest: Message | None = None
        self._repeats = Repeats(state)
        self._terms = repeated_terms(request)
        self._is_rfq = self._participant.rfq and not self._is_ladder
        self._providers: list[str] = []
        """The best first. Several make a basket."""
        if state.switches.baskets and not self._is_ladder:
            self._providers = providers_in(request) or list(state.config.providers)
            if len(self._providers) > MOST_PROVIDERS:
                raise Declined(f"A request may name at most {MOST_PROVIDERS} providers", quote="3")
        self._trade_date = state.calendar.trade_date
        seconds = math.inf if self._is_ladder else state.config.rfs_timeout
        if (until := parse_timestamp(request.get("ExpireTime", ""))) is not None:
            seconds = min(seconds, (until - state.time.wall) / 1e9)
        if seconds <= 0:
            raise Declined("ExpireTime(126) has passed", quote="4")
        self._ends = state.time.now + seconds
        self._began = state.time.now, state.time.wall
        self._timer = state.timers.after(seconds, self.time_out) if seconds < math.inf else None
        feed.watch(self)

    @property
    def quiet(self) -> bool:
        return self._participant.quiet or self._is_rfq

    def refresh(self) -> None:
        """An RFQ's one quote stands wherever the market goes."""
        if self._feed.halted or not self._is_rfq:
            self.replace()

    def send_updates(self, count: int) -> int:
        """For a burst or a rate. Returns how many there were: none from an RFQ or in a halt.

        Repeats follow one quote with each provider at the top, and come before the one that is left standing.
        """
        period, quotes = len(self._providers) or 1, list[Message]()
        repeats = ((count - 1) // period - 1) * period
        repeats = repeats if repeats >= FEWEST else 0
        for done in range(count - repeats):
            self._latest = None
            self.refresh()
            if (latest := self._latest) is None:
                return done
            quotes.append(latest)
            if repeats and len(quotes) == period:
                series = self._repeats.of(quotes, repeats)
                self._state.out.append(DeliverSeries(self._participant.key, series))
        return count

    def replace(self, *, indicative: Collection[str] = (), empty: bool = False) -> None:
        """`indicative` has Bid, Offer or both, of the first leg."""
        if self._feed.halted:
            self.withdraw(f"Trading in {self._feed.symbol} is halted")
        elif self._follow_date_roll():
            self._send_quote(
                indicative if self._firm else ("Bid", "Offer"), () if empty else self._state.config.ladder
            )

    def withdraw(self, reason: str) -> bool:
        """False if no quote stood."""
        if (quote := self._quote) is not None:
            self._kill_quote()
            fields = {"QuoteReqID": self._id, "QuoteID": quote.id, "Symbol": self._deal.symbol}
            self._participant.send("QuoteCancel", fields | {"QuoteCancelType": _THIS_QUOTE, "Text": reason})
        return quote is not None

    def end(self) -> None:
        self._kill_quote()
        self._feed.unwatch(self)
        if self._timer is not None:
            self._timer.cancel()
        del self._streams.open[self._id]

    def time_out(self) -> None:
        self.end()
        respond(self._participant, self._id, self._deal.symbol, TIMED_OUT, "The quote request timed out")

    def _follow_date_roll(self) -> bool:
        if self._trade_date != self._state.calendar.trade_date:
            self._trade_date = self._state.calendar.trade_date
            try:
                self._state.settle(self._deal)
            except Declined as declined:
                self.end()
                respond(self._participant, self._id, self._deal.symbol, PASS, declined.text)
                return False
        return True

    def _kill_quote(self) -> None:
        if self._quote is not None:
            for quote_id in self._quote.ids:
                self._book.pop(quote_id, None)
            self._quote = None

    def _send_quote(self, indicative: Collection[str], ladder: tuple[int, ...]) -> None:
        state, deal = self._state, self._deal
        first = deal.legs[0]
        quote_id = state.new_id("Q")
        expires = min(self._ends, state.time.now + (self._participant.quote_lifetime or math.inf))
        fields: Fields = {
            "QuoteReqID": self._id,
            "QuoteID": quote_id,
            "Symbol": deal.symbol,
            "SecurityType": deal.product,
            "Currency": first.fields["LegCurrency"],
            "SettlDate": first.fields["LegSettlDate"],
            **self._terms,
        }
        if expires < math.inf:
            # From one reading of the two clocks, so that every quote gives the stream's end alike.
            began, wall = self._began
            until = wall + round((expires - began) * 1000) * 1_000_000
            fields["ValidUntilTime"] = format_timestamp(min(until, (1 << 63) - 1))
        elif state.switches.layout == "2025":
            fields["ValidUntilTime"] = _FAR_FUTURE
        rung = functools.partial(self._rung, indicative=indicative, expires=expires)
        if self._is_ladder:
            rungs = [rung(state.new_id("Q"), Decimal(size), place) for place, size in enumerate(ladder)]
        elif len(self._providers) > 1:
            # They take turns to be best, so that a client cannot lean on one name.
            self._providers.append(self._providers.pop(0))
            rungs = [
                rung(state.new_id("Q"), first.quantity, place, provider=provider)
                for place, provider in enumerate(self._providers)
            ]
        else:
            rungs = [rung(quote_id, first.quantity, 0)]
        self._kill_quote()
        if rungs:
            used_up = self._is_ladder and state.switches.ladder_rungs == "used-up"
            on_deal = None if self._is_ladder else self.end
            self._quote = Quote(quote_id, self._id, deal, rungs, on_deal, used_up)
            self._book.update(dict.fromkeys(self._quote.ids, self._quote))
        if self._is_ladder or len(rungs) > 1:
            fields.pop("NoBodyRegulatoryFields", None)
            entries = {"NoQuoteEntries": quote_entries(rungs, deal, state)} if rungs else {}
            self._latest = Message("MassQuote", fields | entries)
        else:
            if self._providers:
                fields["NoPartyIDs"] = [{"PartyRole": EXECUTION_VENUE, "PartyID": self._providers[0]}]
            self._latest = Message("Quote", fields | quote_fields(rungs[0], deal, state))
        self._participant.send(self._latest.name, self._latest.fields)

    def _rung(
        self,
        rung_id: str,
        size: Decimal,
        place: int,
        *,
        indicative: Collection[str],
        expires: float,
        provider: str | None = None,
    ) -> Rung:
        feed, deal = self._feed, self._deal
        bid, offer = feed.bid, feed.offer
        if place:
            widening = feed.step * _RUNG_WIDENING * place
            bid, offer = bid - widening if bid > widening * 4 else bid, offer + widening
        # Where a flag can say that one side is indicative, that side keeps its size.
        flagged = len(indicative) == 1 and self._state.switches.layout == "2025"
        sides = []
        for way, on_offer, spot in (("Bid", False, bid), ("Offer", True, offer)):
            prices = [
                deal.leg_price(feed, leg, on_offer, (bid, offer)) if leg.takes(offer=on_offer) else None
                for leg in deal.legs
            ]
            used = any(leg.takes(offer=on_offer != leg.against_spot) for leg in deal.legs)
            rate = (feed.mid if deal.spot_at_mid else spot) if used else None
            firm = way not in indicative
            sides.append(QuoteSide(size if firm or flagged else ZERO, rate, prices, firm))
        return Rung(rung_id, sides[0], sides[1], provider, expires)


class Streams:
    def __init__(self, participant: Participant) -> None:
        self.participant = participant
        self.open: dict[str, Stream] = {}
        self.quotes: dict[str, Quote] = {}
        """The standing RFS quotes, which only this session may deal on."""
        self._seen: Recent[None] = Recent()

    def on_request(self, message: Message) -> None:
        fields = message.fields
        request_id = fields["QuoteReqID"]
        if is_resend(message) and request_id in self._seen:
            return
        deal = read_deal(fields, firm=False)
        self._seen.remember(request_id, None)
        try:
            feed = self._admit(request_id, deal)
            if override := self.participant.override("quote"):
                if override.action == "reject":
                    raise Declined(override.text)
                return
            stream = self.open[request_id] = Stream(self, fields, deal, feed)
        except Declined as declined:
            self._refuse(request_id, deal.symbol, declined)
        else:
            stream.replace()

    def on_response(self, message: Message) -> None:
        request_id = message["QuoteReqID"]
        if stream := self.open.get(request_id):
            stream.end()
        elif request_id not in self._seen and not is_resend(message):
            raise bad_value("QuoteReqID(131)", "name a quote request of this session", request_id)

    def withdraw(self) -> bool:
        withdrawn = [stream.withdraw("Withdrawn by the venue") for stream in self.open.values()]
        return any(withdrawn)

    def end(self) -> None:
        for stream in list(self.open.values()):
            stream.end()

    def _admit(self, request_id: str, deal: Deal) -> Feed:
        state = self.participant.state
        feed = state.settle(deal)
        require_trading(feed)
        if request_id in self.open:
            raise Declined("QuoteReqID(131) is in use by a stream that is still open")
        if self.participant.key.type == "Pricing" and len(deal.legs) > 1:
            raise Declined("NoLegs(555) must be 1 on a Pricing session: ask for this deal on RFS", quote="8")
        if len(self.open) >= state.config.max_streams:
            raise Declined(f"The session already has {state.config.max_streams} quote streams", quote="3")
        return feed

    def _refuse(self, request_id: str, symbol: str, declined: Declined) -> None:
        if self.participant.state.switches.quote_refusal == "quote-response":
            respond(self.participant, request_id, symbol, PASS, declined.text)
        else:
            fields = {"QuoteReqID": request_id, "Symbol": symbol, "Text": declined.text}
            self.participant.send(
                "QuoteRequestReject", fields | {"QuoteRequestRejectReason": declined.quote_reason}
            )
