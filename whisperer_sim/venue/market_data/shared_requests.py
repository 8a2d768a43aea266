"""Pricing users who give the same MDReqID or QuoteReqID share one request at the venue (VENUE-5)."""

from collections.abc import Container

from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.validation import quoted
from whisperer_sim.session.error_reports import Cause
from whisperer_sim.venue.refusals import Refused

ID_FIELDS = {"MarketDataRequest": "MDReqID", "QuoteRequest": "QuoteReqID"}
_UNSUBSCRIBE = "2"
_NOT_TERMS = ("TransactTime", "ExpireTime", "Text", "NoHops")
_DEFAULTS = {"SubscriptionRequestType": "1", "MarketDepth": "0", "SecurityType": "SPT", "LegSettlType": "SPT"}


def _terms(request: Message) -> Fields:
    return {
        name: [dict(entry) for entry in value] if isinstance(value, list) else value
        for name, value in request.fields.items()
        if name not in _NOT_TERMS and value != _DEFAULTS.get(name)
    }


class SharedRequests:
    def __init__(self) -> None:
        self._requests: dict[tuple[str, str], tuple[Fields, list[Container[str]]]] = {}
        """The first request's terms, and the open requests of each user who has asked since."""
        self._sweep_at = 0

    def join(self, request: Message, own: Container[str]) -> None:
        """`own` has the ids of that user's open requests, now and later. Raises `Refused`."""
        id_field = ID_FIELDS[request.name]
        request_id, terms = request[id_field], _terms(request)
        if request_id in own or request.get("SubscriptionRequestType") == _UNSUBSCRIBE:
            return
        first, users = self._requests.get((id_field, request_id), (terms, []))
        users = [user for user in users if request_id in user]
        if users and (other := sorted(name for name in first | terms if first.get(name) != terms.get(name))):
            reason = f"another user has {id_field} {quoted(request_id)} open with a different {other[0]}"
            raise Refused(Cause.BAD_VALUE, f"{reason} (VENUE-5)")
        if len(self._requests) > self._sweep_at:
            self._forget_ended()
        self._requests[id_field, request_id] = terms, [*users, own]

    def _forget_ended(self) -> None:
        self._requests = {
            key: value for key, value in self._requests.items() if any(key[1] in user for user in value[1])
        }
        self._sweep_at = 2 * len(self._requests)
