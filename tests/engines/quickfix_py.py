"""A small trader on stock QuickFIX (`pip install quickfix-py`), as a client for `whisperer-sim run --client`.

It reads the WHISPERER_* variables, obeys `logout` and the venue and taking cues, and has the abilities
`state` and `restart`. Each argument is one more QuickFIX setting. Unless they include `UseDataDictionary`, it
asks whisperer-sim for the dictionary, without which QuickFIX cannot read a repeating group.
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

SYMBOL = "EUR/USD"
SPOT_LEG = {609: "SPT", 624: "1", 556: "EUR", 685: "1000000", 587: "SPT"}
ENDED = ("2", "4", "8", "C")  # Filled, Canceled, Rejected, Expired


def told(name, default=None):
    return os.environ.get(f"WHISPERER_{name}") or default


def field(fields, tag, default=None):
    return fields.getField(tag) if fields.isSetField(tag) else default


def entries(message, count_tag, first_tag):
    for place in range(1, message.groupCount(count_tag) + 1):
        entry = fix.Group(count_tag, first_tag)
        message.getGroup(place, entry)
        yield entry


def compose(kind, fields, leg=None):
    message = fix.Message()
    message.getHeader().setField(35, kind)
    for tag, value in fields.items():
        message.setField(tag, value)
    if leg:
        order = fix.IntArray(len(leg) + 1)
        for place, tag in enumerate([*leg, 0]):
            order[place] = tag
        group = fix.Group(555, 609, order)
        for tag, value in leg.items():
            group.setField(tag, value)
        message.addGroup(group)
    return message


def new_id():
    return uuid.uuid4().hex


class Blotter:
    """Fills and orders. QuickFIX counts a message only after `fromApp`, so saving there loses none."""

    def __init__(self, path):
        self.path = path
        saved = json.loads(path.read_text()) if path.exists() else {}
        self.fills = saved.get("fills", {})  # ExecID: symbol and amount
        self.orders = saved.get("orders", {})  # ClOrdID: what is left
        self.seen = set(saved.get("seen", ()))  # the ExecID of every report
        self.limit_order = saved.get("limit_order")
        self.wants_venue = saved.get("wants_venue", False)

    def save(self):
        kept = {name: value for name, value in vars(self).items() if name != "path"}
        draft = self.path.with_suffix(".new")
        draft.write_text(json.dumps(kept, default=list))
        draft.replace(self.path)

    def position(self):
        position = {}
        for symbol, amount in self.fills.values():
            position[symbol] = position.get(symbol, 0) + Decimal(amount)
        return position

    def book(self, report, legs):
        """Each leg is a side, a currency, a quantity and a price."""
        symbol, amount = field(report, 55, SYMBOL), Decimal(0)
        for side, currency, quantity, price in legs:
            bought = Decimal(quantity) if side == "1" else -Decimal(quantity)
            amount += -bought / Decimal(price) if symbol.endswith(f"/{currency}") else bought
        self.fills.setdefault(field(report, 17), (symbol, str(amount)))

    def on_trade_capture(self, report):
        sides = entries(report, 552, 54)
        self.book(report, [(field(s, 54), field(s, 15), field(report, 32), field(report, 31)) for s in sides])

    def on_report(self, report):
        if field(report, 17) in self.seen:
            return
        self.seen.add(field(report, 17))
        kind, cl_ord_id, original = field(report, 150), field(report, 11), field(report, 41)
        if kind == "F":
            legs = [[field(leg, tag) for tag in (624, 556, 1418, 637)] for leg in entries(report, 555, 609)]
            self.book(report, legs or [[field(report, tag, "0") for tag in (54, 15, 32, 31)]])
        if kind == "5" and original in self.orders:
            self.orders[cl_ord_id] = self.orders.pop(original)
            self.limit_order = cl_ord_id if self.limit_order == original else self.limit_order
        if field(report, 39) in ENDED:
            self.orders.pop(cl_ord_id, None)
            self.orders.pop(original, None)
        elif kind in ("0", "5", "F") and cl_ord_id in self.orders:
            self.orders[cl_ord_id] = field(report, 151, self.orders[cl_ord_id])


class Prices:
    """One subscription and one quote stream. They end with the venue logon, so they are not saved."""

    def __init__(self):
        self.subscription = self.stream = self.quote = None
        self.book = {}  # MDEntryID: side, price and size
        self.halted = False

    def on_refresh(self, refresh):
        if field(refresh, 21003) == "Y":  # IsSnapshot
            self.book = {}
        for entry in entries(refresh, 268, 279):
            if field(entry, 269) == "J":  # EmptyBook
                self.book = {}
            elif field(entry, 279) == "2":  # Delete
                self.book.pop(field(entry, 278), None)
            else:
                old = self.book.get(field(entry, 278), [None] * 3)
                self.book[field(entry, 278)] = [
                    field(entry, t, was) for t, was in zip((269, 270, 271), old, strict=True)
                ]

    def on_quote(self, quote, rungs):
        firm = [rung for rung in rungs if field(rung, 133) and Decimal(field(rung, 135, "1"))]
        tradeable = firm and field(quote, 537) != "0"
        self.quote = (field(quote, 117), field(firm[0], 133), field(quote, 62, "9")) if tradeable else None

    def standing_quote(self):
        """Its QuoteID and its offer."""
        now = f"{datetime.now(UTC):%Y%m%d-%H:%M:%S.%f}"
        return self.quote[:2] if self.quote and self.quote[2] > now else None

    def side(self, kind):
        return [entry[1:] for entry in self.book.values() if entry[0] == kind and not self.halted]

    def receive(self, kind, message):
        if kind == "f" and field(message, 55) == SYMBOL and field(message, 326):  # SecurityStatus
            self.halted = field(message, 326) == "2"
            self.quote = None if self.halted else self.quote
        elif self.subscription and self.subscription in (field(message, 262), field(message, 379)):
            if kind == "X":
                self.on_refresh(message)
            else:  # it was rejected
                self.subscription, self.book = None, {}
        elif self.stream and self.stream in (field(message, 131), field(message, 379)):
            if kind in ("S", "i"):  # Quote, MassQuote
                self.on_quote(message, [message] if kind == "S" else list(entries(message, 295, 299)))
            elif kind == "Z":  # QuoteCancel
                self.quote = None
            elif kind != "8" or field(message, 150) == "F":  # it was refused, ended or dealt on
                self.stream = self.quote = None


class Trader(fix.Application):
    def __init__(self):
        super().__init__()
        self.scratch = tempfile.TemporaryDirectory()
        self.folder = Path(told("STATE_DIR", self.scratch.name))
        self.blotter, self.prices = Blotter(self.folder / "blotter.json"), Prices()
        self.venue = "off"
        self.lock = (
            threading.RLock()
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
            message.setField(553, told("USERNAME"))
            message.setField(554, told("PASSWORD"))
        elif kind == "0" and message.isSetField(112):  # this answer ends Whisperer's synchronisation
            self.synchronised.set()

    def fromAdmin(self, message, session):
        pass

    def toApp(self, message, session):
        pass

    def fromApp(self, message, session):
        kind = message.getHeader().getField(35)
        with self.lock:
            self.prices.receive(kind, message)
            if kind == "8":
                self.blotter.on_report(message)
            elif kind == "AE":
                self.blotter.on_trade_capture(message)
            elif kind == "j" and field(message, 372) == "AB":  # BusinessMessageReject
                self.blotter.orders.pop(field(message, 379), None)
            elif kind == "CB" and field(message, 926) == "1":  # UserNotification
                self.venue = "on"
            elif kind == "CB":
                self.venue, self.prices, self.blotter.wants_venue = "off", Prices(), False
            else:
                return
            self.blotter.save()

    # What whisperer-sim asks.

    def state(self):
        with self.lock:
            quote = self.prices.standing_quote()
            state = {
                "position": self.blotter.position(),
                "open_orders": self.blotter.orders,
                "books": {SYMBOL: {"bids": self.prices.side("0"), "offers": self.prices.side("1")}},
                "quotes": [quote[0]] if quote else [],
            }
            return json.dumps(state, default=str)

    def cue(self, name):
        if name == "state":  # in one write and on a line of its own, because QuickFIX logs here too
            os.write(1, f"\nWHISPERER_STATE {self.state()}\n".encode())
        elif name == "logout":
            fix.Session.lookupSession(self.session).logout()
        else:
            self.cues.put(name)

    def obey_cues(self):
        while True:
            name = self.cues.get()
            self.synchronised.wait()
            with self.lock:
                message = self.venue_request(name) or (self.venue == "on" and self.trade(name))
                self.blotter.save()
            if message:
                fix.Session.sendToTarget(message, self.session)

    def venue_request(self, name):
        if name in ("venue-logon", "venue-logon-again") and self.venue == "off":
            self.venue, self.blotter.wants_venue = "asked", True
            return compose("BE", {924: "1"})
        if name == "venue-logoff":
            self.venue, self.prices, self.blotter.wants_venue = "off", Prices(), False
            return compose("BE", {924: "2"})
        return None

    def trade(self, name):
        blotter, prices, own_id = self.blotter, self.prices, new_id()
        amend = {11: own_id, 41: blotter.limit_order, 55: SYMBOL}
        match name:
            case "order":
                return self.order(own_id, {40: "1"})
            case "limit-order":
                blotter.limit_order = own_id
                return self.order(own_id, {40: "2", 44: "1.00000"})
            case "replace" if blotter.limit_order in blotter.orders:
                return compose("AC", amend | {40: "2", 44: "1.01000"}, SPOT_LEG)
            case "cancel" if blotter.limit_order in blotter.orders:
                return compose("F", amend)
            case "subscribe" if not prices.subscription:
                prices.subscription = own_id
                return compose("V", {262: own_id, 263: "1", 55: SYMBOL})
            case "request-quote" if not prices.stream:
                prices.stream = own_id
                return compose("R", {131: own_id, 55: SYMBOL}, SPOT_LEG)
            case "accept-quote" if quote := prices.standing_quote():
                prices.quote = None
                return self.order(own_id, {40: "D", 117: quote[0], 44: quote[1]})
        return None

    def order(self, cl_ord_id, terms):
        self.blotter.orders[cl_ord_id] = SPOT_LEG[685]
        return compose("AB", {11: cl_ord_id, 55: SYMBOL} | terms, SPOT_LEG)


def dictionary_settings(folder):
    path = folder / "whisperer.xml"
    if not path.exists():
        command = [
            sys.executable,
            "-m",
            "whisperer_sim",
            "dictionary",
            "--profile",
            told("PROFILE", "baseline"),
        ]
        path.write_bytes(subprocess.check_output(command))
    tolerant = ["AllowUnknownMsgFields=Y", "ValidateUserDefinedFields=N"]
    return [f"TransportDataDictionary={path}", f"AppDataDictionary={path}", *tolerant]


def settings(folder, extra):
    lines = [
        "[DEFAULT]",
        "ConnectionType=initiator",
        "ReconnectInterval=1",
        f"FileStorePath={folder}",
        "[SESSION]",
        f"SocketConnectHost={told('HOST')}",
        f"SocketConnectPort={told('PORT')}",
        f"SenderCompID={told('USERNAME')}",
        f"TargetCompID={told('TARGET')}",
        f"HeartBtInt={told('HEARTBEAT')}",
        "SocketNodelay=Y",
        "StartTime=00:00:00",
        "EndTime=00:00:00",
    ]
    if "." in told("TARGET"):
        lines += ["BeginString=FIXT.1.1", "DefaultApplVerID=FIX.5.0SP2", "SendNextExpectedMsgSeqNum=Y"]
        if not any(setting.startswith("UseDataDictionary") for setting in extra):
            lines += dictionary_settings(folder)
    else:
        lines += ["BeginString=FIX.4.4", f"DataDictionary={Path(sys.prefix, 'share/quickfix/FIX44.xml')}"]
    path = folder / "quickfix.cfg"
    path.write_text("\n".join([*lines, *extra, ""]))
    return fix.SessionSettings(str(path))


def main(trader, extra):
    # QuickFIX borrows these, so each needs a name that outlives it.
    config = settings(trader.folder, extra)
    store, log = fix.FileStoreFactory(config), fix.ScreenLogFactory(True, True, True)
    initiator = fix.SocketInitiator(trader, store, config, log)
    initiator.start()
    threading.Thread(target=trader.obey_cues, daemon=True).start()
    for line in sys.stdin:
        trader.cue(line.strip())
    initiator.stop()


if __name__ == "__main__":
    main(Trader(), sys.argv[1:])
