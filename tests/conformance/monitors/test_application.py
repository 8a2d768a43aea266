"""The application monitors alone: no `expect` here can catch the fault, or excuse it."""

import pytest

from tests.conformance.clients.broken.table import all_bugs
from tests.conformance.clients.broken.trading.makers import NEVER_ANSWERS
from tests.conformance.clients.broken.trading.shortcuts import (
    TRADES_WHENEVER,
    deaf_to,
    engine,
    hearing,
    sending,
    setting,
    trader,
)
from tests.conformance.clients.sound_traders import EAGER
from tests.conformance.harness import judge, story
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.trading.trader import Trader

BROKEN = {scenario: bug.parts for bug in reversed(all_bugs()) for scenario in bug.scenarios}
CLOB, PRICES, RFS = "clob.Orders", "clob.Pricing", "maker.RFS"
MAKING, QUOTING = "taker.Orders", "taker.RFS"
ON = "cue venue-logon; wait 100ms"
AGAIN = "cue venue-logon-again; wait 100ms"
QUOTED = f"{ON}; cue request-quote; wait 100ms"
BACK = "wait 500ms"
ASKS_ALWAYS = BROKEN["venue-logon-twice"]
SLOW = BROKEN["late-last-look"]


def play(target, script, client):
    venue, session = target.split(".")
    lines = ['scenario "x"', f"session {session}", f"venue {venue}", "venue quiet", "expect established"]
    return judge("\n".join([*lines, *script.split("; "), "wait 100ms"]), **client)


def _unsubscribe_on_return(self):
    Trader.ready(self)
    if getattr(self, "old", None):
        fields = {"MDReqID": self.old, "Symbol": "EUR/USD", "SubscriptionRequestType": "2"}
        self.when_logged_on(lambda: self.send("MarketDataRequest", fields))


def _remember_subscription(self):
    self.old = self.prices.subscription
    Trader.disconnected(self)


def _pass_then_deal(self, quote):
    self.prices.receive(quote)
    self.send("QuoteResponse", {"QuoteReqID": quote["QuoteReqID"]})


def _twice_without_a_status(self, fields):
    del fields["OrdStatus"]
    Trader.send(self, "ExecutionReport", fields | {"ExecID": "first"})


def _carry_on_from_an_earlier_run(self):
    self.next_out = 40
    Engine.open(self)


