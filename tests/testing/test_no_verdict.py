"""A pause, or a missed `assume`, neither blames the client nor passes it."""

import shutil
import sys
import time

import pytest
import trio

from tests.testing import clients
from tests.testing.clients import Protocol, on_trio
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.xml.quickfix import export_dictionary
from whisperer_sim.testing import Failure, open_whisperer

pytest_plugins = ["pytester"]


async def joined(whisperer, nursery, **settings):
    protocol, stream = Protocol(**settings), await whisperer.connect()
    nursery.start_soon(on_trio, stream, protocol)
    await whisperer.expect("TestRequest")
    return protocol, stream


async def test_a_beat_that_a_stalled_loop_read_late_is_not_blamed(nursery):
    with pytest.raises(RuntimeError, match=r"(?s)no verdict.*event loop ran \d.*HB-1"):
        async with open_whisperer() as whisperer:
            protocol, stream = await joined(whisperer, nursery, heartbeat=1)
            await stream.send_all(protocol.message("0"))
            await whisperer.expect("Heartbeat TestReqID=absent")
            time.sleep(2.4)


async def test_a_stall_excuses_a_deadline_and_nothing_else(nursery):
    with pytest.raises(Failure, match=r"(?s)^The client broke WIRE-6.*In doubt.*expect Logout.*allow="):
        async with open_whisperer() as whisperer:
            protocol, stream = await joined(whisperer, nursery)
            await whisperer.play("expect Logout within 100ms")
            await stream.send_all(protocol.message("2", "7=1|16=0"))
            time.sleep(0.7)
            await trio.sleep(0.05)


async def test_expect_no_does_not_pass_on_what_a_stall_left_unread(nursery):
    async def stall_and_send():
        await trio.sleep(0.05)
        time.sleep(0.9)
        await stream.send_all(protocol.message("1", "112=late"))

    async with open_whisperer() as whisperer:
        protocol, stream = await joined(whisperer, nursery)
        nursery.start_soon(stall_and_send)
        with pytest.raises(RuntimeError, match="no verdict"):
            await whisperer.expect("no TestRequest for 300ms")


STRANGERS = """
import pytest
from clients import threaded

ASSUMED = "expect established\\nassume Logout within 1ms\\nexpect Logon"

def test_assumed(whisperer):
    whisperer.play(ASSUMED)
    threaded(whisperer.port)

def test_assumed_and_awaited(whisperer):
    whisperer.play(ASSUMED)
    threaded(whisperer.port)
    whisperer.wait()
    assert False

def test_a_failure_outranks_it(whisperer):
    whisperer.play(ASSUMED)
    whisperer.play("expect Logout within 1ms")
    threaded(whisperer.port)

def test_debugged(whisperer):
    breakpoint()
    whisperer.expect("Logon", timeout=0)
"""


def test_under_pytest(pytester):
    shutil.copy(clients.__file__, pytester.path)
    pytester.makepyfile(STRANGERS)
    result = pytester.run(sys.executable, "-m", "pytest", "-rs", stdin=b"continue\n", timeout=60)
    result.assert_outcomes(skipped=2, failed=2)
    result.stdout.fnmatch_lines(["*because a debugger stopped the test*", "SKIPPED*line 2 assumes Logout*"])


async def test_what_an_own_dictionary_lacks_is_not_blamed(nursery, tmp_path):
    text = export_dictionary(standin()).replace('name="Symbol"', 'name="Pairing"')
    (dictionary := tmp_path / "own.xml").write_text(text)

    async def trade(**options):
        async with open_whisperer(dictionary=dictionary, timeout=0.3, **options) as whisperer:
            protocol, stream = await joined(whisperer, nursery)
            order = "11=a|55=EUR/USD|40=1|555=1|609=SPT|624=1|685=5"
            await stream.send_all(protocol.message("BE", "924=1"))
            await whisperer.expect("UserRequest")
            await stream.send_all(protocol.message("AB", order))
            await whisperer.expect("NewOrderMultileg", Symbol="EUR/USD")

    with pytest.raises(RuntimeError, match=r'^There is no verdict on the client: .* add Symbol = "" to'):
        await trade()
    await trade(names={"Symbol": "Pairing"})


@pytest.mark.parametrize("statement", ["refuse logons 2", "venue reject order"])
async def test_a_guard_that_was_not_needed_warns_unless_strict(nursery, statement):
    async def guarded(**options):
        async with open_whisperer(timeout=0.3, **options) as whisperer:
            await joined(whisperer, nursery)
            await whisperer.play(statement)

    with pytest.warns(UserWarning, match=f"line 1: {statement}"):
        await guarded()
    with pytest.raises(Failure, match=f"line 1: {statement}"):
        await guarded(strict=True)
