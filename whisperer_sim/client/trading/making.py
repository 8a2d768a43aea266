"""The reference client as a maker: one quote for each request, and a fill for each fresh order."""

from decimal import Decimal

from whisperer_sim.client.trading.sender import Sender
from whisperer_sim.config.venues import usual_pip_places
from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields, Message

_SPOT = {"Bid": Decimal("1.10000"), "Offer": Decimal("1.10010")}
_FORWARD_POINTS = {"Bid": Decimal("0.00180"), "Offer": Decimal("0.00190")}
_BUY, _TWO_WAY = "1", "7"
_ECHOED = ("ClOrdID", "Symbol", "SecurityType", "Side", "OrderQty", "Currency", "QuoteID", "QuoteReqID")


def _ways(leg: Fields, symbol: str) -> list[str]:
    """Buying a pair's second currency is selling its first."""
    side = leg.get("LegSide", _TWO_WAY)
    if side == _TWO_WAY:
        return ["Bid", "Offer"]
    in_first = symbol.startswith(leg.get("LegCurrency", ""))
    return ["Offer" if (side == _BUY) == in_first else "Bid"]


def _price(leg: Fields, symbol: str, way: str, prefix: str) -> Fields:
    points = Decimal(0) if leg.get("LegSettlType", "SPT") == "SPT" else _FORWARD_POINTS[way]
    pips = text(points.scaleb(usual_pip_places(symbol)))
    return {f"{prefix}{way}Px": str(_SPOT[way] + points), f"{prefix}{way}ForwardPoints": pips}


class Making:
    def __init__(self, sender: Sender, *, ladders: bool) -> None:
        self._sender = sender
        self._ladders = ladders

    def answer(self, message: Message) -> None:
        """What comes in a replay is stale: its stream has ended, or its price has moved on."""
        if message.name == "NewOrderMultileg":
            self._report(message, fill=not message.poss_dup)
        elif not message.poss_dup and message.get("NoLegs"):
            self._quote(message)

    def _quote(self, request: Message) -> None:
        symbol, legs = request.get("Symbol", ""), request["NoLegs"]
        fields = {name: request[name] for name in ("QuoteReqID", "Symbol") if name in request}
        fields["QuoteID"] = self._sender.new_id("Q")
        if len(legs) > 1:
            fields |= {f"{way}SpotRate": str(rate) for way, rate in _SPOT.items()}
            fields["NoLegs"] = [dict(leg) for leg in legs]
            for leg in fields["NoLegs"]:
                for way in _ways(leg, symbol):
                    leg |= _price(leg, symbol, way, "Leg")
            self._sender.send("Quote", fields)
            return
        rung: Fields = {}
        for way in _ways(legs[0], symbol):
            size = legs[0].get("LegOrderQty", "1000000")
            rung |= _price(legs[0], symbol, way, "") | {f"{way}SpotRate": str(_SPOT[way]), f"{way}Size": size}
        if self._ladders:
            entry = {"QuoteEntryID": self._sender.new_id("Q")} | rung
            self._sender.send("MassQuote", fields | {"NoQuoteEntries": [entry]})
        else:
            self._sender.send("Quote", fields | rung)

    def _report(self, order: Message, *, fill: bool) -> None:
        fields = {name: order[name] for name in _ECHOED if name in order}
        fields |= {"OrderID": self._sender.new_id("O"), "ExecID": self._sender.new_id("E"), "LeavesQty": "0"}
        if fill and (quantity := order.get("OrderQty")):
            price = order.get("Price", str(_SPOT["Offer" if order.get("Side") == _BUY else "Bid"]))
            fields |= {"ExecType": "F", "OrdStatus": "2", "LastPx": price}
            fields |= {"LastQty": quantity, "CumQty": quantity}
        else:
            fields |= {"ExecType": "8", "OrdStatus": "8", "CumQty": "0"}
        self._sender.send("ExecutionReport", fields)
