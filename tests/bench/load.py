"""The load generator. It writes ready-made bytes and counts marks, so that it is never the limit."""

import random
import re
import socket
import threading
import time

from tests.support import frame
from whisperer_sim.wire.catalogue import load_wires

SYNC = "Session synchronisation complete."
REPORT, UPDATE, LADDER = "ExecutionReport", "MarketDataIncrementalRefresh", "MassQuote"
ORDERS, PRICING = "clob.Orders", "clob.Pricing"
_ORDER = "55=EUR/USD|40=1|555=1|609=SPT|624={}|556=EUR|685={}|587=SPT"
_MOST_OTHER_MESSAGES = 50  # around a replay, or before the updates
PATIENCE = 300


def stamp():
    return time.strftime("%Y%m%d-%H:%M:%S.000", time.gmtime())


class Client:
    """It writes FIX by hand. `whisperer` is False for a peer, which has standard sessions and no venue."""

    marks_all = False

    def __init__(self, port, user="bench", *, target=ORDERS, whisperer=True, heartbeat=300, varied=False):
        """`varied` orders have a random side and size."""
        self.port, self.user, self.target = port, user, target
        self.random = random.Random(1) if varied else None
        self.whisperer, self.heartbeat = whisperer, heartbeat
        self.seq, self.now = 1, stamp()

    def message(self, kind, fields=""):
        self.seq += 1
        return frame(f"35={kind}|34={self.seq - 1}|49={self.user}|56={self.target}|52={self.now}|{fields}")

    def mark(self, name):
        """Bytes that each message of that name has once, and no other has."""
        return {REPORT: b"\x0135=8\x01", UPDATE: b"\x0135=X\x01", LADDER: b"\x0135=i\x01"}[name]

    def read_until(self, field):
        """`field` is as FIX writes it."""
        data = b""
        while field not in data or not re.search(rb"\x0110=\d{3}\x01$", data):
            data += (chunk := self.socket.recv(1 << 20))
            assert chunk, f"closed after {data[-500:]!r}"

    def connect(self, expected):
        self.socket = socket.create_connection(("127.0.0.1", self.port), timeout=PATIENCE)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        fields = f"98=0|108={self.heartbeat}|553={self.user}|554=pw|1137=9"
        self.socket.sendall(self.message("A", f"{fields}|789={expected}" if self.whisperer else fields))

    def log_on(self, *, venue=False):
        self.connect(1)
        self.read_until(b"112=Session" if self.whisperer else b"35=A")
        if self.whisperer:
            self.answer_sync()
        if venue and self.whisperer:
            self.socket.sendall(self.message("BE", "924=1"))
            self.read_until(b"926=1")
        return self

    def answer_sync(self, tests=(SYNC,)):
        answers = b"".join(self.message("0", f"112={test}") for test in tests)
        self.socket.sendall(answers + self.message("1", "112=ready"))
        self.read_until(b"112=ready")

    def _order(self):
        terms = (
            (self.random.choice("12"), 1000 * self.random.randrange(1, 5000)) if self.random else (1, 1000000)
        )
        return f"11=order-{self.seq:09}|{_ORDER.format(*terms)}"

    def orders(self, count):
        return b"".join(self.message("AB", self._order()) for _ in range(count))

    def count(self, name, count, *, then=b"", keep=2000):
        """Reads that many messages. Returns the last `keep` bytes."""
        buffer, seen, tail, mark = bytearray(1 << 20), 0, b"", self.mark(name)
        short = len(mark) - 1
        while seen < count or then not in tail:
            size = self.socket.recv_into(buffer)
            assert size, f"closed after {seen} x {name} and {tail!r}"
            seen += buffer.count(mark, 0, size) + (tail[-short:] + buffer[: min(size, short)]).count(mark)
            tail = (tail + buffer[max(0, size - keep) : size])[-keep:]
            if size < 16384 and seen < count:
                time.sleep(0.0005)  # waking for each of a peer's small writes would take a core from it
        others = _MOST_OTHER_MESSAGES if self.marks_all and (then or name != REPORT) else 0
        assert seen <= count + others, f"{seen} x {name}, not {count}, and last {tail!r}"
        return tail

    def _timed(self, request, name, count, **options):
        """Seconds from the request's first byte to the last answer, and the share that we were busy."""
        writer = threading.Thread(target=self.socket.sendall, args=(request,))
        started, cpu = time.perf_counter(), time.process_time()
        writer.start()
        self.last = self.count(name, count, **options)
        seconds = time.perf_counter() - started
        writer.join()
        return seconds, (time.process_time() - cpu) / seconds

    def trade(self, count):
        return self._timed(self.orders(count), REPORT, 2 * count)

    def subscribe(self, count, **options):
        """The server is set up to answer with a snapshot and `count` updates."""
        request = self.message("V", "262=book|263=1|264=0|55=EUR/USD")
        return self._timed(request, UPDATE, 1 + count, **options)

    def request_quotes(self, count):
        request = self.message("R", "131=stream|55=EUR/USD|555=1|609=SPT|624=7|556=EUR|685=1000000|587=SPT")
        return self._timed(request, LADDER, 1 + count)

    def replay(self, count):
        """The gateway replays at a Logon, and a peer on a ResendRequest."""
        if not self.whisperer:
            return self._timed(self.message("2", "7=1|16=0"), REPORT, count)
        self.socket.close()
        started, cpu = time.perf_counter(), time.process_time()
        self.connect(1)
        tail = self.count(REPORT, count, then=SYNC.encode())
        seconds = time.perf_counter() - started
        busy = (time.process_time() - cpu) / seconds
        self.answer_sync([test for test in ("Gateway replay complete.", SYNC) if test.encode() in tail])
        return seconds, busy

    def round_trips(self, count):
        times = []
        for request in [self.message("1", f"112=t{n}") for n in range(count)]:
            started = time.perf_counter()
            self.socket.sendall(request)
            answer = self.socket.recv(4096)
            times.append(time.perf_counter() - started)
            assert answer.count(b"\x01112=t") == 1
        return times


class TranslatingClient(Client):
    """For SBE or the 2025 layout. Our own codec translates what it writes, before the clock starts."""

    def __init__(self, port, *, wire, layout, **options):
        super().__init__(port, **options)
        self.wire, wires = wire, load_wires(layout=layout)
        self.marks_all = wire == "sbe"
        self.codec = wires.sbe() if wire == "sbe" else wires.fix

    def _parsed(self, kind, fields):
        [message] = load_wires().fix.decoder("client").feed(super().message(kind, fields))
        return message

    def message(self, kind, fields=""):
        return self.codec.encode(self._parsed(kind, fields))

    def mark(self, name):
        """On SBE, every message's marker: a search for the template id is too slow among so many zeros."""
        return b"MFMF" if self.wire == "sbe" else super().mark(name)

    def read_until(self, field):
        if self.wire == "fix":
            super().read_until(field)
            return
        tag, value = field.decode().split("=")
        name, decoder = {"112": "TestReqID", "926": "UserStatus"}[tag], self.codec.decoder("gateway")
        found = False
        while not found or decoder.unfinished:
            chunk = self.socket.recv(1 << 20)
            assert chunk, f"closed before {field}"
            for message in decoder.feed(chunk):
                found |= message.get(name, "").startswith(value)
