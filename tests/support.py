"""Hand-written FIX, and ways to reach a gateway, for tests that must not lean on our own codec."""

import contextlib
import json
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, "-m", "whisperer_sim"]


def shared_file(name):
    """Third-party material that the repository may not hold."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"{name} is third-party material, and is not beside the repository")
    return path


def frame(body, begin="FIXT.1.1"):
    """`35=0|34=1|...` as wire bytes, with BodyLength and CheckSum."""
    data = (body.rstrip("|") + "|").replace("|", "\x01").encode("utf-8", "surrogateescape")
    data = f"8={begin}\x019={len(data)}\x01".encode() + data
    return data + b"10=%03d\x01" % (sum(data) % 256)


@contextlib.contextmanager
def serving(folder, *arguments):
    """A `serve` process on a free port. Yields it, with the ready file's values in `.ports`."""
    ready = folder / "ready.json"
    ready.unlink(missing_ok=True)
    with (folder / "serve.out").open("ab") as output:
        process = subprocess.Popen(
            [*COMMAND, "serve", "--port", "0", "--ready-file", ready, *map(str, arguments)],
            stdout=output,
            stderr=subprocess.STDOUT,
        )
    try:
        deadline = time.monotonic() + 60
        while not ready.exists():
            assert process.poll() is None and time.monotonic() < deadline, (folder / "serve.out").read_text()
            time.sleep(0.01)
        process.ports = json.loads(ready.read_text())
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        finally:
            process.kill()
