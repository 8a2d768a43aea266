"""Makers with one bug each in what the vendor's conformance tests ask of them."""

from decimal import Decimal

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.shortcuts import deaf_to, sending, setting
from tests.conformance.clients.sound_traders import Streamer
from whisperer_sim.client.trading.last_look import LastLook
from whisperer_sim.client.trading.making import Making
from whisperer_sim.client.trading.quoting import Quoting
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.messages.timestamps import format_timestamp


def _quoting(**methods):
    return type("Broken", (Making,), {"quoting_type": type("Broken", (Quoting,), methods)})


def _ignoring(cue):
    return type("Broken", (Making,), {"cue": lambda self, name: name == cue or Making.cue(self, name)})


def _dropping(kinds, name):
    return sending(kinds, lambda _, fields: fields.pop(name, None))


@breaks("QUOTE-4", "maker-every-product")
class RefusesLegsThatNetToZero(Making):
    def quote(self, request, indicative=None):
        if Decimal(request["NoLegs"][0]["LegOrderQty"]):
            super().quote(request, indicative)


@breaks("ORDER-4", "maker-every-product", "maker-every-block")
class RejectsNegativeAllocations(Making):
    def report(self, order, *, fill):
        shares = [each["LegAllocQty"] for leg in order["NoLegs"] for each in leg.get("NoLegAllocs", ())]
        super().report(order, fill=fill and not any(share.startswith("-") for share in shares))


@breaks("ORDER-4", "maker-fills-and-rejects")
@breaks("ORDER-4", "maker-regulated-rejects", profile="2025")
class ChecksCreditOnlyWhenItQuotes(Making):
    def report(self, order, *, fill):
        super().report(order, fill=True)


@breaks("QUOTE-3", "maker-ends-stream")
class QuotesOnAfterItsOwnEnding(Making):
    def end(self, request, kind, reason):
        super().end(request, kind, reason)
        self.quote(request)


@breaks("STATE-1", "maker-late-ack", profile="2025")
class AnyAckRestoresTheFill(LastLook):
    def on_timeout(self, timeout):
        pass

    def on_ack(self, ack):
        self.conclude(ack["ClOrdID"], stands=True)


@breaks("STATE-1", "maker-synthetic-ack", profile="2025")
class DistrustsSyntheticAcks(LastLook):
    def on_ack(self, ack):
        self.conclude(ack["ClOrdID"], stands=ack["ExecAckStatus"] == "1" and "IsSynthetic" not in ack)


@breaks("QUOTE-4", "maker-batch", profile="2025")
class TakesABatchForOneRequest(Trader):
    link_id = None

    def receive(self, message):
        if message.name == "QuoteRequest":
            known, self.link_id = self.link_id, message["LinkID"]
            if known == self.link_id:
                return
        super().receive(message)


def _in_ten_thousandths(_, fields):
    for name in ("BidForwardPoints", "OfferForwardPoints"):
        fields[name] = str(Decimal(fields[name]) * 100)


def _whole_quote_indicative(_, fields):
    if "0" in (fields.get("BidSize"), fields.get("OfferSize")):
        fields.update(QuoteType="0", BidIsTradeable="N", OfferIsTradeable="N")


def _in_new_york_time(self, fields):
    fields["ValidUntilTime"] = format_timestamp(self.wall() + (30 - 5 * 3600) * 10**9)


def _on_the_near_legs_side(self, place, way):
    return self.ways(self.legs[0])[0]


def _by_near_leg(_, fields):
    fields.update(BidIsTradeable="N", OfferIsTradeable="Y")


ON_2025 = {"profile": "2025"}

breaks("QUOTE-4", "maker-on-sef", "maker-regulated-blocks", **ON_2025)(_dropping("Quote", "SEF"))
breaks("ORDER-4", "maker-on-mtf", **ON_2025)(_dropping("ExecutionReport", "MiFID"))
breaks("QUOTE-4", "maker-decision-makers", **ON_2025)(_dropping("Quote", "NoPartyIDs"))
breaks("QUOTE-5", "maker-refuses-requests")(setting("QuoteResponse", Text="Refused"))
breaks("QUOTE-5", "maker-currenex-reasons")(_ignoring("reasons-currenex"))
breaks("QUOTE-5", "maker-fxall-reasons")(setting("QuoteResponse", Text="3004"))
breaks("QUOTE-3", "maker-streams-end-each-way")(deaf_to("QuoteResponse", Streamer, QuoteRespType="5"))
breaks("QUOTE-5", "maker-indicative-sizes")(sending("Quote", _whole_quote_indicative))
breaks("QUOTE-5", "maker-tradeable-flags", **ON_2025)(sending("Quote", _whole_quote_indicative))
breaks("QUOTE-4", "maker-yen-points")(sending("Quote", _in_ten_thousandths))
breaks("QUOTE-4", "maker-spot-side", **ON_2025)(_quoting(spot_way=_on_the_near_legs_side))
breaks("QUOTE-4", "maker-spot-side", **ON_2025)(sending("Quote", _by_near_leg))
breaks("QUOTE-4", "maker-block-spot-side", **ON_2025)(_quoting(spot_way=lambda _, place, way: way))
breaks("QUOTE-5", "maker-valid-until")(sending("Quote", _in_new_york_time))
breaks("QUOTE-5", "maker-withdraws-quote")(_ignoring("withdraw-quotes"))
breaks("STATE-1", "maker-firm-fills", **ON_2025)(deaf_to("ExecutionReport"))
