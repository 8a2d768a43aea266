"""Rewrites the generated parts of docs/reference/rules.md: `python -m tests.conformance.rules_page`."""

import re

from tests.support import ROOT
from whisperer_sim.conformance.rules import MARKS, RULES
from whisperer_sim.session.transitions import TRANSITIONS, State

PAGE = ROOT / "docs/reference/rules.md"


def _table(*rows):
    heading, *body = (f"| {' | '.join(row)} |" for row in rows)
    return "\n".join([heading, "|---" * len(rows[0]) + "|", *body])


def _marks():
    return _table(("Mark", "The rule is"), *MARKS.items())


def _rules():
    rows = [
        (rule.id, rule.mark, "yes" if rule.binds_client else "no", f"**{rule.title}.** {rule.text}")
        for rule in RULES.values()
    ]
    return _table(("Rule", "Mark", "Binds a client", "Statement"), *rows)


def _assumed():
    wholly = [rule.id for rule in RULES.values() if rule.mark == "A"]
    partly = [rule.id for rule in RULES.values() if rule.mark != "A" and "(A)" in rule.text]
    return f"- Wholly: {', '.join(wholly)}.\n- In part: {', '.join(partly)}."


def _states():
    lines = [f'state "{state.value}" as {state.name}' for state in State]
    lines.append(f"[*] --> {State.AWAITING_LOGON.name}")
    lines += [f"{old.name} --> {new.name}: {trigger.value}" for (old, trigger), new in TRANSITIONS.items()]
    lines.append(f"{State.CLOSED.name} --> [*]")
    return "\n    ".join(["```mermaid\nstateDiagram-v2", *lines]) + "\n```"


_PARTS = {"marks": _marks, "rules": _rules, "assumed": _assumed, "states": _states}


def regenerated(page):
    return re.sub(
        r"(<!-- generated: (\w+) -->).*?(<!-- end -->)",
        lambda part: f"{part[1]}\n\n{_PARTS[part[2]]()}\n\n{part[3]}",
        page,
        flags=re.DOTALL,
    )


if __name__ == "__main__":
    PAGE.write_text(regenerated(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
