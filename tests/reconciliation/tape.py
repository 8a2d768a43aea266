"""A journal written by hand, from wire bytes, with no gateway or venue behind it."""

import json
from types import SimpleNamespace

from tests.support import frame
from whisperer_sim.config.identity import SessionKey
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import Journal
from whisperer_sim.messages.fix44 import drop_copy_schema
from whisperer_sim.messages.timestamps import parse_timestamp
from whisperer_sim.reconciliation.answer import parse_answer
from whisperer_sim.reconciliation.check import StateCheck
from whisperer_sim.reconciliation.client_state import ClientState
from whisperer_sim.session.transitions import State
from whisperer_sim.wire.fix.codec import FixCodec, standin_fix

NOON = "20260105-12:00:00"


class Tape:
    def __init__(self):
        self.clock = SimpleNamespace(now=100.0, wall=parse_timestamp(NOON))
        self.journal = Journal(self.clock, limit=None)
        self.client_state = ClientState(self.journal, "al")

    def session(self, target, user="al"):
        return Line(self.journal, user, target).log_on()

    def wait(self, seconds):
        self.clock.now += seconds
        self.clock.wall += int(seconds * 1e9)

    def view(self, key):
        return self.client_state.expected().view(self.clock.wall)[key]

    def wrong(self, check=None, **answer):
        moment = self.clock.now, self.clock.wall
        check = check or StateCheck(self.client_state, now=self.clock.now)
        outcome = check.judge(parse_answer(json.dumps(answer)), asked=moment, answered=moment)
        return [each.text for each in outcome.differences]


class Line:
    """One session. The gateway's first number is 1, and so is the client's."""

    def __init__(self, journal, user, target):
        self.key = SessionKey(user, *target.rpartition(".")[::2])
        self.journal, self.connection, self.next_out, self.next_in = journal, 0, 1, 1
        self.begin = "FIXT.1.1" if "." in target else "FIX.4.4"
        self.codec = standin_fix() if "." in target else FixCodec(drop_copy_schema(), begin_string=self.begin)

    def record(self, event):
        self.journal.record(event, self.key, self.connection)

    def _decode(self, body, seq, side):
        kind, _, rest = body.partition("|")
        raw = frame(f"{kind}|49=a|56=b|34={seq}|52={NOON}|{rest}", self.begin)
        (message,) = self.codec.decoder(side).feed(raw)
        return message

    def client(self, body, seq=None):
        self.record(events.Received(self._decode(body, seq or self.next_in, "client"), "fix"))
        self.next_in += seq is None

    def gateway(self, body, seq=None, *, lost=False):
        message = self._decode(body, seq or self.next_out, "gateway")
        self.next_out += seq is None
        if lost:
            self.record(events.Fault("lose", "is not written", message))
        else:
            self.record(events.Sent(message.name, message.seq, message.poss_dup, message.raw, message))

    def log_on(self, wants=None):
        self.connection += 1
        self.client(f"35=A|98=0|108=30|789={wants or self.next_out}|553=al|554=x")
        self.record(events.StateChanged(State.AWAITING_LOGON, State.ESTABLISHED))
        self.gateway(f"35=A|98=0|108=30|789={self.next_in}")
        return self

    def drop(self):
        self.record(events.Disconnected("gateway", "dropped"))
