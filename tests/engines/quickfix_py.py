"""A small trader on stock QuickFIX (`pip install quickfix-py`), as a client for `whisperer-sim run --client`.

It obeys `logout` and the venue and taking cues, and has the abilities `state` and `restart`. Each argument is
one more QuickFIX setting. `Blotter` and `Prices` stand for your own application; the rest is the adapter.
"""

import json
import os
import queue
import subprocess
import sys
import tempfile
import threading
import uuid
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import quickfix as fix

TOLD = {name.removeprefix("WHISPERER_"): value for name, value in os.environ.items() if "WHISPERER_" in name}
SYMBOL, AMOUNT = "EUR/USD", "1000000"


def get(fields, tag, default=None):
    return fields.getField(tag) if fields.isSetField(tag) else default


def entries(message, count_tag):
    return [message.getGroupRef(place + 1, count_tag) for place in range(message.groupCount(count_tag))]


def compose(kind, fields):
    message = fix.Message()
    message.getHeader().setField(35, kind)
    for tag, value in fields.items():
        message.setField(tag, value)
    if kind in ("AB", "AC", "R"):  # these have one leg, which buys euros at spot
        leg = fix.Group(555, 609)
        for tag, value in {609: "SPT", 624: "1", 556: "EUR", 685: AMOUNT, 587: "SPT"}.items():
            leg.setField(tag, value)
        message.addGroup(leg)
    return message


class Blotter:
    """What outlives a kill. QuickFIX counts a message only after `fromApp`, so saving there loses none."""

    def __init__(self, path):
        self.position, self.orders, self.exec_ids = {}, {}, []
        self.limit_order, self.wants_venue = None, False
        vars(self).update(json.loads(path.read_text()) if path.exists() else {})

    def save(self, path):
        path.with_suffix(".new").write_text(json.dumps(vars(self)))
        path.with_suffix(".new").replace(path)

    def book(self, symbol, side, currency, quantity, price):
        bought = Decimal(quantity) if side == "1" else -Decimal(quantity)
        amount = -bought / Decimal(price) if symbol.endswith(f"/{currency}") else bought
        self.position[symbol] = str(Decimal(self.position.get(symbol, 0)) + amount)

    def on_report(self, report):
        """An ExecutionReport, or the drop-copy server's TradeCaptureReport."""
        exec_id, kind, own_id, original, symbol = (get(report, tag) for tag in (17, 150, 11, 41, 55))
        if exec_id in self.exec_ids:
            return
        self.exec_ids.append(exec_id)
        if kind == "F":  # Trade
            for side in entries(report, 552):
                self.book(symbol, get(side, 54), get(side, 15), get(report, 32), get(report, 31))
            for leg in [] if report.groupCount(552) else entries(report, 555):
                self.book(symbol, *(get(leg, tag) for tag in (624, 556, 1418, 637)))
        if kind == "5" and original in self.orders:  # Replaced
            self.orders[own_id] = self.orders.pop(original)
            self.limit_order = own_id if self.limit_order == original else self.limit_order
        if get(report, 39) in ("2", "4", "8", "C"):  # Filled, Canceled, Rejected, Expired
            self.orders.pop(own_id, None)
            self.orders.pop(original, None)
        elif kind in ("0", "5", "F") and own_id in self.orders:
            self.orders[own_id] = get(report, 151, self.orders[own_id])


