"""A taker venue's quote requests, and the quotes with which a maker client answers them."""

import functools
import math
from collections.abc import Mapping
from decimal import Decimal

import attrs

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.timestamps import format_timestamp, parse_timestamp
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.pricing.deal import Deal, read_deal
from whisperer_sim.venue.pricing.generated_deals import completed, generate_deal
from whisperer_sim.venue.pricing.quote import Quote
from whisperer_sim.venue.quoting.maker_checks import check_quote_id, read_rung
from whisperer_sim.venue.quoting.streams import PASS, TIMED_OUT, respond
from whisperer_sim.venue.recent import Recent
from whisperer_sim.venue.refusals import bad_value, is_resend, missing
from whisperer_sim.venue.timers import Timer


@attrs.define
class OpenRequest:
    id: str
    deal: Deal
    timer: Timer | None = None
    quote: Quote | None = None


class QuoteRequests:
    def __init__(self, participant: Participant) -> None:
        self._participant = participant
        self._state = participant.state
        self._is_ladder = participant.key.type == "Pricing"
        self.open: dict[str, OpenRequest] = {}
        self.quotes = participant.state.ladders if self._is_ladder else {}
        self._ended: Recent[None] = Recent()
        self._quote_ids: Recent[None] = Recent()

    def request(self, given: Mapping[str, str]) -> None:
        state = self._state
        fields = generate_deal("QuoteRequest", given, state.config, {"QuoteReqID": state.new_id("R")})
        deal = read_deal(fields, firm=False)
        state.settle(deal)
        request = OpenRequest(fields["QuoteReqID"], deal)
        if request.id in self.open:
            raise InputError(f"The quote request {request.id} is still open.")
        if self._is_ladder and len(deal.legs) > 1:
            raise InputError(f"A ladder has one leg: {deal.product} needs an RFS session.")
        if len(self.open) >= state.config.max_streams:
            raise InputError(f"{self._participant.key} already has {len(self.open)} open quote requests.")
        if not self._is_ladder:
            until = state.time.wall + round(state.config.rfs_timeout * 1e9)
            fields.setdefault("ExpireTime", format_timestamp(until))
        if (expiry := parse_timestamp(fields.get("ExpireTime", ""))) is not None:
            time_out = functools.partial(self._close, request, TIMED_OUT, "The quote request timed out")
            request.timer = state.timers.at(expiry, time_out)
        self.open[request.id] = request
        self._participant.send("QuoteRequest", completed(fields, deal))

    def on_quote(self, message: Message) -> None:
        fields = message.fields
        quote_id = fields["QuoteID"]
        if is_resend(message) and quote_id in self._quote_ids:
            return
        check_quote_id(quote_id, used=quote_id in self._quote_ids)
        request = self._answered_by(message)
        if request is None:
            self._quote_ids.remember(quote_id, None)
            return
        deal = request.deal
        if fields.get("Symbol", deal.symbol) != deal.symbol:
            raise bad_value("Symbol(55)", f"be the request's, {deal.symbol}", fields["Symbol"])
        units = [Decimal(1).scaleb(-self._state.feed(deal.symbol).pip_places)]
        if self._state.switches.maker_points_in_price_units == "warn":
            units.append(Decimal(1))
        if self._is_ladder:
            rungs = [
                read_rung(entry["QuoteEntryID"], entry, deal, units)
                for entry in fields.get("NoQuoteEntries", ())
            ]
        else:
            rungs = [read_rung(quote_id, fields, deal, units)]
        self._quote_ids.remember(quote_id, None)
        self._withdraw(request)
        if override := self._participant.override("quote"):
            if override.action == "reject":
                self._close(request, PASS, override.text)
        elif rungs:
            time = self._state.time
            until = parse_timestamp(fields.get("ValidUntilTime", ""))
            expires = math.inf if until is None else time.now + (until - time.wall) / 1e9
            on_deal = None if self._is_ladder else functools.partial(self._end, request)
            request.quote = self.quotes[quote_id] = Quote(quote_id, request.id, deal, rungs, expires, on_deal)

    def on_cancel(self, message: Message) -> None:
        """Each of QuoteReqID, QuoteID and Symbol narrows what is withdrawn."""
        if "QuoteReqID" in message:
            named = self._answered_by(message)
            requests = [named] if named else []
        else:
            # A QuoteID that names no quote is the cancel's own, unless it names one that has gone.
            quote_id = message.get("QuoteID")
            narrowed = quote_id in self._quote_ids and message.get("QuoteCancelType") not in ("1", "4")
            requests = [
                request
                for request in self.open.values()
                if request.quote is not None
                and (not narrowed or request.quote.id == quote_id)
                and message.get("Symbol", request.deal.symbol) == request.deal.symbol
            ]
        for request in requests:
            self._withdraw(request)

    def on_ending(self, message: Message) -> None:
        if request := self._answered_by(message):
            self._end(request)

    def close_all(self) -> None:
        for request in list(self.open.values()):
            self._close(request, PASS, "The venue no longer wants quotes")

    def end(self) -> None:
        for request in list(self.open.values()):
            self._end(request)

    def _answered_by(self, message: Message) -> OpenRequest | None:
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

    def _withdraw(self, request: OpenRequest) -> None:
        if request.quote is not None:
            self.quotes.pop(request.quote.id, None)
            request.quote = None

    def _close(self, request: OpenRequest, kind: str, reason: str) -> None:
        self._end(request)
        respond(self._participant, request.id, request.deal.symbol, kind, reason)

    def _end(self, request: OpenRequest) -> None:
        self._withdraw(request)
        if request.timer is not None:
            request.timer.cancel()
        del self.open[request.id]
        self._ended.remember(request.id, None)
