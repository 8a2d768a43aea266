"""Stock QuickFIX against `serve`, over a real socket."""

import contextlib
import functools
import importlib.util
import os
import queue
import re
import shlex
import subprocess
import sys
import threading
import time

import pytest

from tests.support import COMMAND, ROOT, serving

pytestmark = pytest.mark.skipif(
    not importlib.util.find_spec("quickfix"), reason="quickfix-py is not installed: it has no wheel here"
)

LEG = "555=1|609=SPT|624=1|556=EUR|685=1000000|587=SPT"


def fits(message, pattern):
    return all(f"|{field}|" in message for field in pattern.split("|"))


def tag(message, number):
    return re.search(rf"\|{number}=([^|]*)", message)[1]


class QuickFix:
    """Patterns are `in|35=8|150=F`: a direction, and fields in any order."""

    def __init__(self, process, profile):
        self.is_2025 = profile == "2025"
        self.process, self.lines, self.seen = process, queue.Queue(), []
        self.reader = threading.Thread(target=self._read)
        self.reader.start()

    def _read(self):
        for line in self.process.stderr:
            self.lines.put("|" + line.strip().replace(" ", "|", 1).replace("\x01", "|"))
        self.lines.put(None)

    def cue(self, line):
        print(line, file=self.process.stdin, flush=True)

    def expect(self, pattern):
        deadline = time.monotonic() + 30
        with contextlib.suppress(queue.Empty):
            while time.monotonic() < deadline and (message := self.lines.get(timeout=30)):
                self.seen.append(message)
                if fits(message, pattern):
                    return message
        pytest.fail("\n".join([f"No {pattern} in:", *self.seen[-60:]]))

    def count(self, pattern):
        return sum(fits(message, pattern) for message in self.seen)

    def synchronise(self):
        self.expect("out|35=0|112=Session synchronisation complete.")

    def log_on_to_venue(self):
        self.synchronise()
        self.cue("venue-logon")
        self.expect("in|35=CB|926=1")

    def log_out(self):
        self.cue("logout")
        self.expect("out|35=5")
        self.expect("in|35=5")
        assert not [m for m in self.seen if tag(m, 35) in ("3", "j")]


@pytest.fixture
def profile():
    return "baseline"


@functools.cache
def exported(profile):
    return subprocess.run(
        [*COMMAND, "dictionary", "--profile", profile], capture_output=True, check=True
    ).stdout


@pytest.fixture
def validating(tmp_path, profile):
    path = tmp_path / "whisperer.xml"
    path.write_bytes(exported(profile))
    return ["UseDataDictionary=Y", f"TransportDataDictionary={path}", f"AppDataDictionary={path}"]


@pytest.fixture
def connect(tmp_path, profile):
    with contextlib.ExitStack() as stack:

        @functools.cache
        def serve(script):
            arguments = ["--drop-copy-port", "0", "--profile", profile]
            if script:
                (tmp_path / "test.scenario").write_text(f'scenario "The script is over"\n{script}')
                arguments += ["--scenario", tmp_path / "test.scenario"]
            return stack.enter_context(serving(tmp_path, *arguments)).ports

        def connect(target, *, script=None, settings=()):
            port = serve(script)["port" if "." in target else "drop_copy_port"]
            told = {
                "HOST": "127.0.0.1",
                "PORT": port,
                "USERNAME": "al",
                "PASSWORD": "pw",
                "TARGET": target,
                "HEARTBEAT": 30,
            }
            process = subprocess.Popen(
                [sys.executable, "-m", "tests.engines.quickfix_remote", *settings],
                cwd=ROOT,
                env=os.environ | {f"WHISPERER_{name}": str(value) for name, value in told.items()},
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.PIPE,
                text=True,
            )
            stack.enter_context(process)
            engine = QuickFix(process, profile)
            stack.callback(engine.reader.join)
            stack.callback(process.kill)
            return engine

        yield connect