class Prices:
    """One subscription and one quote stream. They end with the venue logon, so they are not saved."""

    def __init__(self):
        self.subscription = self.stream = self.quote = None
        self.book, self.halted = {}, False

    def receive(self, kind, message):
        named = {get(message, tag) for tag in (262, 131, 379)} - {None}
        if kind == "f" and get(message, 55) == SYMBOL and get(message, 326):  # SecurityStatus
            self.halted = get(message, 326) == "2"
            self.quote = None if self.halted else self.quote
        elif kind == "Z" and (self.stream in named or (not named and get(message, 55, SYMBOL) == SYMBOL)):
            self.quote = None  # QuoteCancel
        elif kind == "X" and self.subscription in named:
            self.on_refresh(message)
        elif self.subscription in named:  # it was rejected
            self.subscription, self.book = None, {}
        elif kind in ("S", "i") and self.stream in named:  # Quote, MassQuote
            rungs = [message] if kind == "S" else entries(message, 295)
            offers = [get(rung, 133) for rung in rungs if get(rung, 133) and Decimal(get(rung, 135, "1"))]
            firm = offers and get(message, 537) != "0"
            self.quote = (get(message, 117), offers[0], get(message, 62, "9")) if firm else None
        elif self.stream in named and (kind != "8" or get(message, 150) == "F"):  # refused, ended or dealt on
            self.stream = self.quote = None

    def on_refresh(self, refresh):
        if get(refresh, 21003) == "Y":  # IsSnapshot
            self.book = {}
        for entry in entries(refresh, 268):
            if get(entry, 269) == "J":  # EmptyBook
                self.book = {}
            elif get(entry, 279) == "2":  # Delete
                self.book.pop(get(entry, 278), None)
            else:
                given = {tag: get(entry, tag) for tag in (269, 270, 271) if get(entry, tag)}
                self.book.setdefault(get(entry, 278), {}).update(given)

    def side(self, kind):
        return [
            [each[270], each[271]] for each in self.book.values() if each[269] == kind and not self.halted
        ]

    def quote_stands(self):
        return self.quote and self.quote[2] > f"{datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"


class Trader(fix.Application):
    def __init__(self, folder):
        super().__init__()
        self.path = folder / "blotter.json"
        self.blotter, self.prices, self.venue = Blotter(self.path), Prices(), "off"
        self.lock = (
            threading.Lock()
        )  # never held while sending, as QuickFIX calls back under a lock of its own
        self.synchronised, self.cues = threading.Event(), queue.SimpleQueue()

    # What QuickFIX calls.

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        if self.blotter.wants_venue:
            self.cues.put("venue-logon")

    def onLogout(self, session):
        with self.lock:
            self.synchronised.clear()
            self.venue, self.prices = "off", Prices()

    def toAdmin(self, message, session):
        kind = message.getHeader().getField(35)
        if kind == "A":
            message.setField(553, TOLD["USERNAME"])
            message.setField(554, TOLD["PASSWORD"])
        elif kind == "0" and message.isSetField(112):  # this answer ends Whisperer's synchronisation
            self.synchronised.set()

    def fromAdmin(self, message, session):
        pass

    def toApp(self, message, session):
        header = message.getHeader()
        if get(header, 43) == "Y" and get(header, 35) not in ("AB", "AC", "F"):
            raise fix.DoNotSend  # a replay repeats orders, and gap-fills the rest

    def fromApp(self, message, session):
        kind = message.getHeader().getField(35)
        with self.lock:
            self.prices.receive(kind, message)
            if kind in ("8", "AE"):
                self.blotter.on_report(message)
            elif kind == "j" and get(message, 372) == "AB":  # BusinessMessageReject
                self.blotter.orders.pop(get(message, 379), None)
            elif kind == "CB" and get(message, 926) == "1":  # UserNotification
                self.venue = "on"
            elif kind == "CB":
                self.venue, self.prices, self.blotter.wants_venue = "off", Prices(), False
            else:
                return
            self.blotter.save(self.path)

    # What whisperer-sim asks.

    def cue(self, name):
        if name == "state":  # in one write and on a line of its own, because QuickFIX logs here too
            os.write(1, f"\nWHISPERER_STATE {self.state()}\n".encode())
        elif name == "logout":
            fix.Session.lookupSession(self.session).logout()
        else:
            self.cues.put(name)

    def state(self):
        with self.lock:
            state = {"position": self.blotter.position, "open_orders": self.blotter.orders}
            state["books"] = {SYMBOL: {"bids": self.prices.side("0"), "offers": self.prices.side("1")}}
            state["quotes"] = [self.prices.quote[0]] if self.prices.quote_stands() else []
            return json.dumps(state)

    def obey_cues(self):
        for name in iter(self.cues.get, None):
            self.synchronised.wait()
            with self.lock:
                message = self.message_for(name, self.blotter, self.prices, uuid.uuid4().hex)
                self.blotter.save(self.path)
            if message:
                fix.Session.sendToTarget(message, self.session)

    def message_for(self, cue, blotter, prices, new_id):
        ids = {11: new_id, 55: SYMBOL}
        match cue:
            case "venue-logon" | "venue-logon-again" if self.venue == "off":
                self.venue, blotter.wants_venue = "asked", True
                return compose("BE", {924: "1"})
            case "venue-logoff":
                self.venue, self.prices, blotter.wants_venue = "off", Prices(), False
                return compose("BE", {924: "2"})
            case _ if self.venue != "on":
                return None
            case "order":
                blotter.orders[new_id] = AMOUNT
                return compose("AB", ids | {40: "1"})
            case "limit-order":
                blotter.orders[new_id], blotter.limit_order = AMOUNT, new_id
                return compose("AB", ids | {40: "2", 44: "1.00000"})
            case "replace" if blotter.limit_order in blotter.orders:
                return compose("AC", ids | {41: blotter.limit_order, 40: "2", 44: "1.01000"})
            case "cancel" if blotter.limit_order in blotter.orders:
                return compose("F", ids | {41: blotter.limit_order})
            case "subscribe" if not prices.subscription:
                prices.subscription = new_id
                return compose("V", {262: new_id, 263: "1", 55: SYMBOL})
            case "request-quote" if not prices.stream:
                prices.stream = new_id
                return compose("R", {131: new_id, 55: SYMBOL})
            case "accept-quote" if prices.quote_stands():
                (quote_id, offer, _), prices.quote, blotter.orders[new_id] = prices.quote, None, AMOUNT
                return compose("AB", ids | {40: "D", 117: quote_id, 44: offer})


