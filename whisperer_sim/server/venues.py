"""Carries what the venues do to the sessions, and keeps the venues' timers running."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.server.clock import Alarm
from whisperer_sim.venue.market import Market
from whisperer_sim.venue.port import Deliver, Filled, LogOut, Output, Refuse

if TYPE_CHECKING:
    from whisperer_sim.server.gateway import Gateway
    from whisperer_sim.server.session import Session


class Venues:
    def __init__(self, gateway: Gateway) -> None:
        config = gateway.config
        self._gateway = gateway
        self._alarm = Alarm(gateway.alarms, self._tick)
        self.on_fill: list[Callable[[Filled], None]] = []
        self.market = Market(
            config.venues,
            switches=config.switches,
            time=gateway.clock,
            order_ids=self,
            seed=config.seed,
            run=gateway.store.run,
        )

    def claim(self, session: SessionKey, cl_ord_id: str) -> bool:
        return self._gateway.sessions[session].store.order_ids.claim(cl_ord_id)

    def _tick(self) -> None:
        try:
            self.apply(self.market.tick())
        except Exception:
            self._alarm.set(self._gateway.clock.now + 1)  # one error of ours must not stop every later tick
            raise

    def apply(self, outputs: Iterable[Output], *, at_once: Session | None = None) -> Refuse | None:
        """Returns the refusal, if one is among them. Messages for `at_once` do not wait for SYNC-4."""
        sessions, refused = self._gateway.sessions, None
        for output in outputs:
            if type(output) is Deliver:
                session = sessions[output.session]
                try:
                    if session is at_once:
                        session.send(output.message)
                    else:
                        session.deliver(output.message)
                except Exception as error:  # it is that session's trouble, not the one's that caused it
                    self._gateway.crashed(error, session.connection)
            elif type(output) is Filled:
                for listener in self.on_fill:
                    self._gateway.guarded(functools.partial(listener, output))
            elif type(output) is LogOut:
                sessions[output.session].log_out(output.text)
            elif type(output) is Refuse:
                refused = output
        self._alarm.set(self.market.deadline)
        return refused