@pytest.mark.parametrize("validates", [False, True], ids=["no dictionary", "our dictionary"])
def test_a_lost_error_report_arrives_once_after_reconnecting(connect, validating, validates):
    script = """
expect established
when sending ErrorReport: lose
send ErrorReport Subject=VenueSeqNumError Text="Lost on the way"
disconnect
expect established
disconnect
"""
    engine = connect("clob.Orders", script=script, settings=validating if validates else ())
    engine.synchronise()
    assert tag(engine.expect("out|35=A"), 789) == "3"
    engine.expect("in|35=U2|34=3|43=Y|147=VenueSeqNumError|58=Lost on the way")
    engine.synchronise()
    engine.synchronise()
    engine.log_out()
    assert engine.count("in|35=U2") == 1
    assert engine.count("out|35=2") == 0


def test_it_replays_an_order_when_our_789_is_low(connect, validating):
    script = "when receiving NewOrderMultileg: ignore\nexpect NewOrderMultileg\ndisconnect"
    engine = connect("clob.Orders", script=script, settings=validating)
    engine.log_on_to_venue()
    engine.cue(f"send 35=AB|11=lost|55=EUR/USD|40=1|{LEG}")
    number = tag(engine.expect("out|35=AB"), 34)
    engine.expect(f"in|35=A|789={number}")
    engine.expect(f"out|35=AB|34={number}|43=Y")
    engine.expect("in|35=8|11=lost|150=F")
    engine.log_out()
    assert (engine.count("in|35=8|150=F"), engine.count("in|35=U2")) == (1, 0)


def market_data(engine):
    engine.expect("in|35=f|55=EUR/USD")
    engine.cue("send 35=V|262=book|263=1|264=3|55=EUR/USD")
    snapshot = "21010=Y N" if engine.is_2025 else "21003=Y"
    engine.expect(f"in|35=X|262=book|{snapshot}")
    assert not fits(engine.expect("in|35=X|262=book"), snapshot)
    engine.cue("send 35=V|262=other|263=1|55=XXX/YYY")
    engine.expect("in|35=Y|262=other")


def orders(engine):
    engine.cue(f"send 35=AB|11=rests|55=EUR/USD|40=2|44=0.5|{LEG}")
    engine.expect("in|35=8|11=rests|150=0")
    engine.cue(f"send 35=AC|11=moved|41=rests|55=EUR/USD|40=2|44=0.6|{LEG}")
    engine.expect("in|35=8|11=moved|150=5")
    engine.cue("send 35=F|11=gone|41=moved|55=EUR/USD")
    engine.expect("in|35=8|11=gone|150=4")
    engine.cue("send 35=F|11=again|41=moved|55=EUR/USD")
    engine.expect("in|35=9|11=again")
    engine.cue(f"send 35=AB|11=fills|55=EUR/USD|40=1|{LEG}|670=1|671=fund|673=1000000")
    engine.expect("in|35=8|11=fills|150=F|39=2|671=fund")


def ladders(engine):
    engine.cue(f"send 35=R|131=esp|55=EUR/USD|{LEG}")
    engine.expect("in|35=i|131=esp")


def rfs(engine):
    engine.cue(f"send 35=R|131=anyone|55=EUR/USD|{LEG}")
    engine.expect(f"in|35={'i|21027=ExecutionVenue' if engine.is_2025 else 'S'}|131=anyone")
    engine.cue(f"send 35=R|131=ask|55=EUR/USD|453=1|452=73|448=BNKA|{LEG}")
    quote = engine.expect("in|35=S|131=ask")
    terms = f"40=D|44={tag(quote, 190)}|117={tag(quote, 117)}|{LEG}|566={tag(quote, 133)}"
    engine.cue(f"send 35=AB|11=deal|55=EUR/USD|{terms}")
    engine.expect(f"in|35=8|11=deal|150=F|637={tag(quote, 133)}")


def making(engine):
    request = engine.expect("in|35=R")
    engine.cue(f"send 35=S|131={tag(request, 131)}|117=q1|55={tag(request, 55)}|132=1.1|133=1.2")
    order = engine.expect("in|35=AB|117=q1")
    fill = "555=1|609=SPT|1418={1}|637={0}" if engine.is_2025 else "31={0}|32={1}"
    engine.cue(
        f"send 35=8|11={tag(order, 11)}|17=e1|150=F|39=2|{fill.format(tag(order, 44), tag(order, 685))}"
    )
    engine.expect(f"in|35=BN|11={tag(order, 11)}|1036=1")


