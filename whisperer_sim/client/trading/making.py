"""The reference client as a maker: one quote for each request, and a fill for each fresh order."""

from whisperer_sim.client.trading.fields import BUY
from whisperer_sim.client.trading.quoting import SPOT, Quoting
from whisperer_sim.client.trading.sender import Sender
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import format_timestamp

_ROLES = ("make", "make-forwards", "make-products", "make-blocks", "make-regulated", "make-firm")
_REASONS = {
    "reasons-currenex": {"pair": "1", "credit": "3"},
    "reasons-fxall": {"pair": "3004", "credit": "3005"},
}
_INDICATIVE = {"indicative-bid": "Bid", "indicative-offer": "Offer"}
MAKER_CUES = (
    *_ROLES,
    *("credit-on", "credit-off", *_REASONS),
    *(*_INDICATIVE, "expiring-quotes", "withdraw-quotes", "end-streams"),
)

_ECHOED = ("ClOrdID", "Symbol", "SecurityType", "Side", "OrderQty", "Currency", "QuoteID", "QuoteReqID")
_OF_A_LEG = ("LegSecurityType", "LegSide", "LegCurrency", "LegOrderQty", "LegSettlType", "LegSettlDate")
_REGIMES = ("SEF", "EMIR", "MiFID", "SFTR", "MAS", "UKMiFID")
_DECISION_MAKERS = {"12": "TRADER1", "122": "DESK1"}
"""By PartyRole: who decides on execution, and who on investment."""
_TEST_CURRENCY = "XTS"
_PASS, _TIMED_OUT, _THIS_QUOTE = "6", "8", "5"
_QUOTE_LIFETIME = 30 * 10**9


class Making:
    """It makes whenever a venue asks, so the cues that declare a role change nothing."""

    quoting_type = Quoting

    def __init__(self, sender: Sender, *, ladders: bool) -> None:
        self._sender = sender
        self._ladders = ladders
        self.streams: dict[str, Message] = {}
        """The open requests by QuoteReqID."""
        self.quote_ids: dict[str, str] = {}
        self.has_credit = True
        self.quotes_expire = False
        self.reasons = {"pair": "Unsupported currency pair", "credit": "No credit"}

    def cue(self, name: str) -> None:
        if name in ("credit-on", "credit-off"):
            self.has_credit = name == "credit-on"
        elif name in _REASONS:
            self.reasons = _REASONS[name]
        elif name == "expiring-quotes":
            self.quotes_expire = True
        for request in list(self.streams.values()):
            if name in _INDICATIVE:
                self.quote(request, _INDICATIVE[name])
            elif name == "withdraw-quotes":
                self.withdraw(request)
            elif name == "end-streams":
                self.end(request, _TIMED_OUT, "The stream has run its time")

    def answer(self, message: Message) -> None:
        """What comes in a replay is stale: its stream has ended, or its price has moved on."""
        if message.name == "NewOrderMultileg":
            if not self._ladders:
                self.on_ending(message)
            self.report(message, fill=self.has_credit and not message.poss_dup)
        elif message.poss_dup or not message.get("NoLegs"):
            return
        elif _TEST_CURRENCY in message.get("Symbol", ""):
            self.end(message, _PASS, self.reasons["pair"])
        elif not self.has_credit:
            self.end(message, _PASS, self.reasons["credit"])
        else:
            self.streams[message.get("QuoteReqID", "")] = message
            self.quote(message)

    def on_ending(self, message: Message) -> None:
        self.streams.pop(message.get("QuoteReqID", ""), None)
        self.quote_ids.pop(message.get("QuoteReqID", ""), None)

    def forget(self) -> None:
        self.streams.clear()
        self.quote_ids.clear()

    def quote(self, request: Message, indicative: str | None = None) -> None:
        fields = _copied(request, "QuoteReqID", "Symbol") | self.regulatory_fields(request)
        fields["QuoteID"] = self.quote_ids[request.get("QuoteReqID", "")] = self._sender.new_id("Q")
        if self.quotes_expire:
            fields["ValidUntilTime"] = format_timestamp(self._sender.wall() + _QUOTE_LIFETIME)
        prices = self.quoting_type(request.fields).fields()
        if indicative is not None:
            prices |= {f"{indicative}Size": "0", f"{indicative}IsTradeable": "N"}
        if self._ladders and "NoLegs" not in prices:
            entry = {"QuoteEntryID": self._sender.new_id("Q")} | prices
            self._sender.send("MassQuote", fields | {"NoQuoteEntries": [entry]})
        else:
            self._sender.send("Quote", fields | prices)

    def regulatory_fields(self, message: Message) -> Fields:
        fields = _copied(message, *_REGIMES)
        if "Y" in (message.get("MiFID"), message.get("UKMiFID")):
            fields["NoPartyIDs"] = [
                {"PartyRole": role, "PartyID": who} for role, who in _DECISION_MAKERS.items()
            ]
        return fields

    def withdraw(self, request: Message) -> None:
        if quote_id := self.quote_ids.pop(request.get("QuoteReqID", ""), None):
            fields = {"QuoteID": quote_id, "QuoteCancelType": _THIS_QUOTE}
            self._sender.send("QuoteCancel", _copied(request, "QuoteReqID", "Symbol") | fields)

    def end(self, request: Message, kind: str, reason: str) -> None:
        self.on_ending(request)
        fields = {"QuoteRespID": self._sender.new_id("P"), "QuoteRespType": kind, "Text": reason}
        self._sender.send("QuoteResponse", _copied(request, "QuoteReqID", "Symbol") | fields)

    def report(self, order: Message, *, fill: bool) -> None:
        fields = _copied(order, *_ECHOED, "LinkID") | self.regulatory_fields(order)
        fields |= {"OrderID": self._sender.new_id("O"), "ExecID": self._sender.new_id("E"), "LeavesQty": "0"}
        legs = order.get("NoLegs") or [{}]
        if fill and (quantity := order.get("OrderQty")):
            spot = str(SPOT["Offer" if order.get("Side") == BUY else "Bid"])
            prices = [leg.get("LegPrice") or order.get("Price", spot) for leg in legs]
            fields |= {"ExecType": "F", "OrdStatus": "2", "LastPx": prices[0]}
            fields |= {"LastQty": quantity, "CumQty": quantity}
            if len(legs) > 1:
                fields["NoLegs"] = list(map(_filled, legs, prices))
        else:
            fields |= {"ExecType": "8", "OrdStatus": "8", "CumQty": "0"}
            if not self.has_credit:
                fields["Text"] = self.reasons["credit"]
        self._sender.send("ExecutionReport", fields)


def _copied(message: Message, *names: str) -> Fields:
    return {name: message[name] for name in names if name in message}


def _filled(leg: Fields, price: str) -> Fields:
    quantity = leg.get("LegOrderQty", "0")
    progress = {"LegLastQty": quantity, "LegLastPx": price, "LegCumQty": quantity, "LegLeavesQty": "0"}
    return {name: leg[name] for name in _OF_A_LEG if name in leg} | progress
