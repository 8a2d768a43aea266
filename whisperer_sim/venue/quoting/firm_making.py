"""Firm making: the venue trades on a maker's ladder without asking, and reports the fill to the maker."""

from collections.abc import Mapping

from whisperer_sim.venue.orders.extended_order import ExtendedOrder
from whisperer_sim.venue.orders.last_look import LastLook
from whisperer_sim.venue.orders.order import QUOTED, Order, amount_bought
from whisperer_sim.venue.participant import Participant
from whisperer_sim.venue.port import Deliver
from whisperer_sim.venue.pricing.deal import BUY, OPPOSITE


def fill_quote(
    participant: Participant, last_look: LastLook, given: Mapping[str, str], side: str = BUY
) -> None:
    """The fields given are those of the order that last look would have sent. Raises `NotReady`."""
    state = participant.state
    fields, prices = last_look.take_quote({"OrdType": QUOTED, **given}, side)
    order_type = ExtendedOrder if state.switches.layout == "2025" else Order
    # Like every report that a client receives, it shows the client's own side (A).
    legs = [leg | {"LegSide": OPPOSITE[leg["LegSide"]]} for leg in fields["NoLegs"]]
    order = order_type(fields | {"NoLegs": legs})
    state.settle(order.deal)
    order.order_id = state.new_id("O")
    report = order.trade(state, prices)
    state.reports[participant.key].append(report)
    state.out.append(Deliver(participant.key, report))
    participant.records.add_to_position(order.deal.symbol, amount_bought(report.fields))
    state.publish_fill(participant.key, report)
