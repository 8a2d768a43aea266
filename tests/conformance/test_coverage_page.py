"""docs/reference/coverage.md names scenarios that exist, and leaves out none of these folders'."""

import re

from tests.conformance.harness import bundled
from tests.conformance.suite_support import SCENARIOS
from tests.support import ROOT
from whisperer_sim.client.reference import CUES

ROWS = [
    line for line in (ROOT / "docs/reference/coverage.md").read_text().splitlines() if line.startswith("|")
]
NAMED = {name for row in ROWS for name in re.findall(r"`([a-z0-9]+(?:-[a-z0-9]+)+)`", row)}
FOLDERS = (
    *("order-states", "position", "restarts", "copies", "drop-copy/dc-position"),
    *("books", "market-data", "quotes", "ladders", "last-look", "sessions"),
)


def test_every_name_is_a_scenario_or_a_cue():
    assert not NAMED - {*SCENARIOS, *CUES}


def test_every_scenario_has_a_cell():
    assert not {name.rpartition("/")[2] for folder in FOLDERS for name in bundled(folder)} - NAMED


def test_no_cell_is_empty():
    assert not [row for row in ROWS if re.search(r"\| +\|", row[1:])]
