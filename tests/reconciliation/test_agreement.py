"""Reconciliation and the sound clients share no logic, and must agree after any events and faults."""

import functools
import os
import random

import pytest
import trio
import trio.testing

from tests.conformance.clients.sound_traders import SOUND_TRADERS
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.settings import Settings
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.config.settings import Config
from whisperer_sim.conformance.monitors.dispatch import Monitors
from whisperer_sim.control.controller import Controller
from whisperer_sim.dropcopy.port import DropCopy
from whisperer_sim.journal.events import Note
from whisperer_sim.journal.narration import plain_line
from whisperer_sim.reconciliation.answer import parse_answer
from whisperer_sim.reconciliation.check import StateCheck
from whisperer_sim.reconciliation.client_state import ClientState
from whisperer_sim.server.gateway import open_gateway
from whisperer_sim.server.tasks import background

SEEDS = int(os.environ.get("AGREEMENT_SEEDS", 3))

FAULTS = ["lose", "duplicate", "disconnect", "swap", "delay 400ms", "corrupt checksum", "truncate 30"]
ANYWHERE = ["disconnect", "kill", "skip 2"]
AT_VENUE = [*ANYWHERE, "venue drop link", "logout"]
ORDERS = [
    *["cue order", "cue limit-order", "cue cancel", "cue replace"] * 3,
    *["venue fill order LastQty=100000"] * 3,
    *("venue fill order", "venue cancel order", "venue expire order", "venue end day"),
    *("venue resend report", "venue resend report ExecType=Trade", "venue resend report ExecType=New"),
    *("venue pending-reports on", "venue cancel-on-disconnect on", "venue part-fill 250000"),
    *("venue hold cancel", "venue hold replace", "venue release", "venue refuse", "venue stay silent"),
    *("venue reject order", "venue reject cancel", "venue reject replace", "venue fill after 500ms"),
    "when receiving NewOrderMultileg: ignore\ncue limit-order",
    "when receiving OrderCancelReplaceRequest: ignore\ncue replace",
]
TRADES = [
    "venue trade",
    "venue trade Side=2 Symbol=GBP/USD",
    "venue trade Currency=USD OrderQty=777777",
    "venue trade SecurityType=SWP",
]
PRICES = ["venue tick EUR/USD", "venue halt EUR/USD", *["venue resume EUR/USD"] * 2]
BOOKS = [
    *["cue subscribe"] * 5,
    *("venue gap feed", "venue snapshot", "venue delete bid EUR/USD 1", "venue reject subscription"),
    *("venue change offer EUR/USD 2 123000", "venue add bid EUR/USD 1.08490", *PRICES),
]
QUOTES = [
    *["cue request-quote"] * 5,
    *("cue accept-quote", "cue accept-quote", "venue cancel quotes", "venue replace quotes"),
    *("venue indicative quotes", "venue reject quote", *PRICES),
]
MAKING = [
    *("venue send order", "venue send order Side=2", "venue send order Currency=USD OrderQty=777777"),
    *("venue reject order", "venue stay silent", "when receiving ExecutionReport: delay 2500ms"),
    "when receiving ExecutionReport: ignore",
]

CLIENTS = {
    "orders": {"clob.Orders": ORDERS + AT_VENUE},
    "orders-and-copy": {"clob.Orders": ORDERS + AT_VENUE, "clob.DropCopy": TRADES + AT_VENUE},
    "books": {"clob.Pricing": BOOKS + AT_VENUE},
    "rfs": {"maker.RFS": [*QUOTES, "venue reject order", "venue fill after 500ms", *AT_VENUE]},
    "ladders": {"maker.Pricing": [*QUOTES, "venue empty ladder", *AT_VENUE], "maker.Orders": AT_VENUE[:2]},
    "maker": {"taker.Orders": MAKING + AT_VENUE, "taker.DropCopy": AT_VENUE},
    "maker-rfs": {"taker.RFS": [*MAKING, "venue request quote SecurityType=SWP", *AT_VENUE]},
    "fix44": {"drop-copy": [*TRADES, "replay trades", *ANYWHERE]},
}


