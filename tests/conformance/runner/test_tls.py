"""A run over TLS, against a client that uses Python's own `ssl`."""

import os
import re
import subprocess

import pytest

from tests.conformance.runner.rig import ECHO, PLAIN_CLIENT, client, wait_until

trustme = pytest.importorskip("trustme")

TLS = "--tls-cert", "cert.pem", "--tls-key", "key.pem"


@pytest.fixture(autouse=True)
def certificates(bench):
    authority = trustme.CA()
    issued = authority.issue_cert("localhost")
    authority.cert_pem.write_to_path(bench.folder / "authority.pem")
    issued.cert_chain_pems[0].write_to_path(bench.folder / "cert.pem")
    issued.private_key_pem.write_to_path(bench.folder / "key.pem")


def test_a_tls_client_passes_and_comes_back_after_a_drop(bench):
    bench.write(echo=ECHO + "disconnect\nexpect established\n")
    assert bench.run("echo", *client("tls"), *TLS) == 0, bench.output


def test_a_plain_client_is_told_that_the_port_needs_tls(bench):
    assert bench.run("echo", *client(), *TLS, "--startup", "1.5") == 1
    (cause,) = bench.report["causes"]
    assert "the client does not speak TLS" in cause["how"]
    assert " ".join(TLS) in cause["command"]


def test_a_client_that_is_run_by_hand_gets_tls_too(bench):
    with bench.running("echo", "--port", "0", *TLS) as process:
        wait_until(lambda: "for a Logon over TLS" in bench.output or process.poll() is not None)
        told = {"PORT": re.search(r"127.0.0.1:(\d+)", bench.output)[1], "HOST": "127.0.0.1", "HEARTBEAT": "1"}
        told |= {"USERNAME": "u", "PASSWORD": "p", "TARGET": "clob.Orders", "STATE_DIR": "."}
        env = os.environ | {f"WHISPERER_{name}": value for name, value in told.items()}
        with subprocess.Popen(
            [*PLAIN_CLIENT, "tls"], cwd=bench.folder, env=env, stdin=subprocess.PIPE
        ) as own:
            try:
                assert process.wait(60) == 0, bench.output
            finally:
                own.kill()
