"""Tells whether a scenario depends on something that the layout has no place for, and so cannot be judged."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from whisperer_sim.config.identity import DROP_COPY_SERVER
from whisperer_sim.conformance.results import Skip
from whisperer_sim.journal import events
from whisperer_sim.messages.fixt import HEADER
from whisperer_sim.messages.schema import Field
from whisperer_sim.messages.validation import first_flaw
from whisperer_sim.scenario.syntax.steps import Expect, Scenario, Send, Term, When
from whisperer_sim.wire.binding.unbound import Unbound, UnboundNames, Use
from whisperer_sim.wire.catalogue import Wires

_REFUSAL = re.compile(r"(?:on SBE,|the SBE schema has no|the FIX dictionary has no) .*")
"""How a codec's `Unencodable` starts."""


class NotJudged(NamedTuple):
    reason: str
    skip: Skip


def _uses(message: str, terms: Iterable[Term]) -> Iterator[Use]:
    yield Use(message)
    for term in terms:
        constant = term.value.constant if term.value else None
        yield Use(message, term.field.name, constant if isinstance(constant, str) else "")


def _named(scenario: Scenario) -> Iterator[tuple[str, Use]]:
    """All that it names, and whether it sends, matches or changes each."""
    for statement in scenario.statements():
        if isinstance(statement, Send):
            yield from (("sends", use) for use in _uses(statement.message, statement.terms))
        elif isinstance(statement, Expect):
            yield from (("matches", use) for p in statement.patterns for use in _uses(p.event, p.terms))
        elif isinstance(statement, When):
            message = statement.pattern.event
            yield from (("matches", use) for use in _uses(message, statement.pattern.terms))
            yield from (("changes", use) for e in statement.effects for use in _uses(message, e.terms))


def _is_2025_only(how: str, use: Use, wires: Wires) -> bool:
    message = wires.canonical.schema.messages.get(use.message)
    if message is None or not use.field or use.field in HEADER or not use.field[0].isupper():
        return False
    if (member := message.find(use.field)) is None:
        return True
    # Any value can be sent, valid or not.
    known = member.values if isinstance(member, Field) else {}
    return how == "matches" and bool(known and use.value) and use.value not in known


def _not_judged(item: Unbound, unbound: UnboundNames) -> NotJudged:
    skip = Skip("profile", "--profile current") if item.expected else Skip("unbound")
    return NotJudged(unbound.reason(item), skip)


def unbound_in_script(
    scenario: Scenario, sessions: Iterable[str], wires: Wires, wire: str
) -> NotJudged | None:
    """Before it is played: what its statements name. `sessions` are the types that it is played on."""
    if scenario.session == DROP_COPY_SERVER:
        return None
    unbound = wires.unbound.get(wire)
    logons = [("matches", Use("Logon", "SessionType", kind)) for kind in sessions] if unbound else []
    for how, use in (*logons, *_named(scenario)):
        if wires.layout == "original" and use.field != "SessionType" and _is_2025_only(how, use, wires):
            what = f"{use.field}={use.value}" if how == "matches" and use.value else use.field
            return NotJudged(
                f"only the 2025 layout has {what} in {use.message}", Skip("profile", "--profile 2025")
            )
        if unbound is None:
            continue
        # A message that goes without what the profile does not have is still the message meant.
        if (item := unbound.named(use)) and not (item.expected and how == "sends"):
            return _not_judged(item, unbound)
        if how == "changes" and (inner := unbound.in_entries.get((use.message, use.field))):
            reason = f"{use.field} travels as {inner} in this layout, so the fault must name that"
            return NotJudged(reason, Skip("unbound"))
    return None


def _not_carried(text: str, unbound: UnboundNames) -> NotJudged | None:
    if not (refusal := _REFUSAL.search(text)):
        return None
    if item := unbound.behind(text):
        return _not_judged(item, unbound)
    return NotJudged(f"{unbound.source} cannot carry a message: {refusal[0].rstrip('.')}", Skip("unbound"))


def unbound_in_exchange(
    exchange: Iterable[events.Event], errors: Iterable[str], wires: Wires, wire: str, *, failed: bool
) -> NotJudged | None:
    """After it was played: what either side's messages lost. `errors` are those of its statements."""
    unbound = wires.unbound.get(wire)
    if unbound is None or not unbound.is_own_file:
        return None
    types, refusals = wires.canonical.schema.messages, list(errors)
    for event in exchange:
        item = None
        if type(event) is events.Received:
            message = event.message
            flaw = first_flaw(types[message.name], message) if message.name in types else None
            item = unbound.in_received(message, flaw, failed=failed)
        elif type(event) is events.Sent:
            item = unbound.in_sent(event.message, failed=failed)
            if event.name == "ErrorReport":  # it stands in for a message that could not be written
                refusals.append(event.message.get("Text", ""))
        if item:
            return _not_judged(item, unbound)
    return next(filter(None, (_not_carried(text, unbound) for text in refusals)), None)