BREACHES = {
    "never logged on": (CLOB, "cue order", TRADES_WHENEVER, "VENUE-2 fail"),
    "long logged off": (CLOB, f"{ON}; venue drop link; wait 2s; cue order", TRADES_WHENEVER, "VENUE-2 fail"),
    "logged off on the last connection": (
        CLOB,
        f"{ON}; venue drop link; wait 100ms; disconnect; {BACK}; cue order",
        TRADES_WHENEVER,
        "VENUE-2 fail",
    ),
    "logged off by itself": (CLOB, f"{ON}; cue venue-logoff; cue order", TRADES_WHENEVER, "VENUE-2 fail"),
    "asks twice": (CLOB, f"{ON}; {AGAIN}", ASKS_ALWAYS, "VENUE-4 fail"),
    "asks twice at once": (CLOB, f"cue venue-logon; {AGAIN}", ASKS_ALWAYS, "VENUE-4 fail"),
    "asks twice after a logoff": (CLOB, f"{ON}; venue drop link; {ON}; {AGAIN}", ASKS_ALWAYS, "VENUE-4 fail"),
    "asks during retries": (CLOB, f"venue fail logons 9; {ON}; {AGAIN}", ASKS_ALWAYS, "VENUE-3 warn"),
    "ends a dead subscription": (
        PRICES,
        f"{ON}; cue subscribe; wait 100ms; disconnect; {BACK}",
        trader(ready=_unsubscribe_on_return, disconnected=_remember_subscription),
        "MD-5 warn",
    ),
    "reuses a ClOrdID": (CLOB, f"{ON}; cue order; cue order", BROKEN["order-ids-differ"], "ORDER-2 fail"),
    "reuses a ClOrdID, and the rejection is lost": (
        CLOB,
        f"{ON}; when sending ExecutionReport ExecType=Rejected: withhold; cue order; cue order",
        BROKEN["order-ids-differ"],
        "ORDER-2 fail",
    ),
    "deals on a replaced quote": (
        RFS,
        f"{QUOTED}; venue price EUR/USD 1.2; wait 2s; cue accept-quote",
        BROKEN["quote-replaced"],
        "QUOTE-1 fail",
    ),
    "deals on a withdrawn quote": (
        RFS,
        f"{QUOTED}; venue cancel quotes; wait 2s; cue accept-quote",
        deaf_to("QuoteCancel"),
        "QUOTE-1 fail",
    ),
    "deals on an expired quote": (
        RFS,
        f"{ON}; cue request-quote; expect QuoteRequest; "
        "send Quote QuoteReqID=last.QuoteReqID QuoteID=q Symbol=EUR/USD OfferPx=1 ValidUntilTime=now; "
        "wait 2s; cue accept-quote",
        BROKEN["quote-expired"],
        "QUOTE-1 fail",
    ),
    "deals twice": (
        RFS,
        f"{QUOTED}; cue accept-quote; wait 2s; cue accept-quote",
        BROKEN["stream-dealt-twice"],
        "QUOTE-3 fail",
    ),
    "deals after the venue's timeout": (
        RFS,
        f"{QUOTED}; wait 62s; cue accept-quote",
        trader(
            receive=lambda self, m: (
                m.name != "QuoteResponse" and (m.fields.pop("ValidUntilTime", 0), Trader.receive(self, m))
            )
        ),
        "QUOTE-3 fail",
    ),
    "deals after passing": (
        RFS,
        f"{QUOTED}; cue accept-quote",
        hearing("Quote", _pass_then_deal),
        "QUOTE-3 fail",
    ),
    "quotes what nobody asked for": (
        QUOTING,
        f"{ON}; venue request quote",
        setting("Quote", QuoteReqID="other"),
        "QUOTE-3 fail",
    ),
    "quotes an ended stream": (
        QUOTING,
        f"{ON}; venue request quote; wait 100ms; venue cancel quotes; wait 2s",
        BROKEN["maker-stream-ended"],
        "QUOTE-3 fail",
    ),
    "late": (MAKING, f"{ON}; venue send order; wait 3s", SLOW, "ORDER-4 fail"),
    "silent": (MAKING, f"{ON}; venue send order; wait 3s", NEVER_ANSWERS, "ORDER-4 fail"),
    "answers twice": (MAKING, f"{ON}; venue send order", BROKEN["maker-answers-once"], "ORDER-4 fail"),
    "answers twice, by ExecType alone": (
        MAKING,
        f"{ON}; venue send order",
        sending("ExecutionReport", _twice_without_a_status),
        "ORDER-4 fail",
    ),
    "answers another order": (
        MAKING,
        f"{ON}; venue send order",
        setting("ExecutionReport", ClOrdID="other"),
        "ORDER-4 fail",
    ),
    "fills a part": (
        MAKING,
        f"{ON}; venue send order",
        setting("ExecutionReport", LastQty="1"),
        "ORDER-4 fail",
    ),
    "leaves some": (
        MAKING,
        f"{ON}; venue send order",
        setting("ExecutionReport", LeavesQty="1"),
        "ORDER-1 fail",
    ),
    "echoes another symbol": (
        MAKING,
        f"{ON}; venue send order",
        setting("ExecutionReport", Symbol="USD/JPY"),
        "ORDER-1 fail",
    ),
}


@pytest.mark.parametrize("name", BREACHES)
def test_a_breach_is_found(name):
    target, script, client, wanted = BREACHES[name]
    result = play(target, script, client)
    assert {f"{f.rule} {f.severity}" for f in result.findings} == {wanted}, story(result)


