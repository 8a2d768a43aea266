"""A long transcript in a failure's text keeps what the failure rests on."""

import pytest

from tests.conformance.reports.test_evidence import LOST
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.testing import Failure, open_whisperer
from whisperer_sim.wire.catalogue import load_wires


async def test_a_lost_message_and_its_resend_are_not_folded(autojump_clock, nursery):
    with pytest.raises(Failure) as failure:
        async with open_whisperer() as whisperer:
            await whisperer.play(LOST)
            nursery.start_soon(ReferenceClient(Settings(), load_wires()).run, whisperer.connect)
    text = str(failure.value)
    assert "fault lose" in text
    assert [line for line in text.splitlines() if "Text=needle" in line and "PossDupFlag=Y" in line]
    assert text.count("Text=noise") < 120
