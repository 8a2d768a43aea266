"""The load generator. It writes ready-made bytes and counts tags, so that it is never the limit."""

import re
import socket
import threading
import time

from tests.support import frame

SYNC = "112=Session synchronisation complete."
REPORT = b"\x0135=8\x01"
PATIENCE = 300


def stamp():
    return time.strftime("%Y%m%d-%H:%M:%S.000", time.gmtime())


class Client:
    """`whisperer` is False for a peer, which has standard FIX sessions and no venue."""

    def __init__(self, port, user="bench", *, whisperer=True, heartbeat=300):
        self.port, self.user, self.whisperer, self.heartbeat = port, user, whisperer, heartbeat
        self.seq, self.next_in, self.now = 1, 1, stamp()

    def message(self, kind, fields=""):
        self.seq += 1
        return frame(f"35={kind}|34={self.seq - 1}|49={self.user}|56=clob.Orders|52={self.now}|{fields}")

    def read_until(self, marker):
        data = b""
        while marker not in data or not re.search(rb"\x0110=\d{3}\x01$", data):
            data += (chunk := self.socket.recv(1 << 20))
            assert chunk, f"closed after {data[-500:]!r}"
        return data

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

    def answer_sync(self):
        self.socket.sendall(self.message("0", SYNC) + self.message("1", "112=ready"))
        self.read_until(b"112=ready")

    def orders(self, count):
        fields = "55=EUR/USD|40=1|555=1|609=SPT|624=1|556=EUR|685=1000000|587=SPT"
        return b"".join(self.message("AB", f"11=order-{self.seq}|{fields}") for _ in range(count))

    def count_reports(self, count, *, then=b""):
        """Returns the last bytes read."""
        buffer, seen, tail = bytearray(1 << 20), 0, b""
        while seen < count or then not in tail:
            size = self.socket.recv_into(buffer)
            assert size, f"closed after {seen} reports and {tail!r}"
            seen += buffer.count(REPORT, 0, size) + (tail[-5:] + buffer[: min(size, 5)]).count(REPORT)
            tail = (tail + buffer[max(0, size - 2000) : size])[-2000:]
            if size < 16384 and seen < count:
                time.sleep(0.0005)  # waking for each of a peer's small writes would take a core from it
        assert seen == count
        return tail

    def trade(self, count):
        """Seconds from the first order to the last report, and the share of them that we were busy."""
        writer = threading.Thread(target=self.socket.sendall, args=(self.orders(count),))
        started, cpu = time.perf_counter(), time.process_time()
        writer.start()
        self.last = self.count_reports(2 * count)
        seconds = time.perf_counter() - started
        writer.join()
        return seconds, (time.process_time() - cpu) / seconds

    def replay(self, count):
        """The gateway replays at a Logon, and a peer on a ResendRequest."""
        if self.whisperer:
            self.socket.close()
        started, cpu = time.perf_counter(), time.process_time()
        if self.whisperer:
            self.connect(1)
        else:
            self.socket.sendall(self.message("2", "7=1|16=0"))
        self.count_reports(count, then=b"112=Session" if self.whisperer else b"")
        seconds = time.perf_counter() - started
        if self.whisperer:
            self.answer_sync()
        return seconds, (time.process_time() - cpu) / seconds

    def round_trips(self, count):
        times = []
        for request in [self.message("1", f"112=t{n}") for n in range(count)]:
            started = time.perf_counter()
            self.socket.sendall(request)
            answer = self.socket.recv(4096)
            times.append(time.perf_counter() - started)
            assert answer.count(b"\x01112=t") == 1
        return times
