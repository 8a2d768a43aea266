"""The benchmark: python -m tests.bench [PART ...] [--runs N]. docs/performance.md has the method."""

import argparse
import compileall
import fcntl
import os
import resource
import socket
import statistics
import struct
import subprocess
import sys
import time

from tests.bench import servers
from tests.bench.crowd import crowd
from tests.bench.load import Client
from tests.support import COMMAND, ROOT

ORDERS = 50_000


def medians(runs, *measures):
    """Takes turns, so that a slow spell of the machine falls on all alike."""
    rounds = [[measure() for measure in measures] for _ in range(runs)]
    return [
        [statistics.median(values) for values in zip(*one, strict=True)] for one in zip(*rounds, strict=True)
    ]


def throughput(runs):
    def measure(start):
        with start() as server:
            client = Client(server.port, whisperer=start is servers.gateway).log_on(venue=True)
            (trading, busy), (replaying, busy_replaying) = client.trade(ORDERS), client.replay(2 * ORDERS)
            client.socket.close()
        return ORDERS / trading, 2 * ORDERS / replaying, max(busy, busy_replaying)

    with servers.scratch() as folder:
        program = servers.build_quickfix_cpp(folder)
        starts = {
            "whisperer-sim": servers.gateway,
            "quickfix-py": servers.quickfix_py,
            "QuickFIX C++": lambda: servers.peer(program),
            "quickfix-py, ready-made reports": lambda: servers.quickfix_py(ready_made=True),
            "QuickFIX C++, ready-made reports": lambda: servers.peer(program, ready_made=True),
        }
        rows = medians(runs, *(lambda start=start: measure(start) for start in starts.values()))
    for name, (orders, replayed, busy) in zip(starts, rows, strict=True):
        ratios = f"we are {rows[0][0] / orders:.2f} x and {rows[0][1] / replayed:.2f} x"
        print(
            f"{name}: {orders:,.0f} orders/s, {replayed:,.0f} replayed/s; {ratios}; generator {busy:.0%} busy"
        )


def latency(runs):
    def ours():
        with servers.gateway(file_store=False) as server:
            client = Client(server.port).log_on()
            with client.socket:
                return [statistics.median(client.round_trips(5000))]

    def bare():
        with servers.echo() as server:
            client = Client(server.port)
            client.connect(1)
            client.read_until(b"35=A")
            return [statistics.median(client.round_trips(5000))]

    [gateway], [echo] = medians(runs, ours, bare)
    print(f"round trip: {gateway * 1e6:.0f} us, bare trio echo {echo * 1e6:.0f} us: {gateway / echo:.2f} x")


def start(runs):
    def until_output(*command):
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout.readline()
            seconds = time.perf_counter() - started
            process.kill()
        return [seconds]

    [serve], [bare] = medians(
        3 * runs,
        lambda: until_output(*COMMAND, "serve", "--quiet", "--port", "0", "--ready-file", "/dev/stdout"),
        lambda: until_output(sys.executable, "-u", "-c", "import trio; print(1)"),
    )
    print(f"start to ready: {serve * 1e3:.0f} ms, import trio {bare * 1e3:.0f} ms: {serve / bare:.2f} x")


_FIXTURE_TESTS = """
import time, pytest
times = []
@pytest.mark.parametrize("n", range(301))
def test(n, {fixture}):
    times.append(time.perf_counter())
    if n == 300:
        print("\\nseconds", (times[-1] - times[0]) / 300)
"""


def fixture(runs):
    def each_test(name):
        with servers.scratch() as folder:
            (folder / "test_it.py").write_text(_FIXTURE_TESTS.format(fixture=name))
            output = subprocess.check_output(
                [sys.executable, "-m", "pytest", "-qs", "-pno:asyncio"], cwd=folder, text=True
            )
        return [float(output.split("seconds ")[1].split()[0])]

    [used], [unused] = medians(runs, lambda: each_test("whisperer"), lambda: each_test("request"))
    print(f"a new fixture, set up and torn down: {(used - unused) * 1e3:.1f} ms")


def sessions(runs, counts=(1000, 5000)):
    def measure(count, flood):
        with servers.gateway() as server:
            lateness, lost, rate = crowd(server.port, count, flood, seconds=10)
            return statistics.quantiles(lateness, n=100)[98], lost, servers.peak_megabytes(server), rate

    for count in counts:
        for flood in ("orders", "replays"):
            results = [measure(count, flood) for _ in range(runs)]
            late, _, memory, rate = (statistics.median(values) for values in zip(*results, strict=True))
            print(
                f"{count:,} sessions beside {flood} at {rate:,.0f}/s: p99 {late * 1e3:.0f} ms late, "
                f"{sum(result[1] for result in results)} dropped in all runs, {memory:.0f} MB"
            )


def growth(runs):
    def measure():
        with servers.gateway() as server:
            client, seconds, marks = Client(server.port).log_on(venue=True), 0, []
            for done in range(1, 11):
                seconds += client.trade(ORDERS)[0]
                if done in (1, 10):
                    marks += (seconds, servers.peak_megabytes(server))
            replaying = client.replay(20 * ORDERS)[0]
            client.socket.close()
            return *marks, replaying, servers.peak_megabytes(server)

    [values] = medians(runs, measure)
    text = "100,000 reports: {:.1f} s, {:.0f} MB; 1,000,000: {:.1f} s, {:.0f} MB; replay: {:.1f} s, {:.0f} MB"
    print(text.format(*values))


PARTS = {part.__name__: part for part in (throughput, latency, start, fixture, sessions, growth)}


def isolate():
    """The peers listen on every interface, so the benchmark runs where loopback is the only one."""
    if os.environ.get("WHISPERER_BENCH_ISOLATED") != "1":
        command = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else []), sys.executable]
        environment = {**os.environ, "WHISPERER_BENCH_ISOLATED": "1"}
        os.execvpe("unshare", [*command, "-u", "-m", "tests.bench", *sys.argv[1:]], environment)
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, 0x8914, struct.pack("16sH14x", b"lo", 0x49))  # SIOCSIFFLAGS: up
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m tests.bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, default=5)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    isolate()
    compileall.compile_dir(ROOT / "whisperer_sim", quiet=1)  # as pip does when it installs
    for name in arguments.parts or PARTS:
        PARTS[name](arguments.runs)
