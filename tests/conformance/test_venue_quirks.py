"""A scenario can say the quirks of single venues that quote, and holds a client to them."""

import pytest

from tests.conformance.clients.broken.trading.shortcuts import sending
from tests.conformance.harness import judge, story
from whisperer_sim.journal import events

ASKING = """session RFS
venue maker
venue quiet
when sending UserNotification: set Text="{\\"providers\\": [\\"BNKA\\"]}"
expect established
cue venue-logon
expect UserRequest
wait 250ms
cue request-quote
"""
FIXING_DATE = f"{ASKING}expect QuoteRequest LegMaturityDate=present within 1s"
SAME_ALLOCATION = f"""{ASKING}expect QuoteRequest
let fund = last.LegAllocAccount
wait maxtx
cue accept-quote
expect NewOrderMultileg LegAllocAccount=fund within 1s
"""
ALLOCATED = {"NoLegAllocs": [{"LegAllocAccount": "FUND1"}]}


def adding(kinds, fields):
    return sending(kinds, lambda _, message: message["NoLegs"][0].update(fields))


@pytest.mark.parametrize(
    ("script", "client", "verdict"),
    [
        (FIXING_DATE, adding("QuoteRequest", {"LegMaturityDate": "20990101"}), "pass"),
        (FIXING_DATE, {}, "fail"),
        (SAME_ALLOCATION, adding("QuoteRequest NewOrderMultileg", ALLOCATED), "pass"),
        (SAME_ALLOCATION, adding("QuoteRequest", ALLOCATED), "fail"),
    ],
    ids=["fixing date", "no fixing date", "same allocation", "allocation dropped"],
)
def test_a_quirk_is_judged(script, client, verdict):
    result = judge(script, profile="2025", **client)
    assert result.verdict == verdict, story(result)
    sent = b"".join(event.raw for event in result.events if isinstance(event, events.Sent))
    assert b'58={"providers": ["BNKA"]}' in sent
