"""The application rules."""

from collections.abc import Callable
from typing import NamedTuple

from whisperer_sim.conformance.monitors.business_link import Subscriptions, VenueLogons
from whisperer_sim.conformance.monitors.business_making import LastLooks, MakersQuotes
from whisperer_sim.conformance.monitors.business_taking import OrderIds, QuotedOrders
from whisperer_sim.conformance.monitors.case import Case, Monitor
from whisperer_sim.session import events


class _Interest(NamedTuple):
    kind: type[Monitor]
    sent: str = ""
    received: str = ""
    only_on: str | None = None


_INTERESTS = (
    _Interest(VenueLogons, "UserNotification ErrorReport", "UserRequest"),
    _Interest(Subscriptions, received="MarketDataRequest"),
    _Interest(OrderIds, "ExecutionReport OrderCancelReject"),
    _Interest(
        QuotedOrders,
        "Quote QuoteCancel QuoteResponse ExecutionReport",
        "QuoteResponse NewOrderMultileg",
        "RFS",
    ),
    _Interest(MakersQuotes, "QuoteRequest QuoteResponse", "Quote MassQuote"),
    _Interest(LastLooks, "NewOrderMultileg OrderTimeout UserNotification", "ExecutionReport"),
)


class Business(Monitor):
    """Hands each monitor only the messages that it judges, which keeps them off the order path."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._monitors: list[Monitor] = []
        self._sent: dict[str, list[Callable[[events.Sent], None]]] = {}
        self._received: dict[str, list[Callable[[events.Received], None]]] = {}
        for kind, sent, received, only_on in _INTERESTS:
            if only_on is None or (case.key is not None and case.key.type == only_on):
                self._monitors.append(monitor := kind(case))
                for name in sent.split():
                    self._sent.setdefault(name, []).append(monitor.sent)
                for name in received.split():
                    self._received.setdefault(name, []).append(monitor.received)

    def logon(self, event: events.Received) -> None:
        for monitor in self._monitors:
            monitor.logon(event)

    def sent(self, event: events.Sent) -> None:
        for hear in self._sent.get(event.name, ()):
            hear(event)

    def received(self, event: events.Received) -> None:
        for hear in self._received.get(event.message.name, ()):
            hear(event)

    def other(self, event: events.Event) -> None:
        for monitor in self._monitors:
            monitor.other(event)


MONITORS: tuple[type[Monitor], ...] = (Business,)
