"""Many sessions at HeartBtInt 1, timing the gateway's heartbeats while another client floods it."""

import multiprocessing
import selectors
import statistics
import time

from tests.bench import servers
from tests.bench.load import Client
from tests.bench.tables import Goal, print_table

_REPLAYED, _ORDERS = 20_000, 1_000  # in one round of a flood, which is counted when it ends
_JOINING_SECONDS = 90  # each Logon waits for the last, so a gateway with no time to spare takes very long


class TooMany(Exception):
    """Its argument is how many sessions were on when the time to join ran out."""


def _flood(port, kind, ready, go, done):
    client = Client(port, "flood").log_on(venue=True)
    if kind == "replays":
        client.trade(_REPLAYED // 2)
    ready.set()
    go.wait()
    for _ in range(10_000):
        client.replay(_REPLAYED) if kind == "replays" else client.trade(_ORDERS)
        done.value += _REPLAYED if kind == "replays" else _ORDERS


class _Member(Client):
    """Its own Heartbeat goes out when the gateway's comes, which needs no timer."""

    def join(self):
        self.connect(1)
        self.read_until(b"112=Session")
        self.established = time.monotonic()  # just before the gateway's metronome starts
        self.answer_sync()
        self.socket.setblocking(False)
        self.beats = 0
        return self


def crowd(port, sessions, flood, seconds):
    """Each heartbeat's lateness in seconds, the sessions lost, and the flood's messages a second."""
    ready, go, done = multiprocessing.Event(), multiprocessing.Event(), multiprocessing.Value("q")
    flooder = multiprocessing.Process(target=_flood, args=(port, flood, ready, go, done), daemon=True)
    selector, lateness, lost = selectors.DefaultSelector(), [], 0

    def poll(timeout):
        nonlocal lost
        for key, _ in selector.select(timeout):
            member, data, now = key.data, key.data.socket.recv(4096), time.monotonic()
            if not data or b"\x0135=5\x01" in data or b"\x0135=1\x01" in data:
                lost += 1
                selector.unregister(member.socket)
                continue
            for _ in range(data.count(b"\x0135=0\x01")):
                member.beats += 1  # a skipped beat makes every later one a second late
                lateness.append(now - member.established - member.beats)
            member.socket.send(member.message("0"))

    flooder.start()
    try:
        assert ready.wait(300)
        end = time.monotonic() + _JOINING_SECONDS
        for number in range(sessions):
            if time.monotonic() > end:
                raise TooMany(number)
            member = _Member(port, f"user{number}", heartbeat=1).join()
            selector.register(member.socket, selectors.EVENT_READ, member)
            poll(0)
        lateness.clear()
        go.set()
        before, end = done.value, time.monotonic() + seconds
        while time.monotonic() < end:
            poll(0.1)
        assert flooder.is_alive()
        return lateness, lost, (done.value - before) / seconds
    finally:
        flooder.kill()
        flooder.join()
        for key in selector.get_map().values():
            key.data.socket.close()


def sessions(sizes):
    def measure(count, flood):
        with servers.gateway() as server:
            lateness, lost, rate = crowd(server.port, count, flood, sizes.seconds)
            return statistics.quantiles(lateness, n=100)[98], lost, servers.peak_megabytes(server), rate

    rows, lossless, kept = [], 0, True
    for count in sorted(sizes.sessions):
        for flood, unit in (("orders", "orders/s"), ("replays", "replayed/s")):
            try:
                results = [measure(count, flood) for _ in range(sizes.runs)]
            except TooMany as error:
                kept, joined = False, f"only {error.args[0]:,} logged on in {_JOINING_SECONDS} s"
                rows.append((f"{count:,}", "", "", joined, ""))
                break
            late, _, memory, rate = (statistics.median(values) for values in zip(*results, strict=True))
            lost = sum(result[1] for result in results)
            kept &= not lost
            losses = f"{lost:,} of {count * sizes.runs:,}" if lost else "0"
            rows.append(
                (f"{count:,}", f"{rate:,.0f} {unit}", f"{late * 1e3:.0f} ms", losses, f"{memory:.0f} MB")
            )
        lossless = count if kept else lossless
    heading = (
        "Sessions at HeartBtInt 1",
        "The flood beside them",
        "p99 lateness",
        "Lost, in all runs",
        "Memory",
    )
    print_table(heading, rows)
    yield Goal("Sessions beside a flood, none lost", f"{lossless:,}", lossless, 3000, 5000, unit="")
