"""The orders that a client should think are open, and what is left of each (STATE-2)."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.message import Fields
from whisperer_sim.reconciliation.evidence import (
    Citation,
    Difference,
    Entry,
    amount,
    difference,
    number,
    plain,
    remember,
    shown,
    unfounded,
    whole,
    with_citation,
)

CLOSED = Decimal(0)

_EXEC_TYPES = {
    "0": "New",
    "4": "Canceled",
    "5": "Replaced",
    "6": "PendingCancel",
    "8": "Rejected",
    "9": "Suspended",
    "A": "PendingNew",
    "C": "Expired",
    "D": "Restated",
    "E": "PendingReplace",
    "F": "Trade",
    "P": "PendingMatch",
}
"""Those that every client must know. It may act on a report of another type, or pass it over."""
_ENDINGS = frozenset({"2", "4", "8", "C"})  # as OrdStatus, and but for Filled as ExecType
_CORRECTIONS = ("G", "H")
_PENDING_MATCH = "P"
_DUPLICATE_ORDER = "6"
_REFUSED_NUMBER = re.compile(r"MsgSeqNum (\d{1,19}) rejected")
_MOST_NAMES = 1_000  # of one order: its first ClOrdID and the latest are kept


def _first(fields: Fields, leg_name: str, name: str) -> list[Decimal]:
    """A quantity of the first leg, and the body's if that differs."""
    given = number((fields.get("NoLegs") or [{}])[0].get(leg_name)), number(fields.get(name))
    return list(dict.fromkeys(value for value in given if value is not None))


@attrs.define(eq=False)
class Order:
    session: SessionKey
    terms: Fields
    names: list[str]
    """The ClOrdIDs of its chain, those of unanswered requests among them."""
    history: tuple[Citation, ...]
    leaves: Decimal
    also: frozenset[Decimal] = frozenset()
    """What else a sound client may think is left, until the next report."""
    own: bool = True
    """False for one that the client only hears of: a drop copy's, or the venue's order to a maker."""
    to_answer: bool = False
    acknowledged: bool = False
    ended: bool = False
    done: Decimal = Decimal(0)
    requests: dict[str, Decimal | None] = attrs.Factory(dict)
    """Unanswered cancels, and replacements with their quantities."""

    def possible(self) -> frozenset[Decimal]:
        found = {self.leaves, *self.also}
        if self.leaves:
            found |= {asked - self.done for asked in self.requests.values() if asked and asked > self.done}
        return frozenset(found if self.own and self.acknowledged else found | {CLOSED})


class _Open(NamedTuple):
    names: tuple[str, ...]
    name: str
    leaves: Decimal
    possible: frozenset[Decimal]
    history: tuple[Citation, ...]
    sure: bool


@attrs.frozen
class ExpectedOrders:
    open: tuple[_Open, ...]
    known: Mapping[tuple[SessionKey, str], Order]

    def differences(self, answer: Mapping[str, Decimal]) -> Iterator[Difference]:
        unclaimed = {name: leaves for name, leaves in answer.items() if leaves}
        for order in sorted(self.open, key=lambda order: CLOSED in order.possible):
            names = [name for name in order.names if name in unclaimed]
            has = [unclaimed.pop(name) for name in names] or [CLOSED]
            if len(names) > 1:
                twice = f"it under {' and '.join(map(shown, names[:3]))}"
                yield difference("open_orders", order.name, "one order", twice, order.history)
            elif has[0] not in order.possible:
                expected = " or ".join(map(_left, sorted(order.possible, reverse=True)))
                yield difference(
                    "open_orders", (names or [order.name])[0], expected, _left(has[0]), order.history
                )
        histories = {name: order.history for (_, name), order in self.known.items() if name in unclaimed}
        for name, leaves in unclaimed.items():
            reasons = histories.get(name) or unfounded("the gateway has had no order with that ClOrdID")
            yield difference("open_orders", name, _left(CLOSED), _left(leaves), reasons)

    def view(self) -> dict[str, str]:
        return {order.name: plain(order.leaves) for order in self.open if order.sure and order.leaves}


def _left(leaves: Decimal) -> str:
    return f"{amount(leaves)} left" if leaves else "no such open order"


