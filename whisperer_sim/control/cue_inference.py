"""Works out which cue would make a client send a request again."""

from collections.abc import Collection
from typing import NamedTuple

from whisperer_sim.messages.message import Message
from whisperer_sim.venue.routes import CLIENT_SENDS

REQUESTS = frozenset(
    {
        "NewOrderMultileg",
        "OrderCancelReplaceRequest",
        "OrderCancelRequest",
        "MarketDataRequest",
        "QuoteRequest",
    }
)
MAKERS_ANSWERS = frozenset({"Quote", "MassQuote", "ExecutionReport"})

_ORDERS = {"1": "order", "2": "limit-order", "D": "accept-quote"}
_AMENDMENTS = {"OrderCancelReplaceRequest": "replace", "OrderCancelRequest": "cancel"}
_LOG_OFF = _UNSUBSCRIBE = "2"


class Inferred(NamedTuple):
    cue: str
    pattern: str | None
    """What to expect in return. None where the cue lets the client send nothing."""


class CueInference:
    """Give it one session's application messages, in order."""

    def __init__(self, session_type: str) -> None:
        self._session_type = session_type
        self._standing: set[str] = set()
        self._limit_order: set[str] = set()
        """The ClOrdIDs of the latest limit order, which is the one that `replace` and `cancel` mean."""

    def infer(self, message: Message) -> Inferred | None:
        match message.name:
            case "UserRequest" if message.get("UserRequestType") == _LOG_OFF:
                self._standing.clear()
                return Inferred("venue-logoff", "UserRequest UserRequestType=LogOffUser")
            case "UserRequest":
                return self._unless_standing("venue-logon", message)
            case "MarketDataRequest" if message.get("SubscriptionRequestType") != _UNSUBSCRIBE:
                return self._unless_standing("subscribe", message)
            case "QuoteRequest":
                return self._unless_standing("request-quote", message)
            case "NewOrderMultileg":
                return self._order(message)
            case name if name in _AMENDMENTS and message.get("OrigClOrdID") in self._limit_order:
                self._limit_order.add(message.get("ClOrdID", ""))
                return Inferred(_AMENDMENTS[name], name)
        return None

    def _unless_standing(self, cue: str, message: Message) -> Inferred:
        first = cue not in self._standing
        self._standing.add(cue)
        return Inferred(cue, message.name if first else None)

    def _order(self, message: Message) -> Inferred | None:
        cue = _ORDERS.get(message.get("OrdType", ""))
        if cue == "limit-order":
            self._limit_order = {message.get("ClOrdID", "")}
        if cue is None or (cue == "accept-quote" and self._session_type != "RFS"):
            return None
        return Inferred(cue, message.name)


def venue_model(session_type: str, sent: Collection[str]) -> str | None:
    """The first that takes all of these requests and answers on that type of session."""
    wanted = (REQUESTS | MAKERS_ANSWERS).intersection(sent)
    fitting = (model for model, types in CLIENT_SENDS.items() if wanted <= {*types.get(session_type, ())})
    return next(fitting, None) if wanted else None
