"""The faults that are armed on a session, and what each does to a message."""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Sequence

import attrs

from whisperer_sim.journal.events import Fault, Sent
from whisperer_sim.journal.narration import title_of
from whisperer_sim.messages.errors import InputError
from whisperer_sim.messages.message import Message
from whisperer_sim.scenario.play.checks.matching import Matcher
from whisperer_sim.scenario.play.compose import changed
from whisperer_sim.scenario.play.connection_faults import ConnectionFaults
from whisperer_sim.scenario.syntax.expressions import Scope
from whisperer_sim.scenario.syntax.steps import Effect, Step, When
from whisperer_sim.server.send_queue import Hangup, Item, Part, Pause
from whisperer_sim.server.session import Session
from whisperer_sim.wire.codec import Codec, Unencodable

_MOST_ARMED = 1000
_MOST_PIECES = 200
_PIECE_PAUSE = 0.001
_SPLIT_PAUSE = 0.05
_SPLIT_SECONDS = 0.5  # a busy machine stretches each pause, and a client is right to give up on a slow answer
# Changes come before the framing is broken, and both before the writing is timed, in whatever order written.
_ORDER = {"set": 0, "remove": 0, "corrupt": 1, "truncate": 2}


@attrs.define(eq=False)
class ArmedFault:
    step: Step
    when: When
    matcher: Matcher
    scope: Scope
    left: float
    on_error: Callable[[Step, str], None]
    on_fire: Callable[[], None]
    fired: int = 0
    lifted: bool = False
    """It stood as a guard until `clear faults`, and need never have fired."""


