"""The quotes that a venue makes for a client: ESP ladders and RFS streams (QUOTE-1 to QUOTE-3)."""

from __future__ import annotations

import math
from decimal import Decimal

from whisperer_sim.messages.decimals import ZERO, text
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import format_timestamp, parse_timestamp
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.pricing.deal import Deal, read_deal, require_trading
from whisperer_sim.venue.pricing.feed import Feed
from whisperer_sim.venue.pricing.quote import Quote, QuoteSide, Rung
from whisperer_sim.venue.recent import Recent
from whisperer_sim.venue.refusals import Declined, bad_value, is_resend
from whisperer_sim.venue.venue_state import VenueState

PASS, TIMED_OUT = "6", "8"

_INDICATIVE, _TRADEABLE = "0", "1"
_THIS_QUOTE = "5"
_RUNG_WIDENING = 2


def respond(participant: Participant, request_id: str, symbol: str, kind: str, reason: str) -> None:
    """Send the QuoteResponse that ends a stream, or refuses to start one."""
    fields = {"QuoteReqID": request_id, "Symbol": symbol, "QuoteRespType": kind, "Text": reason}
    participant.send("QuoteResponse", fields | {"QuoteRespID": participant.state.new_id("P")})


def _first_leg_prices(rung: Rung, deal: Deal, state: VenueState) -> Fields:
    """The first leg's prices, under the names that a Quote and a ladder's entry share."""
    fields = {}
    for name, way in (("Bid", rung.bid), ("Offer", rung.offer)):
        if way.spot is not None and any(way.legs):
            fields[f"{name}SpotRate"] = text(way.spot)
            if price := way.legs[0]:
                fields |= {f"{name}Px": text(price), f"{name}Size": text(way.size)}
                if deal.product != "SPT" or price != way.spot:
                    fields[f"{name}ForwardPoints"] = state.forward_points(deal.symbol, price - way.spot)
    return fields


def _priced_legs(rung: Rung, deal: Deal, state: VenueState) -> list[Fields]:
    legs = [leg.fields.copy() for leg in deal.legs]
    for name, way in (("Bid", rung.bid), ("Offer", rung.offer)):
        for leg, price in zip(legs, way.legs, strict=True):
            if price and way.spot:
                leg |= {
                    f"Leg{name}Px": text(price),
                    f"Leg{name}ForwardPoints": state.forward_points(deal.symbol, price - way.spot),
                }
    return legs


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
        return self._participant.quiet

    def refresh(self, *, indicative: bool = False, empty: bool = False) -> None:
        if self._feed.halted:
            self.withdraw(f"Trading in {self._feed.symbol} is halted")
        elif self._follow_date_roll():
            self._send_quote(self._firm and not indicative, () if empty else self._state.config.ladder)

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

    def _send_quote(self, firm: bool, ladder: tuple[int, ...]) -> None:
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
        }
        if expires < math.inf:
            # From one reading of the two clocks, so that every quote gives the stream's end alike.
            began, wall = self._began
            until = wall + round((expires - began) * 1000) * 1_000_000
            fields["ValidUntilTime"] = format_timestamp(min(until, (1 << 63) - 1))
        if self._is_ladder:
            sizes = enumerate(ladder)
            rungs = [
                self._rung(state.new_id("Q"), Decimal(size if firm else 0), place) for place, size in sizes
            ]
            fields["NoQuoteEntries"] = [
                {"QuoteEntryID": rung.id} | _first_leg_prices(rung, deal, state) for rung in rungs
            ]
        else:
            rungs = [self._rung(quote_id, first.quantity if firm else ZERO, 0)]
            fields |= _first_leg_prices(rungs[0], deal, state)
            fields["QuoteType"] = _TRADEABLE if firm else _INDICATIVE
            fields["NoLegs"] = _priced_legs(rungs[0], deal, state)
        self._kill_quote()
        if not rungs:
            del fields["NoQuoteEntries"]
            self._participant.send("MassQuote", fields)
            return
        self._quote = Quote(quote_id, self._id, deal, rungs, expires, None if self._is_ladder else self.end)
        self._book.update(dict.fromkeys(self._quote.ids, self._quote))
        self._participant.send("MassQuote" if self._is_ladder else "Quote", fields)

    def _rung(self, rung_id: str, size: Decimal, place: int) -> Rung:
        feed, legs = self._feed, self._deal.legs
        bid, offer = feed.bid, feed.offer
        if place:
            widening = feed.step * _RUNG_WIDENING * place
            bid, offer = bid - widening if bid > widening * 4 else bid, offer + widening
        bids = [feed.all_in(bid, leg.days) if leg.takes_bid else None for leg in legs]
        offers = [feed.all_in(offer, leg.days) if leg.takes_offer else None for leg in legs]
        if len(legs) > 1:
            # The legs of one deal share a spot rate, so the spread is in their points.
            bid = offer = feed.mid
        return Rung(rung_id, QuoteSide(size, bid, bids), QuoteSide(size, offer, offers))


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
            stream.refresh()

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
