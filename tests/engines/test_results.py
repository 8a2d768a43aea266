"""The results table is rewritten a few rows at a time."""

import re

from tests.engines.results import PAGE, PARTS, row, scenarios, with_rows


def test_one_engines_rows_for_one_part_are_replaced_and_nothing_else():
    report = {
        "profile": "current",
        "counts": {"pass": 5, "warn": 1, "fail": 2, "skip": 3, "error": 0},
        "causes": [{"rule": "WIRE-6"}],
        "scenarios": [{"failed_rules": ["WIRE-6", "HB-4"]}, {"failed_rules": ["WIRE-6"]}],
    }
    new = row("quickfix-py", "9.9", "application", report)
    assert new == "| quickfix-py 9.9 | application | `current` | 5 | 1 | 2 | 3 | 1 | HB-4 (1), WIRE-6 (2) |\n"
    before = with_rows(PAGE.read_text(encoding="utf-8"), "none", "session", [])
    after = with_rows(before, "quickfix-py", "application", [new])
    others = re.sub(r"(?m)^\| quickfix-py \S+ \| application .*\n", "", before)
    assert after.replace(new, "") == others != before


def test_each_scenario_is_in_one_part():
    session, application, drop_copy = ({path.stem for path in scenarios(part)} for part in PARTS)
    assert "gap" in session and "fill-resent" in application and "dc-gap-booked-once" in drop_copy
    assert not session & application and not (session | application) & drop_copy
    assert "long-text" not in session  # it is for SBE
    assert "no-second-venue-logoff" not in application  # a plain run leaves the checklist's own out
