"""Clients with one bug each in dealing on quotes."""

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.shortcuts import deaf_to, hearing, resending, sending, trader
from whisperer_sim.client.trading.trader import Trader


def _keep_the_first_quote(self, quote):
    self.prices.quote = self.prices.quote or quote


def _ignore_expiry(self, quote):
    quote.fields.pop("ValidUntilTime", None)
    self.prices.receive(quote)


def _deal_again(self, name):
    self.last_quote = self.prices.quote = self.prices.quote or getattr(self, "last_quote", None)
    Trader.cue(self, name)


breaks("QUOTE-1", "deal-on-quote")(
    sending("NewOrderMultileg", lambda self, fields: fields.update(QuoteID=self.prices.stream))
)
breaks("QUOTE-1", "quote-replaced")(hearing("Quote", _keep_the_first_quote))
breaks("QUOTE-1", "quote-withdrawn")(deaf_to("QuoteCancel"))
breaks("QUOTE-1", "quote-expired")(hearing("Quote", _ignore_expiry))
breaks("QUOTE-3", "stream-timed-out")(deaf_to("QuoteResponse"))
breaks("QUOTE-3", "stream-dealt-twice")(trader(cue=_deal_again))
breaks("QUOTE-3", "quote-request-refused")(deaf_to("QuoteRequestReject"))
breaks("WIRE-5", "quote-request-replayed")(resending(lambda message: message.header.pop("OrigSendingTime")))
