"""What a script found, and how that and the monitors' findings add up to a verdict."""

from collections.abc import Callable, Iterable
from typing import Literal, TypeAlias

from whisperer_sim.journal import events
from whisperer_sim.journal.narration import printable
from whisperer_sim.scenario.play.acts import NoEffect
from whisperer_sim.scenario.play.checks.expectation import Check
from whisperer_sim.scenario.play.faults import ArmedFault
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.server.session import Session

Verdict: TypeAlias = Literal["pass", "warn", "fail", "skip", "error"]

# A client's fault can derail the script, so it outranks the script's error. No skip hides a warning.
_GRAVEST_FIRST: tuple[Verdict, ...] = ("fail", "error", "warn", "skip")
_OF_STATUS: dict[str, Verdict] = {"met": "pass", "warned": "warn", "failed": "fail", "error": "error"}
NEVER_FIRED = "this fault never fired"
_MOST_CHECKS = 1_000
PASSED_OVER = "nothing to do for line "
"""Begins the journal's note on a `try` that found nothing to act on."""


def verdict_of(checks: Iterable[Check], findings: Iterable[events.Finding] = (), *others: Verdict) -> Verdict:
    found = {*(_OF_STATUS[c.status] for c in checks), *(finding.severity for finding in findings), *others}
    return next((verdict for verdict in _GRAVEST_FIRST if verdict in found), "pass")


def check_of(
    step: steps.Step,
    status: Literal["met", "warned", "failed", "error"],
    seen: str,
    rules: tuple[str, ...] = (),
) -> Check:
    return Check(
        line=step.line, statement=printable(step.text), status=status, rules=rules, seen=printable(seen)
    )


class Outcome:
    """The part of a player that keeps the results of its statements."""

    def __init__(self) -> None:
        self.sessions: list[Session] = []
        """Once it has started, in the header's order."""
        self.checks: list[Check] = []
        self.faults: list[ArmedFault] = []
        self.inapplicable: str | None = None
        """Why the script ended at an `assume`."""
        self.state_keys: dict[str, bool] = {}
        """Each that an `expect state` was about, and whether the client's answers always had it."""
        self._pending: dict[int, tuple[steps.Step, Callable[[], str | None]]] = {}
        """By line, the acts that take effect only when something meets them."""
        self._state_judged = False

    @property
    def session(self) -> Session | None:
        return self.sessions[0] if self.sessions else None

    @property
    def skipped(self) -> str | None:
        """Why the script did not judge what it is about."""
        if self.state_keys and not self._state_judged and not self.inapplicable:
            return f"the client's state leaves out {', '.join(self.state_keys)}"
        return self.inapplicable

    @property
    def verdict(self) -> Verdict:
        return verdict_of(self.checks, (), "skip" if self.skipped else "pass")

    def awaited(self, event: events.Event) -> bool:
        return any(check.event == event.index and check.status == "met" for check in self.checks)

    def without_effect(self) -> list[Check]:
        """A warning for each thing that is still to take effect: the script did not test what it meant to."""
        if self.inapplicable or self.verdict in ("fail", "error"):
            return []
        unfired = [fault.step for fault in self.faults if not (fault.fired or fault.lifted)]
        waiting = [(step, NEVER_FIRED) for step in unfired if not step.optional]
        waiting += [(step, why) for step, ask in self._pending.values() if (why := ask())]
        return [check_of(step, "warned", why) for step, why in waiting]

    def _note(self, check: Check) -> None:
        if check.status in ("failed", "error") or len(self.checks) < _MOST_CHECKS:
            self.checks.append(check)
        elif check.status == "warned":
            self.checks[-1] = check
        if check.status != "met" and self.session is not None:
            self.session.record(events.Note(str(check), "info" if check.status == "warned" else "failed"))

    def _acted(self, step: steps.Step, no_effect: NoEffect) -> None:
        if step.optional:
            if isinstance(no_effect, str) and self.session is not None:
                self.session.record(events.Note(f"{PASSED_OVER}{step.line}: {no_effect}"))
        elif callable(no_effect):
            self._pending[step.line] = step, no_effect
        elif no_effect and (check := check_of(step, "warned", no_effect)) not in self.checks:
            self._note(check)

    def _does_not_apply(self, session: Session, assumption: str) -> None:
        self.inapplicable = f"{assumption}, which the protocol leaves open"
        session.record(events.Note(f"the scenario ends here: {self.inapplicable}"))

    def _note_keys(self, judged: tuple[str, ...], left_out: tuple[str, ...]) -> None:
        self._state_judged |= bool(judged)
        self.state_keys = dict.fromkeys(judged, True) | self.state_keys | dict.fromkeys(left_out, False)