class Run:
    def __init__(self, gateway, nursery, settings, client=ReferenceClient, **parts):
        self.gateway, self.nursery = gateway, nursery
        self.make = functools.partial(client, settings, gateway.wires, **parts)
        self.plays = Controller(gateway, Monitors(gateway.journal, gateway.config.switches)).plays
        self.client_state = ClientState(gateway.journal, settings.username)
        with gateway:
            self.acceptor = DropCopy(gateway) if settings.is_drop_copy else None

    async def connect(self):
        return self.gateway.connect_in_memory(acceptor=self.acceptor)

    async def live(self, task_status):
        self.client, self.life, self.dead = self.make(), trio.CancelScope(), trio.Event()
        task_status.started()
        with self.life:
            await self.client.run(self.connect)
        self.dead.set()

    async def do(self, target, line):
        if line == "kill":
            self.life.cancel()
            await self.dead.wait()
            await self.nursery.start(self.live)
        elif line.startswith("cue "):
            self.client.cue(line.removeprefix("cue "))
        else:  # a statement that finds nothing to act on does nothing, which is as good a step as any
            await self.plays.start(line, f"client@{target}")

    async def differences(self):
        """As `expect state` would find them, but with no second chance."""
        clock = self.gateway.clock
        clock.tick()
        check = StateCheck(self.client_state, now=clock.now)
        with trio.move_on_after(60):
            await trio.sleep(0.1)
            while trio.current_time() < check.ready_at:
                await trio.sleep(0.1)
        clock.tick()
        moment = clock.now, clock.wall
        outcome = check.judge(parse_answer(self.client.state()), asked=moment, answered=moment)
        check.close()
        return [*filter(None, [check.in_flight]), *(each.text for each in outcome.differences)]


async def wander(steps, chance, folder, parts):
    profile = chance.choice(["baseline", "current"])
    targets = list(steps)
    wire = "fix" if targets == ["drop-copy"] else chance.choice(["fix", "sbe"])
    settings = Settings(
        target=targets[0], targets=",".join(targets), heartbeat=2, wire=wire, state_dir=str(folder)
    )
    config = Config(profile=profile, switches=PROFILES[profile], seed=1)
    async with open_gateway(config) as gateway, background() as nursery:
        run = Run(gateway, nursery, settings, **parts)
        await nursery.start(run.live)
        await trio.sleep(1)
        for target in targets if targets != ["drop-copy"] else ():
            await run.do(target, "venue quiet")
        for _ in range(5):
            run.client.cue("venue-logon")
            await trio.sleep(0.5)
            for _ in range(8):
                target = chance.choice(targets)
                if chance.random() < 0.15:
                    fault = chance.choice(FAULTS[:-2] if wire == "sbe" else FAULTS)
                    await run.do(target, f"when sending any: {fault}")
                for line in chance.choice(steps[target]).splitlines():
                    await run.do(target, line)
                await trio.sleep(chance.choice([0, 0.05, 0.4]))
            for target in targets:
                await run.do(target, "clear faults")
            await trio.sleep(3)
            found = await run.differences()
            assert not found, "\n".join([*found, *map(plain_line, list(gateway.journal)[-400:])])
        assert not [event.text for event in gateway.journal if type(event) is Note and event.kind == "crash"]


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("name", CLIENTS)
def test_a_sound_client_agrees_with_the_client_state(name, seed, tmp_path):
    variants = [{}] if name == "fix44" else [{}, *SOUND_TRADERS.values()]
    parts = variants[(seed + len(name)) % len(variants)]
    clock = trio.testing.MockClock(autojump_threshold=0)
    trio.run(wander, CLIENTS[name], random.Random(f"{name} {seed}"), tmp_path, parts, clock=clock)
