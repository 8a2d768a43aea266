"""What to change in a client that breaks a rule. The words are in `advice.toml`."""

import functools
import re
import tomllib
from pathlib import Path
from typing import Any

from whisperer_sim.conformance.rules import RULES

NO_RULE, ANY_RULE = "no-rule", "any-rule"


@functools.cache
def table() -> dict[str, dict[str, Any]]:
    return tomllib.loads(Path(__file__).with_name("advice.toml").read_text(encoding="utf-8"))


def advise(rule: str, seen: str) -> tuple[str, str]:
    """How the rule was broken, and what to change. `seen` holds no id or number."""
    own = table().get(rule or NO_RULE, {})
    usual = own.get("change") or (f"Keep to the rule: {RULES[rule].text}" if rule in RULES else "")
    for way in (*own.get("ways", ()), *table()[ANY_RULE]["ways"]):
        if found := re.search(way["seen"], seen):
            how = found.expand(way["how"]) if "how" in way else seen
            return how, " ".join(way.get("change", usual).replace("`", "").split())
    return seen, " ".join(usual.replace("`", "").split())