class SessionFaults(ConnectionFaults):
    """Implements `server.hooks.Faults`."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._armed: list[ArmedFault] = []
        self._held: list[Item] = []
        self._holding_for = 0
        self._swapping = False

    @classmethod
    def of(cls, session: Session) -> SessionFaults:
        if not isinstance(session.faults, SessionFaults):
            session.faults = cls(session)
        return session.faults

    def arm(self, fault: ArmedFault) -> None:
        if len(self._armed) >= _MOST_ARMED:
            raise InputError(f"A session has at most {_MOST_ARMED:,} faults armed.")
        self._armed.append(fault)
        # A counted fault goes first, or one that applies always would keep it from ever firing.
        self._armed.sort(key=lambda armed: armed.left == math.inf)

    def clear(self) -> None:
        """Disarm every `when`, and end this session's outage."""
        for fault in self._armed:
            fault.lifted = fault.left == math.inf
        self._armed.clear()
        self._session.queue(self._take_held())
        self._end_outage()

    def reset(self) -> None:
        """As `clear`, and end a stall and the refusing of Logons too."""
        self.refuse_logons(0, None)
        self.stall_reading(0)
        self.clear()

    def describe(self) -> list[str]:
        return [
            f.step.text + (f" ({f.left:g} left)" if f.fired and f.left != math.inf else "")
            for f in self._armed
        ]

    def _find(self, message: Message, *, sending: bool) -> ArmedFault | None:
        return next((f for f in self._armed if f.when.sending == sending and f.matcher.fits(message)), None)

    def _spend(self, fault: ArmedFault) -> None:
        fault.on_fire()
        fault.fired += 1
        fault.left -= 1
        if fault.left <= 0:
            self._armed.remove(fault)

    def _is_busy(self) -> bool:
        return bool(self._armed or self._holding_for) or super()._is_busy()

    def _record(self, kind: str, message: Message, words: str, seconds: float = 0.0) -> None:
        self._session.record(Fault(kind, f"{title_of(message)} {words}", message, seconds))

    def _draw_delay(self, fault: ArmedFault, effect: Effect, message: Message) -> float:
        """Each draw has a generator of its own, so that no other session, fault or price can shift it."""
        least, most = effect.amounts[0].seconds(fault.scope), effect.amounts[-1].seconds(fault.scope)
        if least > most:
            raise InputError(
                f"A range goes from the shorter delay to the longer, not {least:g} s to {most:g} s."
            )
        if least == most:
            return least
        seed, key = self._session.config.seed, self._session.key
        draw = seed, str(key), fault.when.sending, message.header.get("MsgSeqNum"), fault.fired
        return round(random.Random(None if seed is None else ascii(draw)).uniform(least, most), 6)

    def before_numbering(self, message: Message) -> bool:
        fault = self._find(message, sending=True)
        if fault is None or not any(effect.kind == "withhold" for effect in fault.when.effects):
            return True
        self._spend(fault)
        self._record("withhold", message, "takes no number and is not written")
        self._retire()
        return False

    def after_reading(self, message: Message) -> bool:
        seconds = self._lateness(message)
        at_once = not (seconds or self._delayed or self.holds_input)
        if not at_once and seconds != math.inf:
            self._delay(message, seconds)
        self._retire()
        return at_once

    def _lateness(self, message: Message) -> float:
        fault = self._find(message, sending=False)
        if fault is None:
            return 0.0
        self._spend(fault)
        if not fault.when.effects:
            return 0.0
        effect = fault.when.effects[0]
        if effect.kind == "ignore":
            self._record("ignore", message, "never reaches the session")
            return math.inf
        try:
            seconds = self._draw_delay(fault, effect, message)
        except InputError as error:
            fault.on_error(fault.step, str(error))
            return 0.0
        self._record("delay receiving", message, f"reaches the session {seconds:g} s late", seconds)
        return seconds

    def before_writing(self, sent: Sent, codec: Codec) -> Sequence[Item]:
        items: list[Item] = [sent]
        was_holding = self._holding_for > 0
        if self._armed and (fault := self._find(sent.message, sending=True)):
            self._spend(fault)
            try:
                items = self._apply(fault, sent, codec)
            except (InputError, Unencodable) as error:
                fault.on_error(fault.step, str(error))
        if self._holding_for:
            items = self._hold(items, successor=was_holding)
        self._retire()
        return items

    def _hold(self, items: list[Item], *, successor: bool) -> list[Item]:
        if any(isinstance(item, Hangup) for item in items):
            return [*self._take_held(), *items]
        self._held = items + self._held if self._swapping and successor else self._held + items
        self._holding_for -= 1
        return [] if self._holding_for else self._take_held()

    def _take_held(self) -> list[Item]:
        held, self._held, self._holding_for = self._held, [], 0
        return held

    def before_hanging_up(self) -> Sequence[Item]:
        held = self._take_held()
        self._connection_ends()
        self._retire()
        return held

    def _apply(self, fault: ArmedFault, sent: Sent, codec: Codec) -> list[Item]:
        original, scope = sent.message, fault.scope
        before: list[Item] = []
        cuts: list[int] = []
        copies, pause = 1, 0.0
        for effect in sorted(fault.when.effects, key=lambda effect: _ORDER.get(effect.kind, 3)):
            match effect.kind:
                case "lose" | "withhold":  # a resent message has its number already
                    self._record("lose", original, "is not written")
                    return []
                case "disconnect":
                    self._record("disconnect", original, "is not written: the connection drops here")
                    return [Hangup("dropped by a fault")]
                case "delay":
                    seconds = self._draw_delay(fault, effect, original)
                    self._record("delay", original, f"is written {seconds:g} s late", seconds)
                    before.append(Pause(seconds, since=self._session.clock.now))
                case "duplicate":
                    self._record("duplicate", original, "is written twice")
                    copies += 1
                case "swap" | "coalesce":
                    self._start_holding(effect, original, scope)
                case "split":
                    cuts, pause = _cuts(effect, len(sent.raw), scope)
                    self._record("split", original, f"is written in {len(cuts) + 1} parts", len(cuts) * pause)
                case _:
                    sent = self._damage(effect, sent, codec, scope)
        extra = [attrs.evolve(sent, damage=sent.damage or "duplicate") for _ in range(copies - 1)]
        return [*before, *_in_parts(sent, cuts, pause), *extra]

    def _start_holding(self, effect: Effect, message: Message, scope: Scope) -> None:
        if self._holding_for:
            return  # it is part of the batch that is being gathered
        self._swapping = effect.kind == "swap"
        self._holding_for = 2 if self._swapping else min(effect.amounts[0].whole(scope, 1), 10_000)
        words = "after its successor" if self._swapping else f"together with the next {self._holding_for - 1}"
        self._record(effect.kind, message, f"is written {words}")

    def _damage(self, effect: Effect, sent: Sent, codec: Codec, scope: Scope) -> Sent:
        message = sent.message
        if effect.corruption:
            raw, words = codec.corrupt(sent.raw, effect.corruption), f"has a wrong {effect.corruption}"
        elif effect.kind == "truncate":
            raw = sent.raw[: min(effect.amounts[0].whole(scope, 1), len(sent.raw) - 1)]
            words = f"is cut to {len(raw)} of its {len(sent.raw)} bytes"
        else:
            message_type = self._session.acceptor.canonical.schema.messages[message.name]
            altered = changed(message, message_type, effect.terms, scope)
            raw, names = codec.encode(altered), ", ".join(term.field.name for term in effect.terms)
            self._record(
                effect.kind, message, f"has {names} {'changed' if effect.kind == 'set' else 'removed'}"
            )
            return Sent(sent.name, sent.seq, sent.resent, raw, altered, "altered")
        self._record(effect.kind, message, words)
        return Sent(sent.name, sent.seq, sent.resent, raw, message, "broken")


def _cuts(effect: Effect, size: int, scope: Scope) -> tuple[list[int], float]:
    if not effect.amounts:
        step = math.ceil(size / _MOST_PIECES)
        return list(range(step, size, step)), _PIECE_PAUSE
    at = effect.amounts[0].whole(scope, -(1 << 20))
    return [min(max(at if at >= 0 else size + at, 1), size - 1)], _SPLIT_PAUSE


def _in_parts(sent: Sent, cuts: list[int], pause: float) -> list[Item]:
    if not cuts:
        return [sent]
    items: list[Item] = []
    for start, end in itertools.pairwise([0, *cuts]):
        items += (Part(sent.raw[start:end]), Pause(pause, within=_SPLIT_SECONDS))
    return [*items, Part(sent.raw[cuts[-1] :], sent)]
