"""Short ways to write a trader with one bug. Each returns arguments for `harness.judge`."""

import copy

from tests.conformance.clients.sound_traders import TimedEngine
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.messages.message import Message


def trader(base=Trader, **methods):
    return {"engine": TimedEngine, "application": type("Broken", (base,), methods)}


def engine(**methods):
    return {"engine": type("Broken", (Engine,), methods)}


def sending(kinds, change):
    """`change(trader, fields)` edits a message in place. False keeps it from being sent."""

    def send(self, name, fields):
        fields = copy.deepcopy(fields)
        if name not in kinds.split() or change(self, fields) is not False:
            Trader.send(self, name, fields)

    return trader(send=send)


def setting(kinds, **values):
    return sending(kinds, lambda _, fields: fields.update(values))


def hearing(name, react, base=Trader, **values):
    """`react(trader, message)` takes the place of the right handling."""

    def receive(self, message):
        if message.name == name and all(message.get(key) == value for key, value in values.items()):
            react(self, message)
        else:
            base.receive(self, message)

    return trader(base, receive=receive)


def deaf_to(name, base=Trader, **values):
    return hearing(name, lambda *_: None, base, **values)


def rejecting(name, **values):
    def reject(self, message):
        self.engine.write(Message("Reject", {"RefSeqNum": str(message.seq)}))

    return hearing(name, reject, **values)


def resending(change):
    """`change(message)` edits a resent message in place."""

    def emit(self, message):
        if message.poss_dup and message.name != "SequenceResetGapFill":
            message = copy.deepcopy(message)
            change(message)
        Engine.emit(self, message)

    return engine(emit=emit)


def also_resends(name):
    return engine(keeps=lambda self, message: message.name == name or Engine.keeps(self, message))


def _jump_the_gap(self, message):
    self.next_in = message.seq
    self.accept(message)


SKIPS_GAPS = engine(on_wrong_number=_jump_the_gap)


TRADES_WHENEVER = trader(when_logged_on=lambda _, act: act())
