"""The statements that change an order or a fill unasked, in ways that only the 2025 layout can tell."""

from decimal import Decimal

from whisperer_sim.messages.decimals import text
from whisperer_sim.messages.message import Fields
from whisperer_sim.messages.validation import quoted
from whisperer_sim.venue.orders.corrections import Trade
from whisperer_sim.venue.orders.extended_execution import ExtendedOrders, extended
from whisperer_sim.venue.orders.extended_order import share_out
from whisperer_sim.venue.orders.order import CANCELED, PENDING_NEW, RESTATED, SUSPENDED, Order
from whisperer_sim.venue.orders.working_order import WorkingOrder
from whisperer_sim.venue.statements.orders import open_order
from whisperer_sim.venue.statements.statement import Statement

# ExecRestatementReason, by what becomes of the order. Any other cancels it.
_RENEWED, _SUSPENDED, _RELEASED = "1", "100", "101"
_AMENDED = _VERBAL_CHANGE, _REPRICED, _BROKER_OPTION, _OTHER = "2", "3", "4", "99"


def _orders(statement: Statement) -> ExtendedOrders:
    orders = statement.user.orders
    assert isinstance(orders, ExtendedOrders)
    return orders


def _acknowledged(statement: Statement) -> WorkingOrder:
    working = open_order(statement)
    if working.order.status == PENDING_NEW:
        raise statement.not_ready(f"the order {quoted(working.order.cl_ord_id)} has had no New report")
    return working


def _text(statement: Statement) -> Fields:
    return {"Text": statement.given["Text"]} if "Text" in statement.given else {}


def restate(statement: Statement) -> None:
    given, orders = statement.given, _orders(statement)
    amends = "Price" in given or "LegOrderQty" in given
    usual = {"suspend": _SUSPENDED, "release": _RELEASED, "amend": _REPRICED if "Price" in given else _OTHER}
    reason = given.get("ExecRestatementReason") or usual.get(statement.words[0])
    if reason is None:
        raise statement.error("it needs an ExecRestatementReason")
    if amends and reason not in _AMENDED:
        raise statement.error("only VerbalChange, RepricingOfOrder, BrokerOption and Other change an order")
    if statement.words[0] == "amend" and not amends:
        raise statement.error("it needs a Price or a LegOrderQty")
    working = _acknowledged(statement)
    order = extended(working.order)
    if reason in (_SUSPENDED, _RELEASED):
        if (order.status == SUSPENDED) == (reason == _SUSPENDED):
            how = "already" if reason == _SUSPENDED else "not"
            raise statement.not_ready(f"the order {quoted(order.cl_ord_id)} is {how} suspended")
        order.status = SUSPENDED if reason == _SUSPENDED else order.working_status
        order.fields.pop("ExecInst", None)
    elif reason in _AMENDED:
        _amend(statement, order)
    elif reason != _RENEWED:
        order.status = CANCELED
    orders.send(order.report(statement.state, RESTATED), ExecRestatementReason=reason, **_text(statement))
    if order.status == CANCELED:
        orders.retire(order)
    else:
        working.changed()
        if amends or reason == _RELEASED:
            orders.resume(working)


def _amend(statement: Statement, order: Order) -> None:
    given, leg = statement.given, order.deal.legs[0]
    price = statement.price("Price") if "Price" in given else None
    quantity = statement.quantity("LegOrderQty") if "LegOrderQty" in given else None
    if price is not None and not (order.limits and order.limits[0]):
        raise statement.not_ready(f"the order {quoted(order.cl_ord_id)} has no price to change")
    if quantity is not None:
        if len(order.deal.legs) > 1:
            raise statement.not_ready("only an order of one leg can have its quantity changed")
        if quantity <= order.done[0]:
            raise statement.not_ready(f"LegOrderQty must be above the {text(order.done[0])} that has traded")
        leg.quantity, leg.fields["LegOrderQty"] = quantity, text(quantity)
        share_out(leg.fields, quantity)
        for name in ("MinQty", "MaxShow"):
            if Decimal(order.fields.get(name, 0)) > quantity:
                order.fields[name] = text(quantity)
    if price is not None:
        order.limits[0], order.fields["Price"] = price, text(price)
        if "LegPrice" in leg.fields:
            leg.fields["LegPrice"] = text(price)


def pending_match(statement: Statement) -> None:
    quantity = statement.quantity("LastQty") if "LastQty" in statement.given else None
    working = _acknowledged(statement)
    order = working.order
    if quantity is not None and quantity > order.leaves:
        raise statement.not_ready(f"only {text(order.leaves)} of the order {quoted(order.cl_ord_id)} is left")
    _orders(statement).trades.pending_match(order, working.forced_prices(), quantity or order.leaves)


def bust(statement: Statement) -> None:
    _orders(statement).trades.bust(_trade(statement), _text(statement))


def correct(statement: Statement) -> None:
    changes = _changes(statement)
    if not changes:
        raise statement.error("it needs a LegLastPx, a LegLastQty or a LegMaturityDate")
    trade = _trade(statement)
    if "LegLastQty" in changes:
        was = trade.legs[0]["LegLastQty"]
        if len(trade.legs) > 1 or Decimal(changes["LegLastQty"]) > Decimal(was):
            raise statement.not_ready(f"LegLastQty can only lower a fill of one leg, here from {was}")
    _orders(statement).trades.correct(trade, changes, _text(statement))


def calculate(statement: Statement) -> None:
    changes = _changes(statement)
    _orders(statement).trades.calculate(_trade(statement), changes, _text(statement))


def _changes(statement: Statement) -> Fields:
    given, changes = statement.given, {}
    if "LegLastPx" in given:
        changes["LegLastPx"] = text(statement.price("LegLastPx"))
    if "LegLastQty" in given:
        changes["LegLastQty"] = text(statement.quantity("LegLastQty"))
    if "LegMaturityDate" in given:
        changes["LegMaturityDate"] = given["LegMaturityDate"]
    return changes


def _trade(statement: Statement) -> Trade:
    """The latest fill that fits the ids and the LastQty given."""
    if statement.user.key.type != "DropCopy":
        statement.require_orders()
    exec_id, cl_ord_id = statement.given.get("ExecID"), statement.given.get("ClOrdID")
    quantity = statement.quantity("LastQty") if "LastQty" in statement.given else None
    for trade in reversed(_orders(statement).trades.latest):
        names = (None, trade.cl_ord_id, trade.order.cl_ord_id, trade.order.fields.get("LinkID"))
        fits = quantity in (None, Decimal(trade.legs[0]["LegLastQty"]))
        if fits and exec_id in (None, trade.exec_id) and cl_ord_id in names:
            return trade
    raise statement.not_ready(
        f"no {'such ' if exec_id or cl_ord_id or quantity else ''}fill has been reported lately"
    )
