"""A scenario with no `session` line is played where its cues make sense."""

from whisperer_sim.conformance import places
from whisperer_sim.scenario.syntax.vocabulary import CUES


def test_only_the_session_cues_suit_every_session():
    anywhere = {"logout", "new-week", "venue-logon", "venue-logon-again", "venue-logoff"}
    assert set(CUES) - set(places._OF_CUE) == anywhere
