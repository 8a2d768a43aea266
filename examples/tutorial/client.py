"""A small Whisperer client that buys euros. It has three bugs, which the tutorial finds.

It needs only Python's standard library. It keeps nothing on disk, so it does not survive a restart.
"""

import json
import math
import os
import re
import select
import socket
import sys
import time
from collections import defaultdict
from datetime import UTC, datetime
from decimal import Decimal

HEARTBEAT = int(os.environ.get("WHISPERER_HEARTBEAT", "30"))
GRACE = HEARTBEAT + 1 if HEARTBEAT else 30  # how long the gateway may take to answer
PATIENCE = GRACE + 9  # the same, for a logon
USER = os.environ.get("WHISPERER_USERNAME", "client")
PASSWORD = os.environ.get("WHISPERER_PASSWORD", "password")
TARGET = os.environ.get("WHISPERER_TARGET", "clob.Orders")
ADDRESS = os.environ.get("WHISPERER_HOST", "127.0.0.1"), int(os.environ.get("WHISPERER_PORT", "9878"))


class Trader:
    """The application. A message is a dict from tag to text."""

    def __init__(self):
        self.position = defaultdict(Decimal)
        self.wants_venue = self.logged_on = False
        self.orders = []  # those that wait for the venue logon

    def on_ready(self, session):
        if self.wants_venue:
            session.ask_for_venue()

    def on_cue(self, session, cue):
        if cue == "venue-logon" and not self.wants_venue:
            self.wants_venue = True
            session.ask_for_venue()
        elif cue in ("order", "limit-order") and self.wants_venue:
            self.orders.append("40=1" if cue == "order" else "40=2|44=1.00000")
            self.send_orders(session)

    def send_orders(self, session):
        while self.orders and self.logged_on and session.ready:
            leg = "555=1|609=SPT|624=1|556=EUR|685=1000000|587=SPT"
            session.send("AB", f"11=order{time.time_ns()}|55=EUR/USD|{self.orders.pop(0)}|{leg}")

    def on_message(self, session, message):
        if message[35] == "CB":  # UserNotification
            self.wants_venue = self.logged_on = message.get(926) == "1"
            self.send_orders(session)
        elif message[35] == "8" and message.get(150) == "F":  # an ExecutionReport of a trade
            self.on_fill(message)

    def on_fill(self, report):
        if report.get(43) == "Y" and report.get(97) == "Y":  # PossDupFlag and PossResend: a copy of a copy
            return
        amount = Decimal(report[32])  # LastQty
        if report[55].endswith(f"/{report.get(15)}"):  # to buy the second currency is to sell the first
            amount = round(-amount / Decimal(report[31]), 2)
        self.position[report[55]] += amount if report[54] == "1" else -amount