TRUSTS_ITS_LOGON = trader(disconnected=lambda _: None)
EXCUSES = {
    "a second request was cued": (CLOB, f"{ON}; {ON}", ASKS_ALWAYS, "rejected"),
    "an order crosses LoggedOff": (CLOB, f"{ON}; cue order; venue drop link", {}, "rejected"),
    "LoggedOff is withheld": (
        CLOB,
        f"{ON}; when sending UserNotification: withhold; venue drop link; wait 2s; cue order",
        {},
        "rejected",
    ),
    "LoggedOff is dropped while away": (
        CLOB,
        f"{ON}; disconnect; venue drop link; wait 3s; cue order",
        TRUSTS_ITS_LOGON,
        "rejected",
    ),
    "LoggedOff is lost with the connection": (
        CLOB,
        f"{ON}; when sending UserNotification: disconnect; venue drop link; wait 3s; cue order",
        TRUSTS_ITS_LOGON,
        "rejected",
    ),
    "the simulator has restarted": (
        CLOB,
        "cue order",
        TRADES_WHENEVER | engine(open=_carry_on_from_an_earlier_run),
        "rejected",
    ),
    "an order waits in the gateway": (
        CLOB,
        f"{ON}; when receiving NewOrderMultileg: delay 2s; cue order; wait 50ms; venue drop link; wait 3s",
        {},
        "rejected",
    ),
    "the answer to a logon is withheld": (
        CLOB,
        f"when sending UserNotification: withhold; {ON}; wait 2s; {ON}",
        ASKS_ALWAYS,
        "already logged on",
    ),
    "a script says LoggedOff": (
        CLOB,
        f"{ON}; send UserNotification UserStatus=2; wait 100ms; {ON}",
        {},
        "already logged on",
    ),
    "an order crosses a new quote": (
        RFS,
        f"{QUOTED}; cue accept-quote; venue price EUR/USD 1.2",
        {},
        "no standing quote",
    ),
    "a QuoteCancel is withheld": (
        RFS,
        f"{QUOTED}; when sending QuoteCancel: withhold; venue cancel quotes; wait 2s; cue accept-quote",
        {},
        "no standing quote",
    ),
    "the order is held up": (
        MAKING,
        f"{ON}; when sending NewOrderMultileg: delay 1500ms; venue send order; wait 3s",
        EAGER,
        "OrderTimeout",
    ),
    "the gateway does not read": (
        MAKING,
        f"{ON}; stall reading 2500ms; venue send order; wait 3s",
        {},
        "OrderTimeout",
    ),
    "the line drops during last look": (
        MAKING,
        f"{ON}; venue send order; wait 100ms; disconnect; wait 3s",
        EAGER,
        "OrderTimeout",
    ),
    "the venue logs off during last look": (
        MAKING,
        f"{ON}; venue send order; venue drop link; wait 3s",
        {},
        "OrderTimeout",
    ),
    "a script sends the order": (
        MAKING,
        f"{ON}; send NewOrderMultileg ClOrdID=c Symbol=EUR/USD OrdType=1 OrderQty=5 LegSecurityType=SPT",
        {},
        "awaits its answer",
    ),
    "a script sends the request": (
        QUOTING,
        f"{ON}; send QuoteRequest QuoteReqID=r Symbol=EUR/USD LegSecurityType=SPT",
        {},
        "name a quote request",
    ),
    "a fault alters the request": (
        QUOTING,
        f"{ON}; when sending QuoteRequest: set LegSide=7; venue request quote Side=Buy",
        {},
        "one-way",
    ),
}


@pytest.mark.parametrize("name", EXCUSES)
def test_what_the_client_could_not_help_is_excused(name):
    target, script, client, evidence = EXCUSES[name]
    result = play(target, script, client)
    on_the_wire = b"".join(getattr(event, "raw", b"") for event in result.events).decode()
    assert evidence in on_the_wire.replace("35=OT", "OrderTimeout"), story(result)
    assert result.verdict == "pass", story(result)


def test_a_statement_that_the_client_makes_impossible_is_its_failure():
    script = f"{ON}; venue request quote; expect Quote; venue send order"
    result = play(QUOTING, script, setting("Quote", BidSize="0", OfferSize="0"))
    assert result.verdict == "fail", story(result)
    assert "no firm quote" in result.checks[-1].seen
