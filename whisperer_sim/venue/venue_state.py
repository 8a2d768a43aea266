"""What the sessions of one venue share: its clock, ids, prices, live quotes and output."""

import itertools
import string
from collections import defaultdict, deque
from decimal import Decimal
from random import Random

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.config.venues import VenueConfig
from whisperer_sim.messages import decimals
from whisperer_sim.messages.message import Fields, Message, to_bytes
from whisperer_sim.messages.validation import quoted
from whisperer_sim.venue.dates import Calendar
from whisperer_sim.venue.environment import Environment
from whisperer_sim.venue.market_data.securities import Security, securities_of
from whisperer_sim.venue.port import Deliver, Filled
from whisperer_sim.venue.pricing.deal import Deal, settle
from whisperer_sim.venue.pricing.feed import Feed
from whisperer_sim.venue.pricing.quote import Quote
from whisperer_sim.venue.refusals import Declined

HALTED, RESUMED, READY = "2", "3", "17"
_VALUE_DATE_ROLL = "100"


class VenueState:
    def __init__(self, config: VenueConfig, environment: Environment) -> None:
        self.config = config
        self.switches = environment.switches
        self.time = environment.time
        self.records = environment.records
        self.unsaved = environment.unsaved
        self.timers = environment.timers
        self.out = environment.out
        self.calendar = Calendar(self.time)
        self.instruments = {instrument.symbol: instrument for instrument in config.instruments}
        self.feeds: dict[str, Feed] = {}
        self.ladders: dict[str, Quote] = {}
        """The standing ESP quotes by every id that an order may name. They are dealt on another session."""
        self.drop_copy: SessionKey | None = None
        self.reports_kept = kept = environment.reports_kept
        self.reports: dict[SessionKey, deque[Message]] = defaultdict(lambda: deque(maxlen=kept))
        """Each session's latest ExecutionReports, for a scenario to send again."""
        self.status_readers: dict[SessionKey, str] = {}
        """The sessions that get SecurityStatus, with the trade date that each was last told."""
        self._seed = environment.seed
        token = "".join(self.random("ids").choices(string.ascii_uppercase, k=8))
        self._id_stem = f"{environment.run}{token}"
        self._id_numbers = environment.id_numbers.setdefault(config.name, itertools.count(1))

    def random(self, purpose: str) -> Random:
        """A generator for one purpose, so that what else happens cannot shift its numbers."""
        return Random(to_bytes(f"{self._seed} {self.config.name} {purpose}"))

    def new_id(self, kind: str) -> str:
        """Letters and digits only, as QUOTE-4 asks of a maker."""
        return f"{kind}{self._id_stem}{next(self._id_numbers)}"

    def id_stem(self, kind: str) -> str:
        return kind + self._id_stem

    def new_id_numbers(self, count: int) -> range:
        """Each makes a new id behind `id_stem`."""
        [last] = deque(itertools.islice(self._id_numbers, count), maxlen=1)
        return range(last + 1 - count, last + 1)

    def feed(self, symbol: str) -> Feed:
        feed = self.feeds.get(symbol)
        if feed is None:
            if symbol not in self.instruments:
                raise Declined(f"Symbol(55) {quoted(symbol)} is not traded here", order="1", quote="1")
            feed = self.feeds[symbol] = Feed(
                self.instruments[symbol],
                self.config,
                calendar=self.calendar,
                timers=self.timers,
                random=self.random(symbol),
                trades=self.random(f"{symbol} trades") if self.switches.layout == "2025" else None,
                new_id=self.new_id,
                before_tick=self.announce_date_roll,
            )
        return feed

    def settle(self, deal: Deal) -> Feed:
        """Raises `Declined`."""
        return settle(deal, self.feed(deal.symbol), self.switches)

    def forward_points(self, symbol: str, difference: Decimal) -> str:
        """An all-in price less its spot rate, as the venue writes it."""
        if self.switches.forward_points == "pips":
            difference = difference.scaleb(self.feed(symbol).pip_places)
        return decimals.text(difference)

    def send(self, key: SessionKey, name: str, fields: Fields) -> None:
        self.out.append(Deliver(key, Message(name, fields)))

    def publish_fill(self, key: SessionKey, report: Message) -> None:
        self.out.append(Filled(key, report))
        if self.drop_copy is not None:
            self.copy_to_drop_copy(report)

    def copy_to_drop_copy(self, report: Message) -> None:
        if self.drop_copy is not None:
            # A fault on one session must not show on the other.
            legs = [dict(leg) for leg in report.fields["NoLegs"]]
            copy = Message("ExecutionReport", {**report.fields, "NoLegs": legs})
            self.reports[self.drop_copy].append(copy)
            self.out.append(Deliver(self.drop_copy, copy))

    def securities(self, symbol: str) -> list[Security]:
        """Only the 2025 layout can tell one book of a symbol from another."""
        if self.switches.layout != "2025":
            return [Security(symbol)]
        return securities_of(self.instruments[symbol], with_ndfs=self.config.model != "maker")

    def send_security_list(self, key: SessionKey, event: str | None = None) -> None:
        self.status_readers[key] = self.calendar.trade_date
        for symbol in self.instruments:
            self._send_status(key, symbol, HALTED if self.feed(symbol).halted else READY, event)

    def announce_status(self, symbol: str, status: str) -> None:
        for key in self.status_readers:
            self._send_status(key, symbol, status)

    def announce_date_roll(self) -> None:
        today = self.calendar.trade_date
        for key in [key for key, told in self.status_readers.items() if told != today]:
            self.send_security_list(key, _VALUE_DATE_ROLL)

    def describe(self, symbol: str) -> Fields:
        feed = self.feed(symbol)
        return {
            "Symbol": symbol,
            "SecurityType": "SPT",
            "MinPriceIncrement": decimals.text(feed.step),
            "SettlDate": self.calendar.settlement(feed.spot_days, "SPT")[0],
            "TransactTime": self.time.stamp,
        }

    def _send_status(self, key: SessionKey, symbol: str, status: str, event: str | None = None) -> None:
        fields = {"SecurityTradingStatus": status, "TradeDate": self.calendar.trade_date}
        for security in self.securities(symbol):
            if self.switches.layout == "2025":
                details = security.details(self.feed(symbol)) | (
                    {"SecurityTradingEvent": event} if event else {}
                )
            else:
                details = {}
            self.send(key, "SecurityStatus", self.describe(symbol) | fields | details)
