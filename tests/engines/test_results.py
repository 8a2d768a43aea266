"""The results table is rewritten one engine at a time."""

from tests.engines.results import PAGE, row, session_scenarios, with_rows


def test_one_engines_rows_are_replaced_and_nothing_else():
    report = {
        "profile": "current",
        "counts": {"pass": 5, "warn": 1, "fail": 2, "skip": 3, "error": 0},
        "scenarios": [
            {"failed_rules": ["WIRE-6", "HB-4"], "warned_rules": []},
            {"failed_rules": ["WIRE-6"], "warned_rules": []},
        ],
    }
    new = row("quickfix-cpp", "9.9", report)
    assert new == "| quickfix-cpp 9.9 | `current` | 5 | 1 | 2 | 3 | 0 | HB-4 (1), WIRE-6 (2) | none |\n"
    before = PAGE.read_text(encoding="utf-8")
    after = with_rows(before, "quickfix-cpp", [new])
    others = [line for line in before.splitlines(keepends=True) if not line.startswith("| quickfix-cpp ")]
    assert after.replace(new, "") == "".join(others) != after


def test_it_plays_the_session_scenarios_only():
    folders = {path.parent.name for path in session_scenarios()}
    assert folders >= {"gaps", "logon", "heartbeats"} and not folders & {"orders", "drop-copy", "sbe"}
