"""Open orders and positions in plain text, for `ctl` and the console."""

from decimal import Decimal

from whisperer_sim.control import Json
from whisperer_sim.control.remote import Remote
from whisperer_sim.journal.narration import printable

_STATUSES = {
    "0": "new",
    "1": "part-filled",
    "9": "suspended",
    "A": "pending new",
    "6": "pending cancel",
    "E": "pending replace",
}
_LIFETIMES = {
    "0": "DAY",
    "1": "GTC",
    "3": "IOC",
    "4": "FOK",
    "6": "GTD",
    "A": "GFT",
    "B": "GFA",
    "2": "AMO",
    "7": "AMC",
}
_UNPRICED = {"D": "quote", "3": "stop", "J": "market if touched", "P": "peg"}


def trading_summary(session: Json) -> str:
    """Empty for a session with no position and no open order."""
    parts = [f"{symbol} {Decimal(amount):+,f}" for symbol, amount in session["positions"].items()]
    if count := session["open_order_count"]:
        parts.append(f"{count:,} open order{'s' * (count > 1)}")
    return "; ".join(parts)


def order_table(remote: Remote, session: str | None, most: int) -> str:
    """With at most so many orders of each session."""
    lines = []
    for one in remote.call("GET", "orders", session=session, limit=most)["sessions"]:
        lines.append(f"{printable(one['name'])}: {trading_summary(one)}")
        if earlier := one["open_order_count"] - len(one["open_orders"]):
            lines.append(f"  {earlier:,} earlier, and:")
        rows = [_row(order) for order in one["open_orders"]]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(lines) or "No open orders and no positions."


def _row(order: Json) -> list[str]:
    side = "buy" if order["Side"] == "1" else "sell"
    product = "" if order["SecurityType"] == "SPT" else f" {order['SecurityType']}"
    price = order["Price"] or _UNPRICED.get(order["OrdType"], "market")
    return [
        printable(order["ClOrdID"]),
        order["Symbol"] + product,
        f"{side} {Decimal(order['OrderQty']):,f} {order['Currency']} at {price}",
        _LIFETIMES.get(order["TimeInForce"], ""),
        _STATUSES[order["OrdStatus"]] + f", {Decimal(order['LeavesQty']):,f} left" * (order["CumQty"] != "0"),
    ]
