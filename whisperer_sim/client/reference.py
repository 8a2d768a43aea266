"""The reference client: one session for each target, and the cues and the state that they share."""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from decimal import Decimal
from typing import Any

import attrs
import trio

from whisperer_sim.client.engine import Application, Engine
from whisperer_sim.client.fix44 import Blotter, Fix44Engine
from whisperer_sim.client.initiator import Initiator
from whisperer_sim.client.settings import Settings
from whisperer_sim.client.store import open_store
from whisperer_sim.client.trading.position import Fill
from whisperer_sim.client.trading.trader import TRADER_CUES, Trader
from whisperer_sim.messages.fix44 import BEGIN_STRING, drop_copy_schema
from whisperer_sim.server.clock import Clock
from whisperer_sim.wire.catalogue import Wires
from whisperer_sim.wire.codec import Codec
from whisperer_sim.wire.fix.codec import FixCodec

CUES = ("logout", "new-week", *TRADER_CUES)

_SUITED = {
    **dict.fromkeys(("order", "limit-order", "replace", "cancel"), ("clob.Orders", ".Orders", ".RFS")),
    "subscribe": ("clob.Pricing", ".Pricing"),
    "request-quote": (".RFS", "maker.Pricing", ".Pricing"),
    "request-basket": (".RFS",),
    "accept-quote": (".RFS", "maker.Orders", ".Orders"),
}
"""How the target ends that takes each trading cue, the best first."""


def _codec(settings: Settings, wires: Wires) -> Codec:
    if settings.is_drop_copy:
        return FixCodec(drop_copy_schema(wires.layout), begin_string=BEGIN_STRING)
    return wires.sbe() if settings.wire == "sbe" else wires.fix


class ReferenceClient:
    """Make it inside trio. `engine` and `application` let a test put a faulty part in every session."""

    def __init__(
        self,
        settings: Settings,
        wires: Wires,
        *,
        engine: type[Engine] | None = None,
        application: Callable[[Engine], Application] | None = None,
    ) -> None:
        self._clock = Clock()
        self.sessions: dict[str, Initiator] = {}
        for target in settings.all_targets:
            own = attrs.evolve(settings, target=target)
            session = (engine or (Fix44Engine if own.is_drop_copy else Engine))(
                own, _codec(own, wires), self._clock
            )
            session.restore(open_store(own))
            session.application = (application or (Blotter if own.is_drop_copy else Trader))(session)
            self.sessions[target] = Initiator(session, self._clock)
        self.engine = self.sessions[settings.all_targets[0]].engine
        self._share_ladders()

    def _share_ladders(self) -> None:
        applications = {target: session.engine.application for target, session in self.sessions.items()}
        for target, orders in applications.items():
            pricing = applications.get(target.removesuffix(".Orders") + ".Pricing")
            if isinstance(orders, Trader) and isinstance(pricing, Trader):
                orders.pricing = pricing

    def cue(self, name: str) -> None:
        for target in self.targets_for(name):
            self.sessions[target].cue(name)

    def targets_for(self, cue: str) -> list[str]:
        if cue not in _SUITED:
            return list(self.sessions)
        suited = [target for ending in _SUITED[cue] for target in self.sessions if target.endswith(ending)]
        return (suited or list(self.sessions))[:1]

    def state(self) -> dict[str, Any]:
        """What it believes, as the answer to `state`."""
        self._clock.tick()
        position: dict[str, Decimal] = {}
        for fill in self.fills():
            position[fill.symbol] = position.get(fill.symbol, 0) + fill.amount
        states = [session.engine.application.state() for session in self.sessions.values()]
        return {
            "position": {symbol: f"{amount:f}" for symbol, amount in position.items()},
            "open_orders": {name: left for state in states for name, left in state["open_orders"].items()},
            "books": {symbol: book for state in states for symbol, book in state["books"].items()},
            "quotes": [quote_id for state in states for quote_id in state["quotes"]],
        }

    def fills(self) -> list[Fill]:
        """A drop copy adds only the fills that no trading session has booked."""
        fills: list[Fill] = []
        for target in sorted(
            self.sessions, key=lambda target: target.endswith(".DropCopy") or "." not in target
        ):
            known = {fill.exec_id for fill in fills}
            own = self.sessions[target].engine.application.position.fills.values()
            fills += [fill for fill in own if fill.exec_id not in known]
        return fills

    async def run(self, connect: Callable[[], Awaitable[trio.abc.Stream]]) -> None:
        """Returns once it has been told to log out, and has. Cancelling it is like killing the process."""
        try:
            async with trio.open_nursery() as nursery:
                for session in self.sessions.values():
                    nursery.start_soon(session.run, connect)
        except BaseExceptionGroup as group:  # callers expect the plain exception of a single session
            if len(group.exceptions) > 1:
                raise
            raise group.exceptions[0] from None
        finally:
            for session in self.sessions.values():
                session.engine.store.close()
