"""The benchmark. It prints the tables of docs/performance.md, which has the method."""

import argparse
import compileall
import fcntl
import os
import resource
import socket
import struct
import sys

from tests.bench.crowd import sessions
from tests.bench.tables import print_table
from tests.bench.throughput import CONTENDERS, growth, quotes, throughput, updates
from tests.bench.timings import fixture, latency, start
from tests.support import ROOT

PARTS = {
    part.__name__: part for part in (updates, quotes, throughput, latency, start, fixture, sessions, growth)
}
"""Each takes the sizes, may print a table of its own, and yields its rows of the table of goals."""

FULL = {"runs": 3, "rounds": 45, "orders": 4_000, "replayed": 50_000, "updates": 200_000, "seconds": 10}
SHORT = {"runs": 1, "rounds": 11, "orders": 3_000, "replayed": 30_000, "updates": 100_000, "seconds": 4}


def isolate():
    """The peers listen on every interface, so the benchmark runs where loopback is the only one."""
    if os.environ.get("WHISPERER_BENCH_ISOLATED") != "1":
        command = ["unshare", "--net", *(["--map-root-user"] if os.geteuid() else []), sys.executable]
        environment = {**os.environ, "WHISPERER_BENCH_ISOLATED": "1"}
        os.execvpe("unshare", [*command, "-u", "-m", "tests.bench", *sys.argv[1:]], environment)
    with socket.socket() as any_socket:
        fcntl.ioctl(any_socket, 0x8914, struct.pack("16sH14x", b"lo", 0x49))  # SIOCSIFFLAGS: up
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)


def parse():
    parser = argparse.ArgumentParser(prog="python -m tests.bench", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--short", action="store_true", help="smaller sizes and fewer rounds")
    for name in FULL:
        parser.add_argument(f"--{name}", type=int, metavar="N", help=f"{FULL[name]}; short, {SHORT[name]}")
    parser.add_argument("--sessions", type=int, nargs="+", metavar="N", default=[1000, 3000, 5000])
    parser.add_argument("--varied", action="store_true", help="give each order a random side and size")
    parser.add_argument("--only", nargs="+", metavar="NAME", help="the contenders to measure, by name")
    sizes = parser.parse_args()
    if unknown := set(sizes.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    if unknown := set(sizes.only or ()) - set(CONTENDERS):
        parser.error(f"no such contender: {', '.join(unknown)}. There are: {'; '.join(CONTENDERS)}")
    for name, usual in (SHORT if sizes.short else FULL).items():
        setattr(sizes, name, getattr(sizes, name) or usual)
    return sizes


if __name__ == "__main__":
    sizes = parse()
    isolate()
    compileall.compile_dir(ROOT / "whisperer_sim", quiet=1)  # as pip does when it installs
    goals = []
    try:
        for name in sizes.parts or PARTS:
            goals += PARTS[name](sizes) or ()
    finally:
        print_table(("Work", "Measured", "Target", "Aim"), [goal.row() for goal in goals])
