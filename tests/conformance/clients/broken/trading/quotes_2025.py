"""Clients with one bug each in dealing on the quotes of the profile 2025."""

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.shortcuts import deaf_to, hearing, sending
from whisperer_sim.client.trading.prices import Prices


@breaks("QUOTE-2", "ladder-swept", profile="2025")
class DealsOnARungAgain(Prices):
    def dealt(self, cl_ord_id):
        pass


def _go_by_sizes(self, quote):
    quote.fields.update(QuoteType="1", OfferIsTradeable="Y")
    self.prices.receive(quote)


def _go_by_either_flag(self, quote):
    if quote.get("BidIsTradeable") == "Y":
        quote.fields["OfferIsTradeable"] = "Y"
    self.prices.receive(quote)


def _always_the_same_provider(_, order):
    order["NoPartyIDs"][0]["PartyID"] = "BNKB"


def _ordering(change):
    return sending("NewOrderMultileg", change)


breaks("QUOTE-1", "offer-not-tradeable", profile="2025")(hearing("Quote", _go_by_sizes))
breaks("QUOTE-1", "quoted-order-prices", profile="2025")(_ordering(lambda _, order: order.pop("Price")))
breaks("QUOTE-1", "quoted-order-prices", profile="2025")(
    _ordering(lambda _, order: order["NoLegs"][0].pop("LegPrice"))
)
breaks("QUOTE-1", "basket-order", profile="2025")(_ordering(lambda _, order: order.pop("NoPartyIDs")))
breaks("QUOTE-1", "basket-order", profile="2025")(_ordering(_always_the_same_provider))
breaks("STATE-2", "quoted-order-canceled", profile="2025")(deaf_to("ExecutionReport", OrdStatus="4"))
breaks("QUOTE-1", "bid-alone-tradeable", profile="2025")(hearing("Quote", _go_by_either_flag))
breaks("ORDER-4", "maker-link-id", profile="2025")(
    sending("ExecutionReport", lambda _, report: report.update(LinkID=report["ClOrdID"]))
)
