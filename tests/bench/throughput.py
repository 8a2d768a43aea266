"""The parts that count messages a second, on each wire and layout and beside the peers."""

import contextlib
import functools
import subprocess
from typing import NamedTuple

from tests.bench import servers
from tests.bench.load import ORDERS, PRICING, Client, TranslatingClient
from tests.bench.tables import Goal, medians, print_table
from tests.support import COMMAND


class Ours(NamedTuple):
    wire: str
    layout: str = "original"
    own_file: bool = False
    """The stand-in's exported file is given as a user's own, so that it is bound as any other would be."""

    @contextlib.contextmanager
    def client(self, updates=0):
        target = PRICING if updates else ORDERS
        with servers.scratch() as folder:
            arguments = ["--profile", "2025"] if self.layout == "2025" else []
            if self.own_file:
                kind = "schema" if self.wire == "sbe" else "dictionary"
                (folder / "own.xml").write_bytes(_exported(kind))
                arguments += [f"--{kind}", folder / "own.xml"]
            with servers.gateway(*arguments, updates=updates) as server:
                if (self.wire, self.layout) == ("fix", "original"):
                    yield Client(server.port, target=target)
                else:
                    yield TranslatingClient(server.port, wire=self.wire, layout=self.layout, target=target)


class Peer(NamedTuple):
    language: str
    ready_made: bool = False

    @contextlib.contextmanager
    def client(self, updates=0):
        start = servers.quickfix_cpp if self.language == "C++" else servers.quickfix_py
        with (
            servers.quickfix_cpp_feed(self.ready_made, updates)
            if updates
            else start(self.ready_made) as server
        ):
            yield Client(server.port, whisperer=False, target=PRICING if updates else ORDERS)


@functools.cache
def _exported(kind):
    return subprocess.check_output([*COMMAND, kind])


CONTENDERS = {
    "FIX": Ours("fix"),
    "SBE": Ours("sbe"),
    "FIX 2025": Ours("fix", "2025"),
    "SBE 2025": Ours("sbe", "2025"),
    "FIX own file": Ours("fix", own_file=True),
    "SBE own file": Ours("sbe", own_file=True),
    "quickfix-py": Peer("Python"),
    "QuickFIX C++": Peer("C++"),
    "quickfix-py, ready-made": Peer("Python", ready_made=True),
    "QuickFIX C++, ready-made": Peer("C++", ready_made=True),
}
_LAYOUTS = [(f"{wire} {kind}", wire, 0.7, 1) for wire in ("FIX", "SBE") for kind in ("2025", "own file")]
_GOALS = {  # who, against whom, the target and the aim
    "Book updates": [("FIX", "QuickFIX C++", 1, 2), ("SBE", "FIX", 1, 2), *_LAYOUTS],
    "Orders": [
        ("FIX", "QuickFIX C++", 0.7, 1),
        ("FIX", "quickfix-py", 2, None),
        ("SBE", "FIX", 1, 1.5),
        *_LAYOUTS,
    ],
    "Replay": [
        ("FIX", "QuickFIX C++", 2, 4),
        ("FIX", "quickfix-py", 4, None),
        ("SBE", "FIX", 1, 1.5),
        *_LAYOUTS,
    ],
}


def _compare(sizes, measure, works, contenders=CONTENDERS):
    """`measure` gives a rate for each work, and then how busy the generator was."""
    names = [name for name in contenders if not sizes.only or name in sizes.only]
    rows = medians(sizes.runs, *(functools.partial(measure, CONTENDERS[name]) for name in names))
    figures = dict(zip(names, rows, strict=True))
    print_table(
        ("Acceptor", *(f"{work}, a second" for work in works), "Generator busy"),
        [(name, *(f"{rate:,.0f}" for rate in row[:-1]), f"{row[-1]:.0%}") for name, row in figures.items()],
    )
    for column, work in enumerate(works):
        for name, other, target, aim in _GOALS[work]:
            if name in figures and other in figures:
                ratio = figures[name][column] / figures[other][column]
                against = f"our {other}" if isinstance(CONTENDERS[other], Ours) else other
                yield Goal(f"{work}, {name}", f"{ratio:.2f} x {against}", ratio, target, aim)


def updates(sizes):
    def measure(contender):
        with contender.client(sizes.updates) as client:
            seconds, busy = client.log_on(venue=True).subscribe(sizes.updates)
            client.socket.close()
        return sizes.updates / seconds, busy

    return _compare(
        sizes, measure, ("Book updates",), [name for name in CONTENDERS if "quickfix-py" not in name]
    )


def throughput(sizes):
    def measure(contender):
        with contender.client() as client:
            client.log_on(venue=True)
            trading, busy = client.trade(sizes.orders)
            replaying, busy_replaying = client.replay(2 * sizes.orders)
            client.socket.close()
        return sizes.orders / trading, 2 * sizes.orders / replaying, max(busy, busy_replaying)

    return _compare(sizes, measure, ("Orders", "Replay"))


def growth(sizes):
    def measure():
        with servers.gateway() as server:
            client, seconds, marks = Client(server.port).log_on(venue=True), 0, []
            for done in range(1, 11):
                seconds += client.trade(sizes.orders)[0]
                if done in (1, 10):
                    marks += (seconds, servers.peak_megabytes(server))
            replaying = client.replay(20 * sizes.orders)[0]
            client.socket.close()
            return *marks, replaying, servers.peak_megabytes(server)

    [values] = medians(1 if sizes.short else sizes.runs, measure)
    labels = f"{2 * sizes.orders:,}", f"{20 * sizes.orders:,}", f"{20 * sizes.orders:,}, replayed"
    rows = zip(labels, values[::2], values[1::2], strict=True)
    print_table(
        ("Reports stored", "Time", "Memory"),
        [(label, f"{seconds:.1f} s", f"{memory:.0f} MB") for label, seconds, memory in rows],
    )
