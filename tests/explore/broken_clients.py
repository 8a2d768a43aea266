"""Clients whose one bug needs two or three events to coincide. The bundled suite passes each.

They were written after the generator, which is not tuned to them. To run one as a process:
`python -m tests.explore.broken_clients NAME`.
"""

import functools
import sys
from typing import NamedTuple

from whisperer_sim.client.fix44 import Blotter
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.trading.orders import Orders
from whisperer_sim.client.trading.position import Position
from whisperer_sim.client.trading.trader import Trader


class Bug(NamedTuple):
    session: str
    parts: dict
    """The arguments of `ReferenceClient`."""


BUGS = {}


def bug(name, session, part="application"):
    def register(kind):
        whole = kind if part == "application" else type(kind.__name__, (Trader,), {part: kind})
        BUGS[name] = Bug(session, {"application": whole})
        return kind

    return register


def is_fill(message):
    return message.get("ExecType") == "F"


class KnowsWhatIsPending(Trader):
    def __init__(self, engine):
        super().__init__(engine)
        self.pending = {}
        """The name of each unanswered cancel or replacement, by its ClOrdID."""

    def sent(self, message):
        super().sent(message)
        if message.name in ("OrderCancelRequest", "OrderCancelReplaceRequest"):
            self.pending[message["ClOrdID"]] = message.name

    def receive(self, message):
        if message.name == "OrderCancelReject" or message.get("ExecType") in ("4", "5"):
            self.pending.pop(message.get("ClOrdID"), None)
        super().receive(message)

    def awaits(self, request, report):
        order = self.orders.find(report)
        return order is not None and any(self.pending.get(name) == request for name in order.ids)


@bug("second-drop-pending-cancel", "Orders")
class WritesOffAfterTwoDrops(KnowsWhatIsPending):
    """After a second drop it takes a pending cancel as done, and a replayed fill of that order as stale."""

    drops = 0

    def disconnected(self):
        super().disconnected()
        self.drops += 1

    def book_fill(self, report):
        if not (report.poss_dup and self.drops > 1 and self.awaits("OrderCancelRequest", report)):
            super().book_fill(report)


@bug("replayed-fill-pending-replace", "Orders")
class SkipsFillUnderReplacement(KnowsWhatIsPending):
    """In a replay it looks an order up by the ClOrdID that it has asked for, and misses the fill."""

    def book_fill(self, report):
        if not (report.poss_dup and self.awaits("OrderCancelReplaceRequest", report)):
            super().book_fill(report)


@bug("replayed-ids-not-saved", "Orders", "position_type")
class ForgetsReplayedIds(Position):
    """It saves a replayed fill without its ExecID, so after a restart PossResend books it again."""

    def on_report(self, report, order):
        super().on_report(report, order)
        if report.poss_dup and (fill := self.fills.get(self._count)) and fill.exec_id == report.get("ExecID"):
            self._store.put("fills", self._count, ("", fill.symbol, str(fill.amount)))


@bug("both-flags", "DropCopy", "position_type")
class TrustsBothFlags(Position):
    """It takes PossResend inside a replay for a fill that it already has."""

    def is_new(self, report):
        return super().is_new(report) and not (report.poss_dup and report.get("PossResend") == "Y")


@bug("replayed-reject-after-part-fill", "Orders", "orders_type")
class ClosesOnReplayedReject(Orders):
    """It reads a replayed OrderCancelReject of a partly filled order as "too late: filled"."""

    def on_cancel_reject(self, order, reject):
        if reject.poss_dup and order.done:
            self.close(order)
        super().on_cancel_reject(order, reject)


@bug("restart-after-replace", "Orders", "orders_type")
class SavesStaleLeaves(Orders):
    """A fill of an order that has been replaced changes it only in memory, which a restart then shows."""

    def save(self, order):
        if not (order.is_open and order.done and order.cl_ord_id != order.ids[0]):
            super().save(order)


@bug("replay-cut-twice", "Orders")
class StagesReplayedFills(Trader):
    """It books replayed fills once it is ready, and keeps them over one broken replay but not over two."""

    def __init__(self, engine):
        super().__init__(engine)
        self.staged, self.breaks = set(), 0

    def book_fill(self, report):
        before = set(self.position.fills)
        super().book_fill(report)
        if report.poss_dup:
            self.staged |= self.position.fills.keys() - before

    def ready(self):
        self.staged, self.breaks = set(), 0
        super().ready()

    def disconnected(self):
        super().disconnected()
        self.breaks += bool(self.staged)
        if self.breaks > 1:
            for key in self.staged:
                self.position.reverse(key)


@bug("fill-after-lost-link", "Orders")
class DeafAfterLostLink(Trader):
    """Once the venue has logged it off, it passes over replayed fills until it is logged on again."""

    told_off = False

    def on_notification(self, message):
        self.told_off = message.get("UserStatus") != "1"
        super().on_notification(message)

    def book_fill(self, report):
        if not (self.told_off and report.poss_dup):
            super().book_fill(report)


@bug("operator-replay-in-resend", "drop-copy")
class RebooksResentReplays(Blotter):
    """An operator's replay that it has to ask for again is booked as a new trade."""

    def receive(self, message):
        if message.name == "TradeCaptureReport" and message.poss_dup and message.get("PossResend") == "Y":
            self.position.exec_ids.discard(message["ExecID"])
        super().receive(message)


if __name__ == "__main__":
    from whisperer_sim.cli import client

    client.ReferenceClient = functools.partial(ReferenceClient, **BUGS[sys.argv.pop(1)].parts)
    client.client()