@pytest.mark.parametrize(
    ("target", "flow", "script"),
    [
        ("clob.Pricing", market_data, None),
        ("clob.Orders", orders, None),
        ("maker.Pricing", ladders, None),
        ("maker.RFS", rfs, "venue quiet"),  # a tick would kill the quote before a slow machine deals on it
        ("taker.RFS", making, None),
    ],
)
@pytest.mark.parametrize("profile", ["baseline", "2025"])
def test_a_flow_passes_our_dictionary(connect, validating, target, flow, script):
    engine = connect(target, script=script, settings=validating)
    engine.log_on_to_venue()
    flow(engine)
    engine.log_out()
    assert engine.count("in|35=U2") == 0


def test_the_dictionary_is_really_applied(connect, validating):
    script = 'expect established\nsend UserNotification UserStatus="99"'
    connect("clob.Orders", script=script, settings=validating).expect("out|35=3|371=926")


def test_fix_44_recovers_a_lost_trade_by_resend_request(connect):
    script = """session drop-copy
expect established
when sending TradeCaptureReport: lose
venue trade Symbol=GBP/USD
venue trade Symbol=USD/JPY
expect ResendRequest
replay trades
"""
    engine = connect("drop-copy", script=script)
    engine.expect("out|35=2|7=2|16=0")
    lost = engine.expect("in|35=AE|34=2|43=Y|55=GBP/USD")
    engine.expect("in|35=AE|34=3|55=USD/JPY")
    replayed = engine.expect(f"in|35=AE|97=Y|570=Y|17={tag(lost, 17)}")
    engine.log_out()
    assert tag(replayed, 571) != tag(lost, 571)
    assert engine.count("in|35=AE|570=N") == 2


def test_fix_44_accepts_the_fill_of_an_order_with_newer_party_codes(connect, validating):
    office, trader = connect("drop-copy"), connect("clob.Orders", settings=validating)
    trader.log_on_to_venue()
    parties = "453=2|452=83|448=newer|452=3|448=fund|447=N"
    trader.cue(f"send 35=AB|11=deal|55=EUR/USD|40=1|{LEG}|{parties}")
    fill = trader.expect("in|35=8|150=F|448=newer")
    office.expect(f"in|35=AE|17={tag(fill, 17)}|167=FOR|453=1|448=fund|447=D")
    office.log_out()


def test_we_recover_a_gap_from_fix_44(connect):
    script = """session drop-copy
expect established
when receiving Heartbeat: ignore
send TestRequest TestReqID=lost
send TestRequest TestReqID=next
expect SequenceReset
send TestRequest TestReqID=mended
"""
    engine = connect("drop-copy", script=script)
    engine.expect("in|35=2|7=2|16=0")
    engine.expect("out|35=4|34=2|123=Y|36=4")
    engine.expect("out|35=0|34=4|112=mended")
    engine.log_out()
    assert engine.count("in|35=2") == 1


def test_the_command_in_the_docs_runs():
    page = (ROOT / "docs" / "engines.md").read_text(encoding="utf-8")
    command = re.search(r"^whisperer-sim run .*quickfix_py\.py.*$", page, re.MULTILINE)[0]
    path = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    done = subprocess.run(
        [*COMMAND, *shlex.split(command)[1:], "--slack", "2"],
        cwd=ROOT,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert done.returncode == 0 and "2 pass" in done.stdout + done.stderr, done.stdout + done.stderr


def test_the_trader_keeps_its_fills_and_orders_through_a_kill(tmp_path):
    script = tmp_path / "killed.scenario"
    script.write_text("""scenario "A part fill, a kill and a resend"
session Orders
venue clob
expect established
cue venue-logon
expect UserRequest
wait maxtx
cue limit-order
expect NewOrderMultileg
when sending ExecutionReport ExecType=Trade: restart client after 2ms
venue fill order LastQty=300000
expect Logon
expect established
venue resend report ExecType=Trade
expect state position open_orders
""")
    client = shlex.join([sys.executable, str(ROOT / "tests" / "engines" / "quickfix_py.py")])
    options = ["--cues", "venue-logon,limit-order", "--abilities", "state,restart", "--profile", "current"]
    command = [*COMMAND, "run", script, "--client", client, *options, "--heartbeat", "30", "--slack", "5"]
    run = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert run.returncode == 0 and "1 passed" in run.stdout, run.stdout + run.stderr
