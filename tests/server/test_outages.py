"""A port that stops listening, and clients that come back at once."""

import errno
import socket
import ssl

import pytest
import trio
import trustme

from tests.control.rig import Client, open_desk, request
from tests.server.peer import Peer, running
from tests.support import serving
from whisperer_sim.config.loader import config_from
from whisperer_sim.journal import events
from whisperer_sim.scenario.play.faults import SessionFaults
from whisperer_sim.server.gateway import open_gateway
from whisperer_sim.server.transport.listener import Listener


def stop_listening(rig, peer, seconds):
    with rig.gateway:
        SessionFaults.of(rig.session(peer)).stop_listening(seconds)


def is_refused(gateway, **options):
    try:
        gateway.connect_in_memory(**options)
    except ConnectionRefusedError:
        return True
    return False


async def test_outages_that_overlap_last_until_the_latest_ends(rig, autojump_clock):
    alice, bob = await rig.peer().establish(), await rig.peer(user="bob").establish()
    for peer, seconds in ((alice, 5), (alice, 1), (bob, 3)):
        stop_listening(rig, peer, seconds)
    await trio.sleep(4.9)
    assert is_refused(rig.gateway)
    await alice.ping()
    await trio.sleep(0.2)
    assert not is_refused(rig.gateway)
    assert rig.session(alice).faults is rig.session(bob).faults is None


async def test_an_outage_shuts_one_port(autojump_clock):
    async with running(drop_copy=True) as rig:
        await rig.fix44().establish()
        [session] = rig.gateway.sessions.values()
        with rig.gateway:
            SessionFaults.of(session).stop_listening(5)
        assert is_refused(rig.gateway, acceptor=rig.drop_copy) and not is_refused(rig.gateway)


async def test_clear_faults_ends_its_own_sessions_outage_and_a_reset_ends_all(autojump_clock):
    async with open_desk() as desk:
        for user in ("al", "bo"):
            await desk.join(username=user)
        for user in ("al", "bo"):
            await desk.play("stop listening 1m", user)
        await desk.play("clear faults", "al")
        assert is_refused(desk.gateway)
        await desk.play("clear faults", "bo")
        assert not is_refused(desk.gateway)
        await desk.play("stop listening 1m", "al")
        desk.controller.reset(keep_sessions=True)
        assert not is_refused(desk.gateway)


async def test_a_reset_ends_a_stall(autojump_clock):
    async with open_desk() as desk:
        peer = await Peer(desk.gateway.connect_in_memory()).establish()
        await desk.play("stall reading 20s")
        await peer.send("35=1|112=a")
        await trio.sleep(1)
        desk.controller.reset(keep_sessions=True)
        with trio.fail_after(1):
            await peer.expect("35=0|112=a")


async def test_a_reset_frees_the_sessions(autojump_clock):
    async with open_desk(config_from({"limits": {"sessions": 3}}, source="test")) as desk:
        for user in "abcde":
            peer = await Peer(desk.gateway.connect_in_memory(), user=user).establish()
            await peer.ping()
            desk.controller.reset(keep_sessions=False)


@pytest.mark.parametrize(
    ("wait", "verdict"), [("", "pass"), ("within reconnect", "pass"), ("within 5s", "fail")]
)
async def test_the_wait_for_a_logon_allows_for_the_outage(autojump_clock, wait, verdict):
    async with open_desk() as desk:
        await desk.join()
        assert await desk.verdict(f"stop listening 10m\ndisconnect\nexpect Logon {wait}") == verdict


@pytest.mark.parametrize("connected", [True, False])
async def test_the_port_stays_ours_and_a_lent_listener_is_given_back_listening(connected):
    listener = Listener("127.0.0.1", 0)
    address = "127.0.0.1", listener.port
    async with open_gateway() as gateway:
        gateway.serve(listener)
        early = socket.create_connection(address) if connected else None  # it is not yet accepted
        gateway.whisperer.port.close("test", 0)
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(address)
        with pytest.raises(OSError) as taken:
            socket.create_server(address)
        assert taken.value.errno == errno.EADDRINUSE
        if early:
            await Peer(trio.SocketStream(trio.socket.from_stdlib_socket(early))).establish()
    socket.create_connection(address).close()
    listener.close()


def test_an_outage_under_serve_with_tls(tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(tmp_path / "pem")
    authority.configure_trust(trust)
    with serving(tmp_path, "--tls-cert", tmp_path / "pem", "--control-port", 0) as server:
        port, control = server.ports["port"], server.ports["control_port"]
        with Client(port, tls=trust).log_on() as live:
            request(control, "POST", "/v1/plays", {"script": "stop listening 1m", "wait": 10})
            with pytest.raises(ConnectionRefusedError):
                Client(port)
            live.send("1", "112=still")
            assert live.read()["112"] == "still"
            request(control, "POST", "/v1/plays", {"script": "clear faults", "wait": 10})
            with Client(port, "bob", tls=trust) as late:
                late.log_on()


@pytest.mark.parametrize("logged_out", [True, False])
async def test_a_connections_end_is_recorded_before_the_next_one_begins(logged_out):
    async with running() as rig:
        peer = await (await rig.dial()).establish()
        for _ in range(10):
            if logged_out:
                with rig.gateway:
                    rig.session(peer).log_out(None)
                await peer.expect("35=5")
            old = peer.stream.socket
            await peer.send("35=5" if logged_out else "35=0")
            old.close()  # the gateway cannot run before the next connection is there
            new = trio.socket.from_stdlib_socket(socket.create_connection(("127.0.0.1", rig.port)))
            peer = await Peer(trio.SocketStream(new), after=peer).establish()
        order = [type(event) for event in rig.events((events.Connected, events.Disconnected))]
        assert order == [events.Connected, events.Disconnected] * 10 + [events.Connected]
