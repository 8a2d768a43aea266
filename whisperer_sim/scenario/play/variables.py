"""What a name in a scenario stands for: a variable, a field of the latest match, or a built-in value."""

from collections.abc import Mapping
from decimal import Decimal

from whisperer_sim.config.profiles import MAXTX, grace
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.timestamps import format_timestamp
from whisperer_sim.scenario.play.checks.expectation import Timing
from whisperer_sim.scenario.play.checks.matching import values_of
from whisperer_sim.scenario.syntax.expressions import Value
from whisperer_sim.server.session import Session

_PRECISIONS = {"now_s": 0, "now_ms": 3, "now_us": 6}
_IN_THE_BODY = {"LegOrderQty": "OrderQty"}
"""What stands for a leg's field that a client leaves out."""


def _field_of(last: Message | None, name: str) -> str:
    values = last and (values_of(last, name) or values_of(last, _IN_THE_BODY.get(name, name)))
    if not values:
        raise InputError(f"The last message that an `expect` matched has no {name}.")
    return values[0]


def look_up(
    name: str, variables: Mapping[str, Value], last: Message | None, session: Session, timing: Timing
) -> Value:
    wall = session.clock.wall
    if name in variables:
        return variables[name]
    if name in _PRECISIONS:
        return format_timestamp(wall, _PRECISIONS[name])
    if name.startswith("last."):
        return _field_of(last, name[5:])
    numbers = {
        "next_in": session.store.next_in,
        "next_out": session.store.next_out,
        "heartbeat": session.heartbeat,
        "maxtx": MAXTX,
        "grace": grace(session.heartbeat),
        "reconnect": timing.reconnect + round(session.port.closed_for(session.clock.now), 3),
        "now": Decimal(wall).scaleb(-9),
    }
    if name not in numbers:
        raise InputError(f"{name} has no value: its `let` was not played.")
    return Decimal(str(numbers[name]).removesuffix(".0"))