class Orders:
    def __init__(self) -> None:
        self._open: dict[Order, None] = {}
        self._named: dict[tuple[SessionKey, str], Order] = {}
        self._unanswered: dict[tuple[SessionKey, int], tuple[Order, str]] = {}
        """The client's requests by their MsgSeqNum, with their ClOrdIDs."""
        self._reports: dict[tuple[SessionKey, str], None] = {}

    def expected(self) -> ExpectedOrders:
        return ExpectedOrders(tuple(map(self._as_it_stands, self._open)), self._named)

    @staticmethod
    def _as_it_stands(order: Order) -> _Open:
        name = next((name for name in reversed(order.names) if name not in order.requests), order.names[0])
        sure = order.own and order.acknowledged
        return _Open(tuple(order.names), name, order.leaves, order.possible(), order.history, sure)

    def find(self, entry: Entry) -> Order | None:
        """A drop copy's report may be of an order that the client sent on another session."""
        session, message = entry.session, entry.message
        types = ("Orders", "RFS", "DropCopy") if session.type == "DropCopy" else (session.type,)
        names = [message[name] for name in ("ClOrdID", "OrigClOrdID") if name in message]
        keys = ((session._replace(type=kind), name) for name in names for kind in types)
        return next((self._named[key] for key in keys if key in self._named), None)

    def _start(self, entry: Entry, *, own: bool) -> Order:
        fields = entry.message.fields
        quantity = [*_first(fields, "LegOrderQty", "OrderQty"), CLOSED][0]
        order = Order(entry.session, fields, [], (), quantity, own=own)
        self._name(order, fields.get("ClOrdID", ""))
        self._reopen(order)
        return order

    def _reopen(self, order: Order) -> None:
        remember(self._open, order, None)

    def _name(self, order: Order, name: str) -> None:
        if name not in order.names:
            order.names.append(name)
            del order.names[1 : -_MOST_NAMES + 1]
            remember(self._named, (order.session, name), order)

    def _note(self, order: Order, citation: Citation) -> None:
        order.history = with_citation(order.history, citation)

    def _close(self, order: Order) -> None:
        order.leaves, order.also, order.to_answer = CLOSED, frozenset(), False
        self._open.pop(order, None)

    # What the client sends.

    def requested(self, entry: Entry) -> None:
        message, name = entry.message, entry.message.get("ClOrdID", "")
        known = self._named.get((entry.session, name))
        if known is not None and (known in self._open or message.poss_dup):
            return  # a resend, or a ClOrdID that is in use
        if message.name == "NewOrderMultileg":
            order = self._start(entry, own=True)
        elif original := self._named.get((entry.session, message.get("OrigClOrdID", ""))):
            order = original
            quantities = _first(message.fields, "LegOrderQty", "OrderQty")
            replaces = message.name != "OrderCancelRequest" and quantities
            remember(order.requests, name, quantities[0] if replaces else None, _MOST_NAMES)
            self._name(order, name)
        else:
            return
        self._note(order, entry.cite(f"{message.name} {shown(name)}"))
        remember(self._unanswered, (entry.session, entry.seq), (order, name))

    def gap_filled(self, entry: Entry) -> None:
        """The gateway said that it lacked these numbers, and the client chose not to resend them."""
        after = whole(entry.message.get("NewSeqNo")) or 0
        for key in [
            key for key in self._unanswered if key[0] == entry.session and entry.seq <= key[1] < after
        ]:
            order, name = self._unanswered.pop(key)
            self._refuse(order, name, Citation(entry.event, f"#{key[1]} was gap-filled by the client"))

    def _refuse(self, order: Order, name: str, why: Citation) -> None:
        if name in order.requests:
            del order.requests[name]
            order.names = [other for other in order.names if other != name] or [name]
        elif not order.acknowledged:
            self._close(order)
        else:
            return
        self._note(order, why)

    # What the gateway sends.

    def rejected(self, entry: Entry) -> None:
        """A BusinessMessageReject. An ErrorReport names its message only in words, and so decides nothing."""
        message, session = entry.message, entry.session
        name = message.get("BusinessRejectRefID", "")
        if message.get("RefMsgType") not in ("AB", "AC", "F"):
            return
        if order := self._named.get((session, name)):
            self._refuse(order, name, entry.cite())
        elif request := self._unanswered.get((session, whole(message.get("RefSeqNum")) or 0)):
            self._refuse(*request, entry.cite())

    def error_reported(self, entry: Entry) -> None:
        named = _REFUSED_NUMBER.search(entry.message.get("Text", ""))
        if named and (request := self._unanswered.get((entry.session, int(named[1])))):
            self._note(request[0], entry.cite())

    def cancel_rejected(self, entry: Entry) -> None:
        if order := self.find(entry):
            name = entry.message.get("ClOrdID", "")
            if name in order.requests:
                self._refuse(order, name, entry.cite())
            if entry.message.get("OrdStatus") in _ENDINGS:  # it may believe this, or wait for the report
                order.also |= {CLOSED}

    def reported(self, entry: Entry) -> None:
        report, key = entry.message.fields, (entry.session, entry.message.get("ExecID", ""))
        if key in self._reports:
            return
        remember(self._reports, key, None)
        order = self.find(entry) or self._start(entry, own=False)
        kind, status = report.get("ExecType"), report.get("OrdStatus")
        if order.ended or order.to_answer:
            return
        is_another = report.get("OrdRejReason") == _DUPLICATE_ORDER or report.get("OrderID") == "NONE"
        if kind == "8" and order.acknowledged and is_another:
            return  # it refuses a second order with the same ClOrdID
        self._note(order, entry.cite(_EXEC_TYPES.get(kind or "", "")))
        if kind == _PENDING_MATCH:
            return  # its OrdStatus is the one that the match would give
        ends = status in _ENDINGS or kind in _ENDINGS - {"2"}
        leaves = [CLOSED] if ends else self._leaves(order, report)
        if kind in _CORRECTIONS and not ends and order.session == entry.session:
            self._corrected(order, report)
        elif kind not in _EXEC_TYPES or order.session != entry.session:
            order.also |= set(leaves)
        elif not leaves[0] and (ends or kind == "F"):
            order.ended = True
            self._close(order)
        else:
            self._update(order, report, leaves)

    def _corrected(self, order: Order, report: Fields) -> None:
        """What is undone may work again. Venues differ in that, so a client may wait for the next report."""
        done, stated = _first(report, "LegCumQty", "CumQty"), _first(report, "LegLeavesQty", "LeavesQty")
        last = _first(report, "LegLastQty", "LastQty")[:1] if report["ExecType"] == "H" else []
        undone = order.done - done[0] if done else min(order.done, Decimal(sum(last)))
        order.also |= {order.leaves}
        order.done, order.leaves = order.done - undone, stated[0] if stated else order.leaves + undone

    def _leaves(self, order: Order, report: Fields) -> list[Decimal]:
        if stated := _first(report, "LegLeavesQty", "LeavesQty"):
            return stated
        quantity, done = _first(report, "LegOrderQty", "OrderQty"), _first(report, "LegCumQty", "CumQty")
        asked = order.requests.get(report.get("ClOrdID", "")) if report.get("ExecType") == "5" else None
        last = _first(report, "LegLastQty", "LastQty") if report.get("ExecType") == "F" else []
        total = quantity[0] if quantity else asked or order.leaves + order.done
        return [max(CLOSED, total - (done[0] if done else order.done + sum(last[:1])))]

    def _update(self, order: Order, report: Fields, leaves: list[Decimal]) -> None:
        kind, done = report["ExecType"], _first(report, "LegCumQty", "CumQty")
        if kind == "5":
            order.requests.pop(report.get("ClOrdID", ""), None)
            self._name(order, report.get("ClOrdID", ""))
        if done and done[0] < order.done:  # it was overtaken by a later report
            order.also |= set(leaves)
            return
        last = _first(report, "LegLastQty", "LastQty") if kind == "F" else []
        order.done = done[0] if done else order.done + sum(last[:1])
        order.leaves, order.also = leaves[0], frozenset(leaves[1:])
        order.acknowledged |= kind in ("0", "5", "F")
        self._reopen(order)

    def perhaps_unread(self, entry: Entry) -> None:
        """The client may be a report behind, or may never have heard of the order at all."""
        if order := self.find(entry):
            report = entry.message.fields
            before = sum(
                _first(report, "LegLeavesQty", "LeavesQty")[:1] + _first(report, "LegLastQty", "LastQty")[:1]
            )
            ordered = _first(order.terms, "LegOrderQty", "OrderQty")[:1]
            order.also |= {CLOSED, Decimal(before), *ordered, *(each - order.done for each in ordered)}
            self._reopen(order)

    def numbers_reset(self, session: SessionKey, *, week_ended: bool) -> None:
        """No order outlasts the week, and the reports that say so may have gone with its numbers."""
        for order in self._open:
            if week_ended and order.session == session:
                order.also |= {CLOSED}
        self._unanswered = {key: request for key, request in self._unanswered.items() if key[0] != session}

    # A maker's last look.

    def order_arrived(self, entry: Entry) -> None:
        order = self._start(entry, own=False)
        order.to_answer = True
        self._note(order, entry.cite())

    def answered(self, entry: Entry) -> None:
        if (order := self.find(entry)) and order.to_answer:
            order.ended = True
            self._close(order)
            self._note(order, entry.cite())