def settings(folder, extra):
    lines = ["[DEFAULT]", "ConnectionType=initiator", "ReconnectInterval=1", f"FileStorePath={folder}"]
    lines += ["[SESSION]", "StartTime=00:00:00", "EndTime=00:00:00", f"HeartBtInt={TOLD['HEARTBEAT']}"]
    lines += [f"SocketConnectHost={TOLD['HOST']}", f"SocketConnectPort={TOLD['PORT']}", "SocketNodelay=Y"]
    lines += [f"SenderCompID={TOLD['USERNAME']}", f"TargetCompID={TOLD['TARGET']}"]
    if "." in TOLD["TARGET"]:
        path = folder / "whisperer.xml"  # with no dictionary, QuickFIX cannot read a repeating group
        if not path.exists() and not any(setting.startswith("UseDataDictionary") for setting in extra):
            export = [sys.executable, "-m", "whisperer_sim", "dictionary", "--profile", TOLD["PROFILE"]]
            path.write_bytes(subprocess.check_output(export))
        lines += ["BeginString=FIXT.1.1", "DefaultApplVerID=FIX.5.0SP2", "SendNextExpectedMsgSeqNum=Y"]
        lines += [f"TransportDataDictionary={path}", f"AppDataDictionary={path}"] * path.exists()
        lines += ["AllowUnknownMsgFields=Y", "ValidateUserDefinedFields=N"] * path.exists()
    else:  # the drop-copy server
        lines += ["BeginString=FIX.4.4", f"DataDictionary={Path(sys.prefix, 'share/quickfix/FIX44.xml')}"]
    (folder / "quickfix.cfg").write_text("\n".join([*lines, *extra, ""]))
    return fix.SessionSettings(str(folder / "quickfix.cfg"))


def main(trader_type, extra):
    if TOLD["HEARTBEAT"] == "0":
        sys.exit("QuickFIX does not offer HeartBtInt 0.")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(TOLD.get("STATE_DIR") or scratch)
        # QuickFIX borrows these, so each needs a name that outlives it.
        trader, config = trader_type(folder), settings(folder, extra)
        store, log = fix.FileStoreFactory(config), fix.ScreenLogFactory(True, True, True)
        initiator = fix.SocketInitiator(trader, store, config, log)
        initiator.start()
        threading.Thread(target=trader.obey_cues, daemon=True).start()
        for line in sys.stdin:
            trader.cue(line.strip())
        initiator.stop()


if __name__ == "__main__":
    main(Trader, sys.argv[1:])
