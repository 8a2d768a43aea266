"""Carries what the venues do to the sessions, and keeps the venues' timers running."""

import functools
from collections.abc import Callable, Iterable

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.settings import Config
from whisperer_sim.server.acceptor import Acceptor
from whisperer_sim.server.clock import Alarm
from whisperer_sim.server.session import Session, Sessions
from whisperer_sim.server.turn import Turn
from whisperer_sim.store.formats import REPORTS_TO_READ
from whisperer_sim.venue.market import Market
from whisperer_sim.venue.port import AfterWriting, Deliver, DeliverSeries, Filled, LogOut, Output, Refuse


class Venues:
    def __init__(
        self, turn: Turn, config: Config, sessions: Sessions, crashed: Callable[[Exception, SessionKey], None]
    ) -> None:
        self._turn = turn
        self._sessions = sessions
        self._crashed = crashed
        self._alarm = Alarm(turn.alarms, self._tick)
        self.on_fill: list[Callable[[Filled], None]] = []
        self.market = Market(
            config.venues,
            switches=config.switches,
            time=turn.clock,
            records=turn.store.session,
            seed=config.seed,
            run=turn.store.run,
        )

    def restore(self, acceptor: Acceptor) -> None:
        """Take up the open orders that an earlier run left in the store."""
        store = self._turn.store
        if run := store.counter(REPORTS_TO_READ):
            decode = functools.partial(acceptor.canonical.decode_body, "ExecutionReport")
            for key in map(SessionKey._make, store.names()):
                self.market.read_reports(key, map(decode, store.session(key).bodies("ExecutionReport")), run)
            store.set_counter(REPORTS_TO_READ, 0)
        for key in map(SessionKey._make, store.names(trading=True)):
            if orders := store.session(key).open_orders():
                self._sessions.open(key, acceptor)
                self.apply(self.market.restore(key, orders))

    def _tick(self) -> None:
        try:
            self.apply(self.market.tick())
        except Exception:
            self._alarm.set(self._turn.clock.now + 1)  # one error of ours must not stop every later tick
            raise

    def _resume(self, action: Callable[[], None]) -> None:
        self.apply(self.market.resume(action))

    def apply(self, outputs: Iterable[Output], *, at_once: Session | None = None) -> Refuse | None:
        """Returns the refusal, if one is among them. Messages for `at_once` do not wait for SYNC-4."""
        sessions, refused = self._sessions, None
        for output in outputs:
            if type(output) is Deliver:
                session = sessions[output.session]
                try:
                    if session is at_once:
                        session.send(output.message)
                    else:
                        session.deliver(output.message)
                except Exception as error:  # it is that session's trouble, not the one's that caused it
                    self._crashed(error, session.key)
            elif type(output) is Filled:
                for listener in self.on_fill:
                    self._turn.guarded(functools.partial(listener, output))
            elif type(output) is LogOut:
                sessions[output.session].log_out(output.text)
            elif type(output) is Refuse:
                refused = output
            elif type(output) is DeliverSeries:
                try:
                    sessions[output.session].deliver_series(output.series)
                except Exception as error:
                    self._crashed(error, output.session)
            elif type(output) is AfterWriting:
                sessions[output.session].after_writing(functools.partial(self._resume, output.action))
        self._alarm.set(self.market.deadline)
        return refused
