"""What passes between the gateway and the venues."""

from collections.abc import Callable
from decimal import Decimal
from typing import Protocol, TypeAlias

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.series import Series
from whisperer_sim.session.error_reports import Cause


class Time(Protocol):
    """The gateway's clock. It stands still during a call."""

    @property
    def now(self) -> float:
        """Seconds, monotonic: for deadlines."""

    @property
    def wall(self) -> int:
        """Nanoseconds since the epoch: for dates."""

    @property
    def stamp(self) -> str:
        """`wall` as a FIX timestamp."""


class OrderIds(Protocol):
    def claim(self, cl_ord_id: str) -> bool:
        """Record the id. False if the session has used it this week."""


class Records(Protocol):
    """What a session keeps in the store. A change is committed with the messages of the same call."""

    @property
    def order_ids(self) -> OrderIds: ...

    @property
    def is_on_disk(self) -> bool:
        """Otherwise no later run could read a saved order."""

    def add_to_position(self, symbol: str, amount: Decimal) -> None: ...

    def save_order(self, cl_ord_id: str, body: bytes | None) -> None:
        """With no body, the order is no longer open."""


@attrs.define
class Deliver:
    """A message for a session. The gateway numbers it, and keeps or drops it if the client is away."""

    session: SessionKey
    message: Message


@attrs.frozen
class DeliverSeries:
    """Messages that are not persisted, for a session that is established. Otherwise they are dropped."""

    session: SessionKey
    series: Series


@attrs.frozen
class AfterWriting:
    """Once the client has taken what came before, the gateway hands this to `Market.resume`."""

    session: SessionKey
    action: Callable[[], None]


@attrs.frozen
class Refuse:
    """The message just received was not acted on. The gateway words and sends the rejection."""

    cause: Cause
    reason: str


@attrs.frozen
class LogOut:
    session: SessionKey
    text: str


@attrs.define
class Filled:
    """A fill on some venue, with the Trade report that its owner gets or sent."""

    session: SessionKey
    report: Message


Output: TypeAlias = Deliver | DeliverSeries | AfterWriting | Refuse | LogOut | Filled
