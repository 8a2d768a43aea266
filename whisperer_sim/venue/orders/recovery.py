"""Takes up the open orders of an earlier run."""

import contextlib
import json
import re
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.venue import dates
from whisperer_sim.venue.orders.amendments import Amendments
from whisperer_sim.venue.orders.execution import CANCELED_BY_VENUE, CONNECTION_LOST, Finished, Orders
from whisperer_sim.venue.orders.order import (
    DAY,
    FOK,
    GTC,
    GTD,
    IOC,
    LIMIT,
    MARKET,
    NEW,
    PARTLY_FILLED,
    PENDING_CANCEL,
    PENDING_REPLACE,
    QUOTED,
    SUSPENDED,
    TRADE,
    Order,
    amount_bought,
)
from whisperer_sim.venue.port import Records
from whisperer_sim.venue.pricing.deal import Prices
from whisperer_sim.venue.refusals import Refused

_OUR_ID = re.compile("[OE]([0-9]{1,18})[A-Z]{8}[0-9]+")
"""As format 1 had them, with the number of the run."""


def restore(orders: Orders, amendments: Amendments, bodies: Iterable[bytes]) -> None:
    participant = orders.participant
    for saved in map(json.loads, bodies):
        order, reason = orders.order_type.restored(saved["report"]), CANCELED_BY_VENUE
        if orders.order_type is Order and _needs_2025(saved["report"]):
            text = "The order has terms that only the layout 2025 has"
            del order.fields["OrdType"]
            order.fields.pop("TimeInForce", None)
        elif order.deal.symbol not in participant.state.instruments:
            text = f"{order.deal.symbol} is no longer traded here"
        elif saved.get("cancel_on_disconnect", participant.cancel_on_disconnect):
            text, reason = "Cancelled on disconnect", CONNECTION_LOST
        else:
            _reopen(orders, amendments, order, saved)
            continue
        orders.cancel_unasked(order, text, reason)
        participant.records.save_order(order.cl_ord_id, None)


def _needs_2025(report: Fields) -> bool:
    return (
        report["OrdType"] not in (MARKET, LIMIT, QUOTED)
        or report.get("TimeInForce", DAY) not in (DAY, GTC, IOC, FOK, GTD)
        or report["OrdStatus"] == SUSPENDED
        or bool(report.get("extended", {}).get("starts"))
    )


def _reopen(orders: Orders, amendments: Amendments, order: Order, saved: dict[str, Any]) -> None:
    state = orders.participant.state
    feed = state.feed(order.deal.symbol)
    for leg in order.deal.legs:
        leg.in_base = leg.fields["LegCurrency"] == feed.base
        if leg.fields["LegSettlType"] != "SPT":
            day = date.fromisoformat(leg.fields["LegSettlDate"])
            leg.days = state.calendar.days_from_spot(feed.spot_days, day)
    prices = [Decimal(price) for price in saved.get("agreed") or ()]
    agreed = Prices(prices[0], prices[1:]) if prices else None
    working = orders.keep(order, feed, agreed, saved["chain"], saved["expires"])
    order.pending, working.rests = saved.get("pending", ""), saved.get("rests", False)
    for cl_ord_id in working.chain:
        if cl_ord_id != order.cl_ord_id:
            orders.past.remember(
                cl_ord_id, Finished(order.order_id, order.status, order.fields.get("LinkID"))
            )
    if request := saved.get("held_request"):
        amendments.held[order.cl_ord_id] = working.held_request = Message(*request)
    if saved.get("fills_at"):
        orders.fill_at(working, saved["fills_at"])
    if saved["watches"]:
        feed.watch(working)


def read_reports(reports: Iterable[Message], records: Records, run: int) -> None:
    """Save the positions and open orders that a session's ExecutionReports tell of.

    Format 1 of the store kept no more than these. A restart lost its orders, so only those of `run` are open.
    """
    still_open: dict[str, dict[str, Any]] = {}
    for message in reports:
        report = message.fields
        # A scenario's `send` can have stored any fields at all.
        with contextlib.suppress(KeyError, ArithmeticError, Refused):
            if report["ExecType"] == TRADE and _OUR_ID.fullmatch(report["ExecID"]):
                records.add_to_position(report["Symbol"], amount_bought(report))
            earlier = still_open.pop(report["OrderID"], {"chain": []})
            origin = _OUR_ID.fullmatch(report["OrderID"])
            if origin and int(origin[1]) == run and report["OrdStatus"] in (NEW, PARTLY_FILLED):
                still_open[report["OrderID"]] = _saved(report, earlier["chain"])
            elif report["OrdStatus"] in (PENDING_CANCEL, PENDING_REPLACE) and "report" in earlier:
                still_open[report["OrderID"]] = earlier
    for saved in still_open.values():
        records.save_order(saved["report"]["ClOrdID"], json.dumps(saved).encode())


def _saved(report: Fields, chain: list[str]) -> dict[str, Any]:
    order, expires = Order.restored(report), None
    if order.time_in_force not in (GTC, GTD):
        expires = dates.close_of(dates.trade_date_at(parse_timestamp(report["TransactTime"]) or 0))
    chain = list(dict.fromkeys([*chain, order.cl_ord_id]))
    return {"report": order.saved(), "chain": chain, "expires": expires, "watches": True}
