"""Makers with one bug each in what they take their fills to be."""

from decimal import Decimal

from tests.conformance.clients.broken.table import breaks
from tests.conformance.clients.broken.trading.books import PassesOnDuplicates
from tests.conformance.clients.broken.trading.shortcuts import deaf_to, sending, trader
from tests.conformance.clients.sound_traders import Streamer, TimedEngine
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.client.trading.last_look import LastLook
from whisperer_sim.client.trading.trader import Trader
from whisperer_sim.messages.message import Message


@breaks("STATE-1", "maker-position", "maker-swap-position")
class BooksTheVenuesSide(LastLook):
    def fill_of(self, report, order):
        fill = super().fill_of(report, order)
        return fill._replace(amount=-fill.amount)


@breaks("STATE-1", "maker-position")
class BooksDollarsAsEuros(LastLook):
    def fill_of(self, report, order):
        legs = [leg | {"LegCurrency": "EUR"} for leg in order["NoLegs"]]
        return super().fill_of(report, order | {"NoLegs": legs})


@breaks("STATE-1", "maker-swap-position")
class BooksOneLeg(LastLook):
    def fill_of(self, report, order):
        return super().fill_of(report, order | {"NoLegs": order["NoLegs"][:1]})


breaks("ORDER-1", "maker-fill-price")(
    sending("ExecutionReport", lambda _, fields: fields.update(LastPx=f"{Decimal(fields['LastPx']):.4f}"))
)
breaks("STATE-1", "maker-dont-know", "rfs-fill-refused")(deaf_to("ExecutionAck"))
breaks("STATE-1", "maker-fill-timed-out")(deaf_to("OrderTimeout"))


@breaks("STATE-1", "maker-dont-know")
class ReversesTheLatestFill(LastLook):
    def conclude(self, cl_ord_id, *, stands):
        if not stands:
            self._position.reverse(max(self._position.fills, default=0))


@breaks("ORDER-4", "maker-order-twice")
class FillsAnOrderAgain(LastLook):
    def is_repeat(self, order):
        return False


class _FillsWhateverComes(Trader):
    last_look_type = FillsAnOrderAgain

    def receive(self, message):
        if message.get("PossResend") != "Y":
            super().receive(Message(message.name, message.fields))


breaks("ORDER-4", "maker-order-twice")({"engine": PassesOnDuplicates, "application": _FillsWhateverComes})


@breaks("STATE-1", "maker-order-in-replay")
class FillsAnOrderThatHasTimedOut(_FillsWhateverComes):
    def receive(self, message):
        if message.name != "OrderTimeout":
            super().receive(message)


@breaks("STATE-1", "maker-ack-in-replay", "maker-killed-after-answer")
class PassesOverResentAcks(LastLook):
    def on_ack(self, ack):
        if not ack.poss_dup:
            super().on_ack(ack)


@breaks("STATE-1", "maker-ack-in-replay")
class ReversesWhatADropLeftUnacknowledged(Trader):
    def disconnected(self):
        super().disconnected()
        for cl_ord_id in list(self.last_look.unacknowledged):
            self.last_look.conclude(cl_ord_id, stands=False)


@breaks("STATE-1", "maker-killed-after-answer")
class AwaitsAcksOnlyInMemory(LastLook):
    def __init__(self, position, store):
        super().__init__(position, store)
        self.unacknowledged = {}


def _counted_id(self, kind):
    self.count = getattr(self, "count", 0) + 1
    return f"{kind}{self.count}"


breaks("QUOTE-4", "maker-ids-after-restart")(trader(new_id=_counted_id))


@breaks("QUOTE-3", "maker-stream-after-drop")
class QuotesOnAfterADrop(Streamer):
    engine_type = TimedEngine
    latest = None

    def send(self, name, fields):
        self.latest = fields if name == "Quote" else self.latest
        super().send(name, fields)

    def on_notification(self, message):
        super().on_notification(message)
        if self.latest:
            self.send("Quote", self.latest | {"QuoteID": self.new_id("Q")})


@breaks("STATE-1", "maker-logoff-in-last-look")
class TakesALogoffToSettleItsFills(Trader):
    def on_logged_off(self):
        super().on_logged_off()
        self.last_look.unacknowledged.clear()


@breaks("STATE-1", "maker-fill-copied")
class BooksItsOwnDropCopy(ReferenceClient):
    def fills(self):
        positions = (session.engine.application.position for session in self.sessions.values())
        return [fill for position in positions for fill in position.fills.values()]
