"""The deals that a venue generates itself, from the few fields that a scenario gives."""

import copy
from collections.abc import Mapping

from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.messages.schema import Field, Group, MessageType, walk
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.validation import first_flaw, requirement
from whisperer_sim.messages.vocabulary import vocabulary
from whisperer_sim.venue.pricing.deal import BUY, USUAL_QUANTITY, Deal
from whisperer_sim.venue.venue_state import VenueState

_LEGS = {
    "SPT": [("SPT", "SPT")],
    "FWD": [("FWD", "M1")],
    "NDF": [("NDF", "M1")],
    "SWP": [("SPT", "SPT"), ("FWD", "M1")],
    "NDS": [("NDF", "M1"), ("NDF", "M3")],
    "BLK": [("SPT", "SPT"), ("FWD", "W1"), ("FWD", "M1")],
    "NDB": [("NDF", "M1"), ("NDF", "M2"), ("NDF", "M3")],
    "BAT": [("SPT", "SPT"), ("FWD", "W1"), ("FWD", "M1")],
    "FTO": [("FTO", "M3")],
    "FUT": [("FUT", "M3")],
}
_ON_THE_FIRST_LEG = {"Side": "LegSide", "OrderQty": "LegOrderQty", "Currency": "LegCurrency"}


def _message_type(name: str, state: VenueState) -> MessageType:
    return (vocabulary() if state.switches.layout == "2025" else standin()).messages[name]


def check_given(name: str, given: Mapping[str, str], state: VenueState) -> dict[str, str]:
    """The fields, with enumerations in their usual spelling. Raises `InputError`."""
    members = {m.name: m for m in walk(_message_type(name, state).members) if isinstance(m, Field)}
    checked = {}
    for field_name, written in given.items():
        field = members.get(field_name)
        if field is None:
            raise InputError(f"{name} has no field {field_name}.{suggestion(field_name, members)}")
        value = checked[field_name] = field.aliases.get(written, written)
        test, wanted = requirement(field)
        if not test(value):
            raise InputError(f"{field.label} must be {wanted}, not {written!r}.")
    return checked


def generate_deal(
    name: str,
    given: Mapping[str, str],
    state: VenueState,
    defaults: Fields,
    like: Deal | None = None,
    *,
    allocated: bool = False,
) -> Fields:
    """A message with legs, for the same deal as `like` where the fields given do not say otherwise."""
    config, kind = state.config, _message_type(name, state)
    if not config.instruments:
        raise InputError(f"The venue {config.name} has no instruments.")
    fields = {"Symbol": like.symbol if like else config.instruments[0].symbol, **copy.deepcopy(defaults)}
    if like is None:
        forward = given.get("LegSettlType", "BKN" if "LegSettlDate" in given else "SPT") != "SPT"
        product = given.get("SecurityType") or given.get("LegSecurityType") or ("FWD" if forward else "SPT")
        legs: list[Fields] = [
            {"LegSecurityType": each, "LegSettlType": tenor} for each, tenor in _LEGS[product]
        ]
    else:
        product = like.product
        legs = [copy.deepcopy(leg.fields) for leg in like.legs]
        if not allocated:
            for leg in legs:
                leg.pop("NoLegAllocs", None)
    if "LegSettlDate" in given:
        legs[0]["LegSettlType"] = "BKN"
    fields |= {"SecurityType": product, "NoLegs": legs}
    # The first leg's terms are the other legs' defaults.
    for whole, part in _ON_THE_FIRST_LEG.items():
        if value := given.get(part) or given.get(whole):
            fields[whole] = legs[0][part] = value
    fields.setdefault("OrderQty", USUAL_QUANTITY)
    for field_name, value in given.items():
        _place(kind.members, fields, field_name, value)
    sided = [{"LegSide": BUY} | leg for leg in legs]  # `read_deal` works out the sides that are left out
    if flaw := first_flaw(kind, Message(name, fields | {"NoLegs": sided})):
        raise InputError(f"That is no valid {name}: {flaw.text}.")
    return fields


def completed(fields: Fields, deal: Deal) -> Fields:
    """The fields, with what was worked out for its legs."""
    first = deal.legs[0].fields
    summary = {whole: first[part] for whole, part in _ON_THE_FIRST_LEG.items()}
    return fields | summary | {"NoLegs": [leg.fields.copy() for leg in deal.legs]}


def _place(members: tuple[Field | Group, ...], fields: Fields, name: str, value: str) -> None:
    for member in members:
        if member.name == name:
            fields[name] = value
        elif isinstance(member, Group) and any(inner.name == name for inner in walk(member.members)):
            _place(member.members, fields.setdefault(member.name, [{}])[0], name, value)