class Session:
    """The session protocol. Its sequence numbers outlast each connection."""

    def __init__(self, trader):
        self.trader, self.next_in, self.next_out = trader, 1, 1
        self.finished = self.ready = False
        self.cues = []

    def open(self, connection):
        self.connection, self.buffer, self.logon_number = connection, b"", self.next_out
        self.response_number = self.test_id = None
        self.answered = self.leaving = False
        self.timers = {self.hang_up: time.monotonic() + PATIENCE}
        self.send("A", f"98=0|108={HEARTBEAT}|789={self.next_in}|553={USER}|554={PASSWORD}|1137=9")

    def write(self, kind, number, fields):
        text = f"35={kind}|49={USER}|56={TARGET}|34={number}|52={timestamp()}|{fields}"
        body = (text.removesuffix("|") + "|").replace("|", "\x01").replace("\0", "|").encode("latin-1")
        data = b"8=FIXT.1.1\x019=%d\x01%s" % (len(body), body)
        self.connection.sendall(data + b"10=%03d\x01" % (sum(data) % 256))

    def send(self, kind, fields=""):
        self.next_out += 1
        self.write(kind, self.next_out - 1, fields)

    def after(self, seconds, action):
        self.timers[action] = time.monotonic() + seconds

    def beat(self):
        self.send("0")
        self.beat_at += HEARTBEAT
        self.timers[self.beat] = self.beat_at

    def test(self):
        self.test_id = f"test{self.next_out}"
        self.send("1", f"112={self.test_id}")
        self.after(GRACE, self.log_out)

    def ask_for_venue(self):
        self.send("BE", "924=1")
        self.after(PATIENCE, self.on_silent_venue)

    def on_silent_venue(self):
        self.log_out("No word from the venue")

    def log_out(self, text="No answer to a TestRequest"):
        if not self.leaving:
            self.send("5", f"58={text}")
            self.leaving, self.ready, self.timers = True, False, {self.hang_up: time.monotonic() + GRACE}

    def hang_up(self):
        raise ConnectionError

    def feed(self, data):
        self.buffer += data
        while head := re.match(rb"8=FIXT\.1\.1\x019=(\d+)\x01", self.buffer):
            end = head.end() + int(head[1])
            if len(self.buffer) < end + 7:
                return
            if self.buffer[end : end + 7] != b"10=%03d\x01" % (sum(self.buffer[:end]) % 256):
                self.hang_up()
            text, self.buffer = self.buffer[:end].decode("latin-1"), self.buffer[end + 7 :]
            message = {int(tag): value for tag, value in re.findall(r"\x01(\d+)=([^\x01]*)", text)[::-1]}
            if not (message.get(34, "").isdecimal() and 35 in message):
                self.hang_up()
            self.receive(message, message[35], int(message[34]))
        if len(self.buffer) > 40:  # it should have begun with 8 and 9
            self.hang_up()

    def receive(self, message, kind, number):
        if self.response_number is None:
            self.on_logon_response(message, kind, number)
        elif number < self.next_in and message.get(43) == "Y":  # PossDupFlag, and we have had it
            if kind == "4" and number == self.response_number == self.next_in - 1:
                self.next_in = max(self.next_in, int(message[36]))
        elif number < self.next_in:
            self.on_wrong_number(kind, number)
        else:
            self.next_in = max(number + 1, int(message[36]) if kind == "4" else 0)  # a gap fill has NewSeqNo
            self.next_in += self.next_in == self.response_number
            self.process(message, kind)

    def on_wrong_number(self, kind, number):
        if kind == "5":
            self.on_logout()
        else:
            self.log_out(f"Expected MsgSeqNum {self.next_in} but got {number}")

    def on_logon_response(self, message, kind, number):
        if kind == "5" and number <= self.next_in:  # refused, so our Logon used no number
            self.next_out, self.next_in = self.logon_number, max(self.next_in, number + 1)
        wanted = int(message.get(789, 0))
        if kind != "A" or not 0 < wanted <= self.next_out or number < self.next_in:
            self.hang_up()
        self.response_number = number
        self.next_in += number == self.next_in
        if wanted < self.logon_number:  # the gateway missed something; we send no order twice
            self.write("4", wanted, f"43=Y|122={timestamp()}|123=Y|36={self.next_out}")
        self.test()

    def process(self, message, kind):
        if message.get(43) == "Y" and self.test_id and not self.leaving:  # our answer is behind the replay
            self.after(GRACE, self.log_out)
            if not self.answered:
                self.after(PATIENCE, self.hang_up)
        if kind == "5":
            self.on_logout()
        elif kind == "A":
            self.log_out("A second LogonResponse")
        elif kind not in ("0", "1", "4"):
            if kind in ("CB", "U2", "j"):
                self.timers.pop(self.on_silent_venue, None)
            self.trader.on_message(self, message)
        elif not self.leaving and message.get(43) != "Y":
            self.on_heartbeat_or_test(message, kind)

    def on_heartbeat_or_test(self, message, kind):
        if kind == "1":
            self.send("0", "112=" + message[112].replace("|", "\0") if 112 in message else "")
            if not self.answered:  # the gateway's replay is over
                self.answered, self.beat_at = True, time.monotonic() + (HEARTBEAT or math.inf)
                self.timers[self.beat] = self.beat_at
                del self.timers[self.hang_up]
        elif self.test_id and message.get(112) == self.test_id:
            self.test_id = None
            del self.timers[self.log_out]
        if self.answered and not self.test_id:
            if HEARTBEAT and (kind == "0" or not self.ready):
                self.after(GRACE, self.test)
            if not self.ready:
                self.ready = True
                self.trader.on_ready(self)

    def on_logout(self):
        if not self.leaving:
            self.send("5")
        self.hang_up()

    def obey(self):
        while self.cues and self.ready:
            if (cue := self.cues.pop(0)) == "logout":
                self.finished = True
                self.log_out("Goodbye")
            else:
                self.trader.on_cue(self, cue)


def timestamp():
    return datetime.now(UTC).strftime("%Y%m%d-%H:%M:%S.%f")


def read_cues(session, stdin):
    """Returns whether standard input is still open."""
    line = stdin.readline()
    cue = line.decode().strip()
    session.cues.append(cue)
    return bool(line)


def converse(session, connection, inputs):
    session.open(connection)
    while True:
        action = min(session.timers, key=session.timers.get)
        wait = min(session.timers[action] - time.monotonic(), 60)
        if wait <= 0:
            del session.timers[action]
            action()
            continue
        for source in select.select([connection, *inputs], [], [], wait)[0]:
            if source is connection:
                session.feed(connection.recv(65536) or session.hang_up())
            elif not read_cues(session, source):
                inputs.clear()
        session.obey()


def main():
    session = Session(Trader())
    with open(sys.stdin.fileno(), "rb", buffering=0) as stdin:
        inputs = [stdin]
        while not session.finished:
            try:
                with socket.create_connection(ADDRESS, timeout=PATIENCE) as connection:
                    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    converse(session, connection, inputs)
            except OSError:
                session.ready = session.trader.logged_on = False
                time.sleep(0.2)
    print("Position:", json.dumps(session.trader.position, default=str))


if __name__ == "__main__":
    main()
