"""Where our vocabulary can say one thing in two ways, so that a layout needs only one of them."""

from whisperer_sim.messages.message import Fields

IN_ENTRIES = {
    "Side": "LegSide",
    "OrderQty": "LegOrderQty",
    "Currency": "LegCurrency",
    "SettlDate": "LegSettlDate",
    "LastQty": "LegLastQty",
    "LastPx": "LegLastPx",
    "LastForwardPoints": "LegLastForwardPoints",
    "CumQty": "LegCumQty",
    "LeavesQty": "LegLeavesQty",
    "AvgPx": "LegAvgPx",
    "ValidUntilTime": "EntryValidUntilTime",
}
"""Fields of the body, and the field that says the same of the first leg, or of each entry of a MassQuote."""

TRADEABLE = {"BidIsTradeable": "Bid", "OfferIsTradeable": "Offer"}
"""The flags that say what QuoteType does, for each side."""


def first_leg(body: Fields) -> Fields:
    """A leg for a message that has none, to carry what its body says."""
    product = body.get("SecurityType")
    return {"LegSecurityType": product if product in ("FWD", "NDF") else "SPT"}


def flag_tradeable_sides(quote: Fields) -> None:
    """A side is tradeable if it has a price, unless its size is zero or QuoteType says Indicative."""
    for flag, side in TRADEABLE.items():
        if flag not in quote:
            priced = f"{side}Px" in quote or any(f"Leg{side}Px" in leg for leg in quote.get("NoLegs", ()))
            firm = quote.get("QuoteType") != "0" and quote.get(f"{side}Size", "1").strip("0.")
            quote[flag] = "Y" if priced and firm else "N"


def read_quote_type(quote: Fields) -> None:
    if flags := [quote[flag] for flag in TRADEABLE if flag in quote]:
        quote["QuoteType"] = "1" if "Y" in flags else "0"
