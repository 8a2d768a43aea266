"""A Market on a clock that the test moves. Every message in or out is checked against the schema."""

from __future__ import annotations

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.profiles import PROFILES
from whisperer_sim.config.venues import VenueConfig
from whisperer_sim.messages.message import Message, to_bytes
from whisperer_sim.messages.timestamps import format_timestamp, parse_timestamp
from whisperer_sim.messages.validation import first_flaw
from whisperer_sim.store.store import Store
from whisperer_sim.venue.commands import Command
from whisperer_sim.venue.market import Market
from whisperer_sim.venue.port import Deliver, Filled, LogOut, Output, Refuse
from whisperer_sim.wire.catalogue import Wires, load_wires
from whisperer_sim.wire.fix.framing import seal

WEDNESDAY = "20240110-12:00:00"
SPOT = "20240112"


class Clock:
    def __init__(self, start: str = WEDNESDAY) -> None:
        self.now = 0.0
        self._start = parse_timestamp(start)

    @property
    def wall(self) -> int:
        return self._start + round(self.now * 1e9)

    @property
    def stamp(self) -> str:
        return format_timestamp(self.wall)


def parse(text: str, wires: Wires | None = None) -> Message:
    """A client's message from `35=...|...`."""
    msg_type, _, rest = text.partition("|")
    body = f"{msg_type}|34=1|49=c|56=g|52={WEDNESDAY}|{rest}|".replace("||", "|").replace("|", "\x01")
    (message,) = (wires or load_wires()).fix.decoder("client").feed(seal(b"8=FIXT.1.1\x01", to_bytes(body)))
    return message


def check_on_the_wires(message: Message, wires: Wires | None = None) -> None:
    wires = wires or load_wires()
    assert first_flaw(wires.canonical.schema.messages[message.name], message) is None, message
    header = {
        "MsgSeqNum": "1",
        "SendingTime": f"{WEDNESDAY}.000000000",
        "SenderCompID": "g",
        "TargetCompID": "c",
    }
    for codec in (wires.fix, wires.sbe()):
        (back,) = codec.decoder("gateway").feed(
            codec.encode(Message(message.name, message.fields, dict(header)))
        )
        assert (back.name, back.flaws) == (message.name, ()), codec.name
        assert back.fields == message.fields or wires.layout == "2025", codec.name  # that one moves fields


class Rig:
    def __init__(
        self, model=None, *, profile="baseline", seed=1, run=1, start=WEDNESDAY, store=None, **settings
    ) -> None:
        """With a model, the only venue has that name and these settings."""
        self.clock = Clock(start)
        self.wires = load_wires(layout=PROFILES[profile].layout)
        self.store = store or Store()
        self.market = Market(
            [VenueConfig(model, model, **settings)] if model else [],
            switches=PROFILES[profile],
            time=self.clock,
            records=lambda key: self.store.session(key),
            seed=seed,
            run=run,
        )
        self.inboxes: dict[SessionKey, list[Message]] = {}
        self.refusals: list[Refuse] = []
        self.fills: list[Filled] = []
        self.logouts: list[LogOut] = []

    def connect(self, target: str, user: str = "alice") -> Client:
        client = Client(self, SessionKey(user, *target.rsplit(".", 1)))
        assert self.market.offers(client.key)
        self.route(self.market.established(client.key))
        return client

    def log_on(self, target: str, user: str = "alice") -> Client:
        client = self.connect(target, user)
        assert client.send("35=BE|924=1")[0]["UserStatus"] == "1"
        return client

    def wait(self, seconds: float) -> None:
        end = self.clock.now + seconds
        while self.market.deadline <= end:
            self.clock.now = max(self.clock.now, self.market.deadline)
            self.route(self.market.tick())
        self.clock.now = end

    def route(self, outputs: list[Output]) -> None:
        for output in outputs:
            if isinstance(output, Deliver):
                check_on_the_wires(output.message, self.wires)
                self.inboxes.setdefault(output.session, []).append(output.message)
            elif isinstance(output, Filled):
                check_on_the_wires(output.report, self.wires)
                self.fills.append(output)
            else:
                (self.refusals if isinstance(output, Refuse) else self.logouts).append(output)


class Client:
    """Each act returns what the session has been sent since the last one."""

    def __init__(self, rig: Rig, key: SessionKey) -> None:
        self.rig = rig
        self.key = key

    @property
    def state(self) -> str:
        return self.rig.market.state(self.key)

    def read(self) -> list[Message]:
        return self.rig.inboxes.pop(self.key, [])

    def offer(self, text: str) -> list[Output]:
        message = parse(text, self.rig.wires)
        assert self.rig.market.accepts(self.key, message.name)
        assert all(flaw.kind == "order" for flaw in message.flaws)
        assert first_flaw(self.rig.wires.canonical.schema.messages[message.name], message) is None
        return self.rig.market.receive(self.key, message)

    def send(self, text: str) -> list[Message]:
        outputs = self.offer(text)
        assert not any(isinstance(output, Refuse) for output in outputs), outputs
        return self._after(outputs)

    def refused(self, text: str) -> Refuse:
        (refusal,) = self.offer(text)
        assert isinstance(refusal, Refuse)
        return refusal

    def venue(self, words: str, fields=None, times: float = 1, **arguments) -> list[Message]:
        command = Command(tuple(words.split()), arguments, fields or {}, times)
        return self._after(self.rig.market.run(self.key, command))

    def pin(self, bid: str = "1.1000", offer: str = "1.1002", symbol: str = "EUR/USD") -> list[Message]:
        return self.venue("price", symbol=symbol, bid=bid, offer=offer)

    def wait(self, seconds: float) -> list[Message]:
        self.rig.wait(seconds)
        return self.read()

    def disconnect(self) -> list[Message]:
        return self._after(self.rig.market.disconnected(self.key))

    def reconnect(self) -> list[Message]:
        return self._after(self.rig.market.established(self.key))

    def log_out(self) -> list[Message]:
        return self._after(self.rig.market.log_off(self.key))

    def _after(self, outputs: list[Output]) -> list[Message]:
        self.rig.route(outputs)
        return self.read()


def leg(side="1", quantity="1000000", tenor="SPT", kind="SPT", currency="EUR") -> str:
    return f"609={kind}|624={side}|556={currency}|685={quantity}|587={tenor}"


def legs(*entries: str) -> str:
    return "|".join((f"555={len(entries)}", *entries))


def order(cl_ord_id="o1", terms="40=1", *entries: str, symbol="EUR/USD") -> str:
    return f"35=AB|11={cl_ord_id}|55={symbol}|{terms}|{legs(*entries or [leg()])}"


def quote_request(request_id="r1", *entries: str, terms="", symbol="EUR/USD") -> str:
    return f"35=R|131={request_id}|55={symbol}|{terms}|{legs(*entries or [leg('7')])}"


def names(messages: list[Message]) -> list[str]:
    return [message.name for message in messages]


def column(messages, name: str) -> list[str | None]:
    return [message.get(name) for message in messages]


def pick(message, *wanted: str) -> tuple[str | None, ...]:
    return tuple(message.get(name) for name in wanted)
