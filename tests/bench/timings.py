"""The parts that time one small thing: a round trip, the start, and a fixture."""

import statistics
import subprocess
import sys
import time

from tests.bench import servers
from tests.bench.load import Client
from tests.bench.tables import Goal, medians
from tests.support import COMMAND


def latency(sizes):
    with servers.gateway(file_store=False) as ours, servers.echo() as bare:
        clients = Client(ours.port).log_on(), Client(bare.port)
        clients[1].connect(1)
        clients[1].read_until(b"35=A")
        [gateway], [echo] = medians(
            3 * sizes.rounds,
            *(lambda client=client: [statistics.median(client.round_trips(250))] for client in clients),
        )
    measured = f"{gateway * 1e6:.0f} µs: {gateway / echo:.2f} x a bare trio echo"
    yield Goal("TestRequest round trip", measured, gateway / echo, 3, 1.5, at_most=True)


def start(sizes):
    def until_output(*command):
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            assert process.stdout.readline()
            seconds = time.perf_counter() - started
            process.kill()
        return [seconds]

    [serve], [bare] = medians(
        5 * sizes.runs,
        lambda: until_output(*COMMAND, "serve", "--quiet", "--port", "0", "--ready-file", "/dev/stdout"),
        lambda: until_output(sys.executable, "-u", "-c", "import trio; print(1)"),
    )
    measured = f"{serve * 1e3:.0f} ms: {serve / bare:.2f} x `import trio`"
    yield Goal("Start to ready", measured, serve / bare, 2, 1.3, at_most=True)


_FIXTURE_TESTS = """
import time, pytest
times = []
@pytest.mark.parametrize("n", range(301))
def test(n, {fixture}):
    times.append(time.perf_counter())
    if n == 300:
        print("\\nseconds", (times[-1] - times[0]) / 300)
"""


def fixture(sizes):
    def each_test(name):
        with servers.scratch() as folder:
            (folder / "test_it.py").write_text(_FIXTURE_TESTS.format(fixture=name))
            output = subprocess.check_output(
                [sys.executable, "-m", "pytest", "-qs", "-pno:asyncio"], cwd=folder, text=True
            )
        return [float(output.split("seconds ")[1].split()[0])]

    [used], [unused] = medians(sizes.runs, lambda: each_test("whisperer"), lambda: each_test("request"))
    cost = (used - unused) * 1e3
    yield Goal("A new fixture", f"{cost:.1f} ms", cost, 20, 5, unit=" ms", at_most=True)
