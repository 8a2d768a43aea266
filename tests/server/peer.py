"""A client that writes and reads FIX by hand, and a gateway to point it at. It uses none of our codecs."""

import contextlib
import re
from datetime import UTC, datetime

import trio

from tests.support import frame
from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.loader import config_from
from whisperer_sim.dropcopy.port import DropCopy
from whisperer_sim.journal import events
from whisperer_sim.journal.journal import ignore
from whisperer_sim.messages.message import Message
from whisperer_sim.server.gateway import open_gateway
from whisperer_sim.venue.commands import Command

TIME = "20240102-03:04:05.678"
SYNC = "Session synchronisation complete."
PATIENCE = 45
_HEAD = re.compile(rb"8=(FIXT\.1\.1|FIX\.4\.4)\x019=(\d+)\x01(?=35=)")


def order(cl_ord_id="o1", terms="40=1", legs="555=1|609=SPT|624=1|556=EUR|685=1000000|587=SPT"):
    return f"35=AB|11={cl_ord_id}|55=EUR/USD|{terms}|{legs}"


class Tags(dict):
    """A message's first value for each tag."""

    def __init__(self, raw):
        self.raw = raw
        text = raw[:-1].decode("utf-8", "surrogateescape")
        self.pairs = [(int(tag), value) for tag, _, value in (p.partition("=") for p in text.split("\x01"))]
        super().__init__(reversed(self.pairs))
        self.seq = int(self[34])

    @property
    def body(self):
        return [pair for pair in self.pairs if pair[0] not in (8, 9, 35, 49, 56, 34, 52, 1129, 43, 122, 10)]

    def has(self, wanted):
        """`wanted` is `tag=value|...`, where no value means that the tag is absent."""
        pairs = (pair.partition("=") for pair in wanted.split("|"))
        return all(self.get(int(tag), "") == value for tag, _, value in pairs)

    def __repr__(self):
        return repr(self.raw.replace(b"\x01", b"|")[:600])


class Peer:
    begin = "FIXT.1.1"
    time = TIME

    def __init__(self, stream, target="clob.Orders", user="alice", *, after=None):
        """`after` is the peer of an earlier connection, whose numbers this one keeps."""
        self.stream = stream
        self.target, self.user = (after.target, after.user) if after else (target, user)
        self.next_out, self.next_in = (after.next_out, after.next_in) if after else (1, 1)
        self.key = SessionKey(self.user, *self.target.rpartition(".")[::2])
        self.buffer = bytearray()

    def wire(self, text, *, seq=None, resent=False):
        if seq is None:
            seq, self.next_out = self.next_out, self.next_out + 1
        kind, _, rest = text.partition("|")
        again = f"43=Y|122={TIME}|" if resent else ""
        return frame(
            f"{kind}|34={seq}|49={self.user}|56={self.target}|52={self.time}|{again}{rest}", self.begin
        )

    async def send(self, *texts, **header):
        await self.stream.send_all(b"".join(self.wire(text, **header) for text in texts))

    async def more(self):
        """False at the end of the connection."""
        with trio.fail_after(PATIENCE), contextlib.suppress(trio.BrokenResourceError):
            data = await self.stream.receive_some(1 << 16)
            self.buffer += data
            return bool(data)
        return False

    async def read(self):
        """The next whole message, or None at the end of the connection."""
        while not (head := _HEAD.match(self.buffer)) or len(self.buffer) < head.end() + int(head[2]) + 7:
            assert head or len(self.buffer) < 30, self.buffer
            if not await self.more():
                return None
        end = head.end() + int(head[2])
        raw = bytes(self.buffer[: end + 7])
        assert raw.startswith(f"8={self.begin}".encode()), raw
        assert raw[end - 1 :] == b"\x0110=%03d\x01" % (sum(raw[:end]) % 256), raw
        del self.buffer[: end + 7]
        message = Tags(raw)
        if message.seq == self.next_in:
            self.next_in = int(message[36]) if message[35] == "4" else message.seq + 1
        return message

    async def expect(self, *wanted):
        """The very next messages. Returns the last."""
        for one in wanted:
            message = await self.read()
            assert message is not None and message.has(one), f"wanted {one}, read {message}"
        return message

    async def until(self, wanted):
        """Every message up to and with the first that fits."""
        messages = []
        while not messages or not messages[-1].has(wanted):
            messages.append(await self.read())
            assert messages[-1] is not None, f"closed before {wanted}, after {messages[-4:]}"
        return messages

    async def find(self, wanted):
        return (await self.until(wanted))[-1]

    async def expect_close(self):
        message = await self.read()
        assert message is None and not self.buffer, message

    async def expect_silence(self, seconds):
        with trio.move_on_after(seconds):
            raise AssertionError(f"wanted silence, read {await self.read()}")

    async def expect_abort(self, *words):
        """A Logout that names these, and the close once it is answered."""
        logout = await self.expect("35=5")
        assert all(word in logout[58] for word in words), logout
        await self.send("35=5")
        await self.expect_close()

    async def ping(self):
        """Shows that the session lives, and that nothing else was on its way."""
        await self.send("35=1|112=ping")
        await self.expect("35=0|112=ping")

    def logon_text(self, changes=""):
        """`changes` is `tag=value|...`, where no value takes the tag out."""
        fields = {"98": 0, "108": 30, "789": self.next_in, "553": self.user, "554": "secret", "1137": 9}
        fields |= dict(pair.split("=", 1) for pair in changes.split("|") if pair)
        return "35=A|" + "|".join(f"{tag}={value}" for tag, value in fields.items() if value != "")

    async def logon(self, changes="", **header):
        await self.send(self.logon_text(changes), **header)

    async def synchronise(self):
        """Returns what came before the gateway's TestRequest."""
        *before, _ = await self.until(f"35=1|112={SYNC}")
        await self.send(f"35=0|112={SYNC}")
        return before

    async def establish(self, changes=""):
        await self.logon(changes)
        self.replay = (await self.synchronise())[1:]
        await self.send("35=1|112=established")
        self.held = (await self.until("35=0|112=established"))[:-1]
        return self

    async def log_on_to_venue(self, changes=""):
        await self.establish(changes)
        await self.send("35=BE|924=1")
        await self.find("35=CB|926=1")
        return self

    async def drop(self):
        await self.stream.aclose()
        await trio.sleep(0.01)


