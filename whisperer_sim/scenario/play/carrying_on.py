"""Where a script that joins a live session looks from: the rules of the control API, and of the fixture."""

from collections.abc import Mapping

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.scenario.play.binding import LookBack, Progress, Script
from whisperer_sim.scenario.syntax import steps
from whisperer_sim.server.gateway import Gateway
from whisperer_sim.session.transitions import State

LOOK_BACK = 30.0
"""The age in seconds past which a message no longer counts as an early arrival for a typed statement."""


def _first(scenario: steps.Scenario, *passive: type) -> steps.Statement | None:
    return next(
        (s for s in scenario.statements() if not isinstance(s, (steps.Let, steps.Repeat, *passive))), None
    )


def as_typed(gateway: Gateway) -> LookBack:
    """Loose statements read as the next lines of one script. One with a title starts afresh."""

    def oldest_fresh() -> int:
        journal, oldest = gateway.journal, gateway.clock.now - LOOK_BACK
        return next((event.index for event in journal if event.time >= oldest), journal.count)

    def look_back(script: Script, progress: Progress) -> int | None:
        scenario, cursor = script.player.scenario, progress.cursor
        first, opening = _first(scenario, steps.Wait, steps.Cue), next(scenario.openings(), None)
        if opening is not None and progress.session.state is State.ESTABLISHED:
            # After a fault, `expect established` asks for the recovery, so being established is not enough.
            checks_own_fault = opening is scenario.steps[-1] and first is not opening.statement
            if not checks_own_fault and (scenario.title or cursor <= progress.established):
                script.player.take_as_met(opening)
                looks_back = first is opening.statement and not scenario.title
                return max(progress.established + 1, oldest_fresh()) if looks_back else None
            script.notes.append(
                f"line {opening.line} waits for the session to be established again, as statements have "
                "been played on it since"
            )
        if isinstance(first, steps.Expect) and not scenario.title:
            fresh = oldest_fresh()
            # With nothing recent to carry on from, `expect no` would blame what came before it.
            return max(cursor, fresh) if first.never_for is None or cursor >= max(fresh, 1) else None
        return cursor if first is None else None

    return look_back


def as_in_a_test(cursors: Mapping[SessionKey | None, int]) -> LookBack:
    """`cursors` are just after the test's own latest matches.

    Only an opening `expect` looks back: the past cannot answer anything that a script does.
    """

    def look_back(script: Script, progress: Progress) -> int | None:
        player, since = script.player, max(progress.cursor, cursors.get(progress.session.key, 0))
        opening = next(player.scenario.openings(), None)
        # With nothing to follow it, it is what the script checks.
        if opening is not None and opening is not player.scenario.steps[-1]:
            if progress.session.state is not State.ESTABLISHED:
                return None
            player.take_as_met(opening)
            since = max(since, progress.established + 1)
        first = _first(player.scenario)
        return since if isinstance(first, steps.Expect) and first.never_for is None else None

    return look_back
