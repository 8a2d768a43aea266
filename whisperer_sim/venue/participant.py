"""A session as the venue's parts see it: where its messages go, and a scenario's overrides for it."""

import functools
import math
from decimal import Decimal
from typing import Literal

import attrs

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.decimals import ZERO
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Fields, Message
from whisperer_sim.session.error_reports import Cause, business_reject
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.port import Deliver, Records
from whisperer_sim.venue.venue_state import VenueState

MAX_OVERRIDES = 1000


@attrs.define
class Override:
    action: Literal["reject", "business-reject", "silence", "part-fill", "delay", "rest", "hold"]
    request: str | None
    """The kind of request that it waits for: order, cancel, replace, quote or subscription. None is any."""
    command: Command
    times: float
    text: str = ""
    quantity: Decimal = ZERO
    seconds: float = 0.0

    def __str__(self) -> str:
        words = {
            "reject": f"reject {self.request or ''}".strip(),
            "business-reject": f"business-reject {self.request}",
            "rest": "rest order",
            "hold": f"hold {self.request}",
            "silence": "stay silent",
            "part-fill": f"part-fill {self.quantity:f}",
            "delay": f"fill after {self.seconds:g}s",
        }[self.action]
        return f"venue {words} " + ("always" if self.times == math.inf else f"({self.times:g} left)")


class Participant:
    def __init__(self, key: SessionKey, state: VenueState) -> None:
        self.key = key
        self.state = state
        self.quiet = False
        # The venue's settings, which a scenario can change for this session.
        self.pending_reports = state.config.pending_reports
        self.cancel_on_disconnect = state.config.cancel_on_disconnect
        self.quote_lifetime = state.config.quote_lifetime
        self.rfq = state.config.rfq
        self.acks = state.config.acks
        self._counted: list[Override] = []
        self._standing: dict[str | None, Override] = {}

    @functools.cached_property
    def records(self) -> Records:
        return self.state.records(self.key)

    def send(self, name: str, fields: Fields) -> None:
        fields["TransactTime"] = self.state.time.stamp
        self.state.send(self.key, name, fields)

    def business_reject(self, request: Message, text: str) -> None:
        """The gateway relays the venue's own Reject, which is no fault of the client's."""
        self.state.out.append(Deliver(self.key, business_reject(Cause.VENUE_REJECT, request, text)))

    def arm(self, override: Override) -> None:
        if override.times == math.inf:
            for request in [one for one in self._standing if override.request in (one, None)]:
                self._standing.pop(request).command.unused = None
            self._standing[override.request] = override
        elif len(self._counted) >= MAX_OVERRIDES:
            raise InputError(f"{self.key} already has {MAX_OVERRIDES} venue statements waiting.")
        elif override.times >= 1:
            self._counted.append(override)
        override.command.unused = "this decision was never used"

    def armed(self) -> list[str]:
        return [str(override) for override in (*self._counted, *self._standing.values())]

    def override(self, request: str) -> Override | None:
        """Use up the decision for this request. Counted ones go first, or `always` would hide them."""
        for place, override in enumerate(self._counted):
            if override.request in (request, None):
                override.times -= 1
                if override.times < 1:
                    del self._counted[place]
                override.command.unused = None
                return override
        if self._standing and (standing := self._standing.get(request) or self._standing.get(None)):
            standing.command.unused = None
            return standing
        return None
