"""Many sessions at HeartBtInt 1, timing the gateway's heartbeats while another client floods it."""

import multiprocessing
import selectors
import time

from tests.bench.load import Client


def _flood(port, kind, ready, go, done):
    client = Client(port, "flood").log_on(venue=True)
    if kind == "replays":
        client.trade(50_000)
    ready.set()
    go.wait()
    for _ in range(1000):
        client.replay(100_000) if kind == "replays" else client.trade(5_000)
        done.value += 100_000 if kind == "replays" else 5_000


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
        for number in range(sessions):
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