class Fix44Peer(Peer):
    begin = "FIX.4.4"
    clock = None
    """The gateway's, where that runs on a mock clock. This server checks SendingTime."""

    @property
    def time(self):
        if self.clock is not None:
            self.clock.tick()
        moment = datetime.fromtimestamp(self.clock.wall / 1e9, UTC) if self.clock else datetime.now(UTC)
        return moment.strftime("%Y%m%d-%H:%M:%S.%f")[:-3]

    async def establish(self, changes=""):
        await self.logon(changes)
        await self.expect("35=A")
        return self

    def logon_text(self, changes=""):
        return super().logon_text(f"789=|553=|1137=|{changes}")


async def dial(port, *arguments, kind=Peer, **options):
    return kind(await trio.open_tcp_stream("127.0.0.1", port), *arguments, **options)


class Rig:
    def __init__(self, gateway):
        self.gateway = gateway
        self.port = None
        self.drop_copy = None
        self.crashes = []
        gateway.journal.subscribe(self._hear, runs=ignore, passive=True)

    def _hear(self, event):
        if isinstance(event, events.Note) and event.kind == "crash":
            self.crashes.append(event.text)

    def peer(self, *arguments, kind=Peer, **options):
        return kind(self.gateway.connect_in_memory(), *arguments, **options)

    async def dial(self, *arguments, **options):
        self.port = self.port or self.gateway.listen("127.0.0.1", 0)
        return await dial(self.port, *arguments, **options)

    def fix44(self, user="office", **options):
        peer = Fix44Peer(self.gateway.connect_in_memory(acceptor=self.drop_copy), "MF", user, **options)
        peer.clock = self.gateway.clock
        return peer

    def session(self, peer):
        return self.gateway.sessions[peer.key]

    def numbers(self, peer):
        store = self.session(peer).store
        return store.next_in, store.next_out

    def deliver(self, peer, name="ErrorReport", /, **fields):
        with self.gateway:
            self.session(peer).deliver(Message(name, fields))

    def report(self, peer, text="kept"):
        self.deliver(peer, Subject="VenueSeqNumError", Text=text)

    def command(self, peer, words, fields=None, **arguments):
        with self.gateway:
            command = Command(tuple(words.split()), arguments, fields or {})
            self.gateway.whisperer.command(peer.key, command)

    def events(self, kind):
        return [event for event in self.gateway.journal if isinstance(event, kind)]

    @property
    def objections(self):
        return [(event.rule, event.effect) for event in self.events(events.Objection)]


@contextlib.asynccontextmanager
async def running(*, store=None, wires=None, drop_copy=False, **tables):
    """A gateway with these configuration tables. An error of its own fails the test."""
    async with open_gateway(config_from(tables, source="test"), store=store, wires=wires) as gateway:
        rig = Rig(gateway)
        if drop_copy:
            with gateway:
                rig.drop_copy = DropCopy(gateway)
        try:
            yield rig
        finally:
            assert not rig.crashes, rig.crashes[0]


class Stopwatch:
    def __init__(self):
        self._start = trio.current_time()

    @property
    def seconds(self):
        return round(trio.current_time() - self._start, 6)
