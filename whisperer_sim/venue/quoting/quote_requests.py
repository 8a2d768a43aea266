"""A taker venue's quote requests, and the quotes with which a maker client answers them."""

import functools
import math
from collections.abc import Mapping

import attrs

from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import format_timestamp, parse_timestamp
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.pricing.combinations import Combination
from whisperer_sim.venue.pricing.deal import BLOCKS, BUY, Deal, read_deal
from whisperer_sim.venue.pricing.generated_deals import completed, generate_deal
from whisperer_sim.venue.pricing.quote import Quote
from whisperer_sim.venue.quoting.maker_checks import check_quote_id, point_units, read_rung
from whisperer_sim.venue.quoting.streams import PASS, TIMED_OUT, repeated_terms, respond
from whisperer_sim.venue.recent import Recent
from whisperer_sim.venue.refusals import bad_value, is_resend, missing
from whisperer_sim.venue.timers import Timer

_REPEATED = ("Account", "NoPartyIDs")


@attrs.define
class OpenRequest:
    id: str
    deal: Deal
    terms: Fields | None
    """As `Quote.terms`."""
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

    def request(self, given: Mapping[str, str], combination: Combination | None = None) -> None:
        state = self._state
        defaults = {"QuoteReqID": state.new_id("R")}
        if state.switches.spot_side == "implied" and given.get("SecurityType") in BLOCKS:
            defaults["Side"] = BUY
        fields = generate_deal("QuoteRequest", given, state, defaults)
        if combination is not None:
            combination.allocate(fields)
        deal = read_deal(fields, firm=False)
        state.settle(deal)
        terms = repeated_terms(fields) | {name: fields[name] for name in _REPEATED if name in fields}
        in_full = combination is not None or state.switches.layout == "2025"
        request = OpenRequest(fields["QuoteReqID"], deal, terms if in_full else None)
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
        switches = self._state.switches
        units = point_units(self._state.instruments[deal.symbol], switches)
        rungs = [
            read_rung(
                rung.get("QuoteEntryID") or quote_id, rung, deal, units, switches, self._expiry(rung, fields)
            )
            for rung in (fields.get("NoQuoteEntries", ()) if self._is_ladder else [fields])
        ]
        self._quote_ids.remember(quote_id, None)
        self._withdraw(request)
        if override := self._participant.override("quote"):
            if override.action == "reject":
                self._close(request, PASS, override.text)
        elif rungs:
            on_deal = None if self._is_ladder else functools.partial(self._end, request)
            used_up = self._is_ladder and switches.ladder_rungs == "used-up"
            request.quote = Quote(quote_id, request.id, deal, rungs, on_deal, used_up, request.terms)
            self.quotes[quote_id] = request.quote

    def _expiry(self, rung: Fields, quote: Fields) -> float:
        """Where entries have a ValidUntilTime of their own, the body's is only the first one's."""
        own = any("EntryValidUntilTime" in entry for entry in quote.get("NoQuoteEntries", ())[:1])
        until = parse_timestamp(
            rung.get("EntryValidUntilTime", "" if own else quote.get("ValidUntilTime", ""))
        )
        time = self._state.time
        return math.inf if until is None else time.now + (until - time.wall) / 1e9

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
