"""Capture files as tshark reads them, and TLS as the standard library speaks it."""

import contextlib
import shutil
import socket
import ssl

import pytest

from tests.control.rig import Client, command, request
from tests.support import serving
from whisperer_sim.messages.errors import InputError
from whisperer_sim.server.transport.tls import server_context

trustme = pytest.importorskip("trustme")


@pytest.fixture
def authority(tmp_path):
    authority = trustme.CA()
    certificate = authority.issue_cert("localhost")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "cert.pem")
    certificate.private_key_pem.write_to_path(tmp_path / "key.pem")
    return authority


def secured(folder, *more):
    return serving(folder, "--tls-cert", folder / "cert.pem", "--tls-key", folder / "key.pem", *more)


def trusting(authority):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    authority.configure_trust(context)
    return context


@pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")
@pytest.mark.parametrize("host", ["127.0.0.1", "::1"])
def test_tshark_decodes_a_tls_session_in_clear(tmp_path, authority, host):
    try:
        socket.create_server((host, 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError:
        pytest.skip(f"{host} is not an address here")
    capture, large = tmp_path / "fix.pcap", "x" * 150_001
    with (
        secured(tmp_path, "--host", host, "--pcap", capture, "--quiet") as process,
        Client(process.ports["port"], host=host, tls=trusting(authority)) as client,
    ):
        client.log_on().send("1", f"112={large}")
        assert client.read()["112"] == large
    tshark = ["tshark", "-r", capture, "-o", "tcp.check_checksum:TRUE", "-o", "ip.check_checksum:TRUE"]
    fields = "-T", "fields", "-e", "fix.MsgType", "-e", "fix.Password", "-e", "fix.checksum_good"
    rows = [line.split("\t") for line in command([*tshark, "-Y", "fix", *fields]).stdout.splitlines()]
    assert [row[0] for row in rows][:8] == ["A", "A", "1", "0", "1", "0", "1", "0"]
    assert rows[0][1] == "*******" and {row[2] for row in rows} <= {"1", "True"}
    assert command([*tshark, "-Y", "_ws.expert.severity >= warning || tcp.analysis.flags"]).stdout == ""
    assert b"hunter2" not in capture.read_bytes()


def test_a_failed_handshake_has_its_cause_and_harms_nobody(tmp_path, authority):
    with secured(tmp_path, "--control-port", 0) as process:
        port, control = process.ports["port"], process.ports["control_port"]
        with Client(port, "silent"), Client(port, tls=trusting(authority)) as good:
            good.log_on()
            with Client(port, "plain") as plain, contextlib.suppress(ConnectionError):
                plain.send("A", "98=0")
                assert plain.read() is None
            with pytest.raises(ssl.SSLCertVerificationError):
                Client(port, tls=trusting(trustme.CA()))
            ends, since = [], 0
            for _ in range(2):
                page = request(
                    control, "GET", f"/v1/journal?type=disconnected&limit=1&wait=20&since={since}"
                )[1]
                ends, since = [*ends, page["events"][0]["detail"]], page["next"]
            good.send("1", "112=still")
            assert good.read()["112"] == "still"
    assert "does not speak TLS" in ends[0] and "does not trust our certificate" in ends[1]
    assert "does not speak TLS" in (tmp_path / "serve.out").read_text()


@pytest.mark.parametrize(
    ("certificate", "key", "words"),
    [
        ("absent.pem", "key.pem", "absent.pem: cannot read the TLS certificate"),
        ("key.pem", "cert.pem", "no certificate in PEM form"),
        ("cert.pem", None, "no key in PEM form"),
        ("cert.pem", "other.pem", "is not the key of the certificate"),
        ("cert.pem", "locked.pem", "the key is encrypted"),
    ],
)
def test_bad_files_are_named(tmp_path, authority, certificate, key, words):
    from cryptography.hazmat.primitives import serialization as forms

    other = authority.issue_cert("other").private_key_pem
    other.write_to_path(tmp_path / "other.pem")
    locked = forms.load_pem_private_key(other.bytes(), None).private_bytes(
        forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.BestAvailableEncryption(b"x")
    )
    (tmp_path / "locked.pem").write_bytes(locked)
    with pytest.raises(InputError, match=words):
        server_context(tmp_path / certificate, key and tmp_path / key)
