"""What the parts of the application share about fields."""

from decimal import Decimal

from whisperer_sim.messages import decimals
from whisperer_sim.messages.message import Fields

SYMBOL = "EUR/USD"
QUANTITY = "1000000"
BUY, SELL = "1", "2"


def purchase() -> Fields:
    """The terms of every order and quote request that a cue calls for."""
    leg = {"LegSecurityType": "SPT", "LegSide": BUY, "LegCurrency": "EUR", "LegOrderQty": QUANTITY}
    return {"Symbol": SYMBOL, "SecurityType": "SPT", "NoLegs": [leg | {"LegSettlType": "SPT"}]}


def decimal_of(text: str | None) -> Decimal:
    """Zero for what is missing or is no number."""
    return decimals.plain(text or "", 18) or Decimal(0)


def first_leg(fields: Fields, name: str) -> Decimal | None:
    """A quantity of the first leg, such as LegCumQty, or else the body's CumQty."""
    text = (fields.get("NoLegs") or [{}])[0].get(f"Leg{name}") or fields.get(name)
    return None if text is None else decimal_of(text)
