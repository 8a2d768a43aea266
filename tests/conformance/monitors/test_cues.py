"""What a client sends for a cue is judged in any scenario, with no `expect` to help."""

import pytest
import trio

from tests.conformance.clients.broken.trading.shortcuts import sending, setting, trader
from tests.conformance.harness import judge, story
from tests.conformance.monitors.test_application import ASKS_ALWAYS, CLOB, ON, QUOTED, RFS, play
from tests.conformance.suite_support import SCENARIOS
from whisperer_sim.client.trading.prices import Prices
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.profiles import Switches
from whisperer_sim.conformance.conditions import Conditions, cue_use
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.journal import events
from whisperer_sim.messages.message import Message
from whisperer_sim.server.gateway import open_gateway

NEW, REPLACE, CANCEL = "NewOrderMultileg", "OrderCancelReplaceRequest", "OrderCancelRequest"
ORDER, LIMIT = f"{ON}; cue order", f"{ON}; cue limit-order; wait 100ms"
DEAL = f"venue price EUR/USD 1.00094 1.00107; {QUOTED}; cue accept-quote"


def leg(kinds, **values):
    return sending(kinds, lambda _, fields: fields["NoLegs"][0].update(values))


def _twice(self, name):
    for _ in range(2):
        Trader.cue(self, name)


def _order_on_logon(self, message):
    Trader.on_notification(self, message)
    self.orders.buy_at_market()


def _name_the_first_order(self, fields):
    fields["OrigClOrdID"] = next(iter(self.orders.by_id))


UNPROMPTED = trader(on_notification=_order_on_logon)
FAULTS = {
    "LegOrderQty(685): expected 1,000 to 1,000,000": (CLOB, ORDER, leg(NEW, LegOrderQty="100000000")),
    "1,000,000, received": (CLOB, ORDER, leg(NEW, LegOrderQty="1")),
    "LegSide(624): expected 1 (buy)": (CLOB, ORDER, leg(NEW, LegSide="2")),
    "LegCurrency(556): expected EUR": (CLOB, ORDER, leg(NEW, LegCurrency="USD")),
    "LegSettlType(587): expected SPT": (CLOB, ORDER, leg(NEW, LegSettlType="TOM")),
    "SecurityType(167): expected SPT": (CLOB, ORDER, setting(NEW, SecurityType="FWD")),
    "Symbol(55): expected EUR/USD": (CLOB, ORDER, setting(NEW, Symbol="EUR/GBP")),
    "OrdType(40): expected 2": (CLOB, LIMIT, setting(NEW, OrdType="1")),
    "Price(44): expected 1.00000": (CLOB, LIMIT, setting(NEW, Price="1.1")),
    "LegPrice(566): expected 1.00000": (CLOB, LIMIT, leg(NEW, LegPrice="1.1")),
    "TimeInForce(59)": (CLOB, LIMIT, setting(NEW, TimeInForce="3")),
    "Price(44): expected 1.01000": (CLOB, f"{LIMIT}; cue replace", setting(REPLACE, Price="1.00000")),
    "the order's whole 1000000": (CLOB, f"{LIMIT}; cue replace", leg(REPLACE, LegOrderQty="700000")),
    "an id of the latest limit order": (
        CLOB,
        f"{LIMIT}; cue limit-order; wait 100ms; cue cancel",
        sending(CANCEL, _name_the_first_order),
    ),
    "is one too many": (CLOB, ORDER, trader(cue=_twice)),
    "was not cued": (CLOB, f"{ON}; cue cancel", UNPROMPTED),
    "expected the offer of 1.00107": (RFS, DEAL, setting(NEW, Price="1.00094")),
    "the 1000000 requested": (RFS, DEAL, leg(NEW, LegOrderQty="500000")),
    "or 7 (two-way)": (RFS, QUOTED, leg("QuoteRequest", LegSide="2")),
    "QuoteType(537)": (RFS, QUOTED, setting("QuoteRequest", QuoteType="0")),
    "ExpireTime(126)": (
        RFS,
        QUOTED,
        sending("QuoteRequest", lambda self, fields: fields.update(ExpireTime=self.engine.time.stamp)),
    ),
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_message_that_is_not_the_cues_fails(words):
    result = play(*FAULTS[words])
    assert {f.rule for f in result.findings} == {"CUE-1"}, story(result)
    assert result.verdict == "fail" and words in result.findings[0].text, story(result)


@pytest.mark.parametrize("script", [ON, f"{ON}; cue cancel; cue my-own-order"])
def test_a_users_scenario_without_a_known_trading_cue_leaves_orders_free(script):
    result = play(CLOB, script, UNPROMPTED)
    assert result.verdict == "pass" and f"C->G {NEW}" in story(result), story(result)


def test_a_bundled_scenario_allows_no_order_only_from_a_client_that_trades_on_cue():
    assert judge("venue-logon", **UNPROMPTED).broken() == {"CUE-1"}
    conditions = Conditions(cues=frozenset({"venue-logon"}))
    assert cue_use(SCENARIOS["venue-logon"], conditions, by_hand=False) == "unjudged"


def test_outside_a_run_nobody_is_held_to_cues():
    async def findings(**options):
        async with open_gateway(Conditions().config) as gateway:
            Monitors(gateway.journal, Switches(), **options)
            header = {"MsgSeqNum": "1", "SenderCompID": "u", "TargetCompID": "clob.Orders"}
            for name in ("Logon", CANCEL):
                message = Message(name, {"ClOrdID": "c"}, header)
                gateway.journal.record(events.Received(message, "fix"), SessionKey("u", "clob", "Orders"), 1)
            return {event.rule for event in gateway.journal if isinstance(event, events.Finding)}

    assert "CUE-1" not in trio.run(findings)
    assert "CUE-1" in trio.run(lambda: findings(cues="counted"))


def test_a_cued_venue_logon_is_excused_on_every_session():
    script = f"session Orders Pricing\nvenue clob\nexpect established\n{ON}\n{ON}".replace("; ", "\n")
    result = judge(f'scenario "x"\n{script}', **ASKS_ALWAYS)
    assert result.verdict == "pass" and story(result).count("already logged on") >= 2, story(result)


@pytest.mark.parametrize(("place", "verdict"), [(0, "pass"), (1, "fail")])
def test_an_order_may_name_the_smallest_rung_that_holds_it(place, verdict):
    def name_a_rung(self, fields):
        fields["QuoteID"] = Prices.rungs(self.prices, self.pricing.prices.quote)[place]["QuoteEntryID"]

    result = judge("deal-on-ladder", **sending(NEW, name_a_rung))
    assert result.verdict == verdict, story(result)
