"""A taker venue's quote requests, and the quotes with which a maker client answers them."""

import functools
import math
from collections.abc import Mapping

import attrs

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.timestamps import format_timestamp, parse_timestamp
from whisperer_sim.venue.deal import Deal, read_deal, settle
from whisperer_sim.venue.drafts import completed, draft
from whisperer_sim.venue.maker_checks import check_quote_id, read_rung
from whisperer_sim.venue.quote import Quote
from whisperer_sim.venue.recent import Recent
from whisperer_sim.venue.refusals import bad_value, is_resend, missing
from whisperer_sim.venue.seat import Seat
from whisperer_sim.venue.streams import PASS, TIMED_OUT, respond
from whisperer_sim.venue.timers import Timer


@attrs.define
class Inquiry:
    id: str
    deal: Deal
    timer: Timer | None = None
    quote: Quote | None = None


class Inquiries:
    def __init__(self, seat: Seat) -> None:
        self._seat = seat
        self._floor = seat.floor
        self._is_ladder = seat.key.type == "Pricing"
        self.open: dict[str, Inquiry] = {}
        self.quotes = seat.floor.ladders if self._is_ladder else {}
        self._ended: Recent[None] = Recent()
        self._quote_ids: Recent[None] = Recent()

    def request(self, given: Mapping[str, str]) -> None:
        floor = self._floor
        fields = draft("QuoteRequest", given, floor, {"QuoteReqID": floor.new_id("R")})
        deal = read_deal(fields, firm=False)
        settle(deal, floor)
        inquiry = Inquiry(fields["QuoteReqID"], deal)
        if inquiry.id in self.open:
            raise InputError(f"The quote request {inquiry.id} is still open.")
        if self._is_ladder and len(deal.legs) > 1:
            raise InputError(f"A ladder has one leg: {deal.product} needs an RFS session.")
        if len(self.open) >= floor.config.max_streams:
            raise InputError(f"{self._seat.key} already has {len(self.open)} open quote requests.")
        if not self._is_ladder:
            until = floor.time.wall + round(floor.config.rfs_timeout * 1e9)
            fields.setdefault("ExpireTime", format_timestamp(until))
        if (expiry := parse_timestamp(fields.get("ExpireTime", ""))) is not None:
            time_out = functools.partial(self._close, inquiry, TIMED_OUT, "The quote request timed out")
            inquiry.timer = floor.timers.at(expiry, time_out)
        self.open[inquiry.id] = inquiry
        self._seat.send("QuoteRequest", completed(fields, deal))

    def on_quote(self, message: Message) -> None:
        fields = message.fields
        quote_id = fields["QuoteID"]
        if is_resend(message) and quote_id in self._quote_ids:
            return
        check_quote_id(quote_id, used=quote_id in self._quote_ids)
        inquiry = self._answered_by(message)
        if inquiry is None:
            self._quote_ids.remember(quote_id, None)
            return
        deal = inquiry.deal
        if fields.get("Symbol", deal.symbol) != deal.symbol:
            raise bad_value("Symbol(55)", f"be the request's, {deal.symbol}", fields["Symbol"])
        if self._is_ladder:
            rungs = [
                read_rung(entry["QuoteEntryID"], entry, deal) for entry in fields.get("NoQuoteEntries", ())
            ]
        else:
            rungs = [read_rung(quote_id, fields, deal)]
        self._quote_ids.remember(quote_id, None)
        self._withdraw(inquiry)
        if override := self._seat.override("quote"):
            if override.action == "reject":
                self._close(inquiry, PASS, override.text)
        elif rungs:
            time = self._floor.time
            until = parse_timestamp(fields.get("ValidUntilTime", ""))
            expires = math.inf if until is None else time.now + (until - time.wall) / 1e9
            on_deal = None if self._is_ladder else functools.partial(self._end, inquiry)
            inquiry.quote = self.quotes[quote_id] = Quote(quote_id, inquiry.id, deal, rungs, expires, on_deal)

    def on_cancel(self, message: Message) -> None:
        """Each of QuoteReqID, QuoteID and Symbol narrows what is withdrawn."""
        if "QuoteReqID" in message:
            named = self._answered_by(message)
            inquiries = [named] if named else []
        else:
            # A QuoteID that names no quote is the cancel's own, unless it names one that has gone.
            quote_id = message.get("QuoteID")
            narrowed = quote_id in self._quote_ids and message.get("QuoteCancelType") not in ("1", "4")
            inquiries = [
                inquiry
                for inquiry in self.open.values()
                if inquiry.quote is not None
                and (not narrowed or inquiry.quote.id == quote_id)
                and message.get("Symbol", inquiry.deal.symbol) == inquiry.deal.symbol
            ]
        for inquiry in inquiries:
            self._withdraw(inquiry)

    def on_ending(self, message: Message) -> None:
        if inquiry := self._answered_by(message):
            self._end(inquiry)

    def close_all(self) -> None:
        for inquiry in list(self.open.values()):
            self._close(inquiry, PASS, "The venue no longer wants quotes")

    def end(self) -> None:
        for inquiry in list(self.open.values()):
            self._end(inquiry)

    def _answered_by(self, message: Message) -> Inquiry | None:
        """None when the request has ended: the client may not have heard yet."""
        request_id = message.get("QuoteReqID")
        if request_id is None:
            matches = [one for one in self.open.values() if message.get("Symbol") in (None, one.deal.symbol)]
            if len(matches) != 1:
                raise missing("QuoteReqID(131)", "unless Symbol(55) picks out one open request")
            return matches[0]
        if request_id not in self.open and request_id not in self._ended and not is_resend(message):
            raise bad_value("QuoteReqID(131)", "name a quote request from the venue", request_id, "QUOTE-3")
        return self.open.get(request_id)

    def _withdraw(self, inquiry: Inquiry) -> None:
        if inquiry.quote is not None:
            self.quotes.pop(inquiry.quote.id, None)
            inquiry.quote = None

    def _close(self, inquiry: Inquiry, kind: str, reason: str) -> None:
        self._end(inquiry)
        respond(self._seat, inquiry.id, inquiry.deal.symbol, kind, reason)

    def _end(self, inquiry: Inquiry) -> None:
        self._withdraw(inquiry)
        if inquiry.timer is not None:
            inquiry.timer.cancel()
        del self.open[inquiry.id]
        self._ended.remember(inquiry.id, None)
