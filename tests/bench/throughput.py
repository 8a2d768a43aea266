"""The parts that count messages a second, on each wire and layout and beside the peers."""

import contextlib
import functools
import itertools
import statistics
import subprocess
from typing import NamedTuple

from tests.bench import servers
from tests.bench.load import ORDERS, PRICING, Client, TranslatingClient
from tests.bench.tables import Goal, medians, print_table, rounds
from tests.support import COMMAND


class Ours(NamedTuple):
    wire: str
    layout: str = "original"
    own_file: bool = False
    """The stand-in's exported file is given as a user's own, so that it is bound as any other would be."""

    @contextlib.contextmanager
    def clients(self, updates=0, **options):
        """Yields a function that logs on a new session."""
        options.setdefault("target", PRICING if updates else ORDERS)
        with servers.scratch() as folder:
            arguments = ["--profile", "2025"] if self.layout == "2025" else []
            if self.own_file:
                kind = "schema" if self.wire == "sbe" else "dictionary"
                (folder / "own.xml").write_bytes(_exported(kind))
                arguments += [f"--{kind}", folder / "own.xml"]
            with servers.gateway(*arguments, updates=updates) as server:
                kind, users = Client, map("bench{}".format, itertools.count())
                if (self.wire, self.layout) != ("fix", "original"):
                    kind = functools.partial(TranslatingClient, wire=self.wire, layout=self.layout)
                yield lambda: kind(server.port, user=next(users), **options).log_on(venue=True)


class Peer(NamedTuple):
    language: str
    ready_made: bool = False

    @contextlib.contextmanager
    def clients(self, updates=0, **options):
        """Yields a function that gives its one session."""
        start = servers.quickfix_cpp if self.language == "C++" else servers.quickfix_py
        with (
            servers.quickfix_cpp_feed(self.ready_made, updates)
            if updates
            else start(self.ready_made) as server
        ):
            client = Client(server.port, whisperer=False, target=PRICING if updates else ORDERS, **options)
            yield functools.cache(client.log_on)


@functools.cache
def _exported(kind):
    return subprocess.check_output([*COMMAND, kind])


CONTENDERS = {
    "quickfix-py": Peer("Python"),
    "QuickFIX C++": Peer("C++"),
    "FIX": Ours("fix"),
    "SBE": Ours("sbe"),
    "FIX 2025": Ours("fix", "2025"),
    "SBE 2025": Ours("sbe", "2025"),
    "FIX own file": Ours("fix", own_file=True),
    "SBE own file": Ours("sbe", own_file=True),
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


def _compare(sizes, work, measures):
    """By contender, `measures` each give a rate and how busy the generator was."""
    results = dict(zip(measures, rounds(sizes.rounds, *measures.values()), strict=True))
    rates = {name: [rate for rate, _ in one] for name, one in results.items()}
    busy = {name: statistics.median(share for _, share in one) for name, one in results.items()}
    print_table(
        ("Acceptor", f"{work}, a second", "Generator busy"),
        [(name, f"{statistics.median(rates[name]):,.0f}", f"{busy[name]:.0%}") for name in results],
    )
    for name, other, target, aim in _GOALS.get(work, ()):
        if name in rates and other in rates:
            ratios = [one / theirs for one, theirs in zip(rates[name], rates[other], strict=True)]
            low, ratio, high = statistics.quantiles(ratios, n=4)
            against = f"our {other}" if isinstance(CONTENDERS[other], Ours) else other
            measured = f"{ratio:.2f} x {against} ({low:.2f} to {high:.2f})"
            yield Goal(f"{work}, {name}", measured, ratio, target, aim)


def _chosen(sizes):
    return {name: one for name, one in CONTENDERS.items() if not sizes.only or name in sizes.only}


def _rate(count, timed):
    seconds, busy = timed()
    return count / seconds, busy


def updates(sizes):
    def measure(session):
        return _rate(sizes.updates, functools.partial(session().subscribe, sizes.updates))

    with contextlib.ExitStack() as stack:
        measures = {
            name: functools.partial(measure, stack.enter_context(contender.clients(sizes.updates)))
            for name, contender in _chosen(sizes).items()
            if "quickfix-py" not in name
        }
        yield from _compare(sizes, "Book updates", measures)


def quotes(sizes):
    def measure(session):
        return _rate(count, functools.partial(session().request_quotes, count))

    count = sizes.updates // 10
    with contextlib.ExitStack() as stack:
        measures = {
            name: functools.partial(measure, stack.enter_context(one.clients(count, target="maker.Pricing")))
            for name, one in _chosen(sizes).items()
            if isinstance(one, Ours)
        }
        yield from _compare(sizes, "Ladders", measures)


def throughput(sizes):
    def compare(work, method, count, *, stored=0, **options):
        with contextlib.ExitStack() as stack:
            measures = {}
            for name, contender in _chosen(sizes).items():
                client = stack.enter_context(contender.clients(varied=sizes.varied, **options))()
                if stored:
                    client.trade(stored)
                measures[name] = functools.partial(_rate, count, functools.partial(method, client, count))
            yield from _compare(sizes, work, measures)

    # The rounds may outlast the longest HeartBtInt, and on SBE a Heartbeat would count as a report.
    yield from compare("Orders", Client.trade, sizes.orders, heartbeat=0)
    # The profile 2025 resends a report for three heartbeats, so these rounds must end within 15 minutes.
    orders = sizes.replayed // 2
    yield from compare("Replay", Client.replay, 2 * orders, stored=orders, heartbeat=300)


def growth(sizes):
    orders = sizes.replayed

    def measure():
        with servers.gateway() as server:
            client, seconds, marks = Client(server.port).log_on(venue=True), 0, []
            for done in range(1, 11):
                seconds += client.trade(orders)[0]
                if done in (1, 10):
                    marks += (seconds, servers.peak_megabytes(server))
            replaying = client.replay(20 * orders)[0]
            client.socket.close()
            return *marks, replaying, servers.peak_megabytes(server)

    [values] = medians(1, measure)
    labels = f"{2 * orders:,}", f"{20 * orders:,}", f"{20 * orders:,}, replayed"
    rows = zip(labels, values[::2], values[1::2], strict=True)
    print_table(
        ("Reports stored", "Time", "Memory"),
        [(label, f"{seconds:.1f} s", f"{memory:.0f} MB") for label, seconds, memory in rows],
    )
