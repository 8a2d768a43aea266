"""The statements about orders and their reports."""

from decimal import Decimal

from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.validation import quoted
from whisperer_sim.venue.orders.execution import CANCELED_BY_VENUE
from whisperer_sim.venue.orders.extended_execution import ExtendedOrders, extended
from whisperer_sim.venue.orders.order import (
    CANCELED,
    EXPIRED,
    FOK,
    IOC,
    MARKET,
    PENDING_NEW,
    QUOTED,
    SUSPENDED,
)
from whisperer_sim.venue.orders.working_order import WorkingOrder
from whisperer_sim.venue.pricing.deal import BUY, Prices, read_price
from whisperer_sim.venue.pricing.generated_deals import generate_deal
from whisperer_sim.venue.statements.session import REJECTED_BY_VENUE
from whisperer_sim.venue.statements.statement import Statement


def part_fill(statement: Statement) -> None:
    statement.require_orders()
    statement.arm("part-fill", "order", quantity=statement.quantity("quantity"))


def fill_after(statement: Statement) -> None:
    statement.require_orders()
    statement.arm("delay", "order", seconds=statement.seconds(0))


def rest_or_hold(statement: Statement) -> None:
    statement.require_orders()
    statement.arm(*statement.words)


def switch(statement: Statement) -> None:
    statement.require_orders()
    setting, value = statement.words
    setattr(statement.user.participant, setting.replace("-", "_"), value == "on")
    for working in statement.user.orders.open.values():
        working.changed()


def fill(statement: Statement) -> None:
    if not statement.user.orders.open:
        raise statement.not_ready("no order is open or held")
    statement.user.orders.fill_all()


def fill_order(statement: Statement) -> None:
    quantity = statement.quantity("LastQty") if "LastQty" in statement.given else None
    price = statement.price("LastPx") if "LastPx" in statement.given else None
    working = open_order(statement)
    order, prices = working.order, working.forced_prices()
    if quantity is not None and quantity > order.leaves:
        raise statement.not_ready(f"only {text(order.leaves)} of the order {quoted(order.cl_ord_id)} is left")
    if order.status == SUSPENDED:
        raise statement.not_ready(f"the order {quoted(order.cl_ord_id)} is suspended")
    if quantity is not None and quantity < order.min_qty:
        raise statement.not_ready(
            f"the order {quoted(order.cl_ord_id)} has a MinQty of {text(order.min_qty)}"
        )
    if price is not None:
        prices = Prices(prices.spot, [price, *prices.legs[1:]])
    statement.user.orders.fill(order, prices, quantity)


def end_order(statement: Statement) -> None:
    status, done = (CANCELED, "Cancelled") if statement.words[0] == "cancel" else (EXPIRED, "Expired")
    order, reason = open_order(statement).order, statement.given.get("Text", f"{done} by the venue")
    # An order that was to trade at once has only missed, or lost its last look.
    usual = FOK if order.fields["OrdType"] == QUOTED else None
    if status == EXPIRED or order.fields.get("TimeInForce", usual) in (IOC, FOK):
        statement.user.orders.end(order, status, reason)
    else:
        statement.user.orders.cancel_unasked(order, reason, CANCELED_BY_VENUE)


def release(statement: Statement) -> None:
    held = _held(statement)
    if isinstance(held, Message):
        statement.user.amendments.release(held)
    else:
        statement.user.orders.release(held)


def refuse(statement: Statement) -> None:
    held, reason = _held(statement), statement.given.get("Text", REJECTED_BY_VENUE)
    if isinstance(held, Message):
        statement.user.amendments.refuse(held, reason)
    else:
        statement.user.orders.refuse(held, reason)


def resend_report(statement: Statement) -> None:
    key, wanted = statement.user.key, dict(statement.given)
    quantity = statement.quantity("LastQty") if wanted.pop("LastQty", None) else None
    if key.type != "DropCopy":
        statement.require_orders()
    for report in reversed(statement.state.reports[key]):
        fits = quantity is None or quantity == Decimal(report.get("LastQty", 0))
        if fits and all(report.get(name) == value for name, value in wanted.items()):
            statement.user.resend(report)
            return
    raise statement.not_ready(f"no {'such ' if statement.given else ''}ExecutionReport has been sent lately")


def send_order(statement: Statement) -> None:
    statement.require_sender_of({"ExecutionReport"}, "it needs a taker venue's Orders or RFS session")
    statement.require_logon()
    statement.user.last_look.send_order(statement.given)


def trade(statement: Statement) -> None:
    state, given = statement.state, statement.given
    if quantity := given.get("LegLastQty") or given.get("LastQty"):
        given = {"OrderQty": quantity} | given
    defaults: Fields = {"ClOrdID": state.new_id("C"), "ExecID": "-", "OrdType": MARKET, "Side": BUY}
    fields = generate_deal("ExecutionReport", given, state, defaults)
    orders = statement.user.orders
    order = orders.order_type(fields)
    order.order_id = state.new_id("O")
    market = order.at_limits(order.deal.market_prices(state.settle(order.deal)))
    if written := given.get("LegLastPx") or given.get("LastPx"):
        market = Prices(market.spot, [read_price("LastPx(31)", written), *market.legs[1:]])
    report = order.trade(state, market, Decimal(quantity) if quantity and Decimal(quantity) > 0 else None)
    report.fields.update({name: value for name, value in given.items() if name in fields})
    state.publish_fill(statement.user.key, report)
    if isinstance(orders, ExtendedOrders):
        orders.trades.note(extended(order), report, ordered=False)


def _named(statement: Statement) -> list[WorkingOrder]:
    """The open order with the given ClOrdID in its chain, or with none given, all of them."""
    statement.require_orders()
    name = statement.given.get("ClOrdID")
    return [one for one in statement.user.orders.open.values() if name is None or one.is_named(name)]


def open_order(statement: Statement) -> WorkingOrder:
    if orders := _named(statement):
        return orders[-1]
    raise statement.not_ready(f"no order{_with_id(statement)} is open")


def _held(statement: Statement) -> Message | WorkingOrder:
    """The latest held cancel or replace request, or else the latest order that has had no New report."""
    orders, name = _named(statement), statement.given.get("ClOrdID")
    names = {one.order.cl_ord_id for one in orders}
    for target, request in reversed(statement.user.amendments.held.items()):
        if name in (None, target, request["ClOrdID"]) or target in names:
            return request
    for working in reversed(orders):
        if working.order.status == PENDING_NEW:
            return working
    raise statement.not_ready(f"no request{_with_id(statement)} is held")


def _with_id(statement: Statement) -> str:
    return f" with ClOrdID {quoted(statement.given['ClOrdID'])}" if "ClOrdID" in statement.given else ""
