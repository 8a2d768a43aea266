"""One session at a venue: the desks that serve it, and what starts and stops them."""

import functools
from collections.abc import Callable
from typing import Literal

from whisperer_sim.config.identity import SessionKey
from whisperer_sim.messages.message import Message
from whisperer_sim.venue.amendments import Amendments
from whisperer_sim.venue.books import Books
from whisperer_sim.venue.definitions import define_market, define_securities
from whisperer_sim.venue.floor import Floor
from whisperer_sim.venue.inquiries import Inquiries
from whisperer_sim.venue.last_look import LastLook
from whisperer_sim.venue.order import CANCELED
from whisperer_sim.venue.orders import Orders
from whisperer_sim.venue.seat import Seat
from whisperer_sim.venue.streams import Streams
from whisperer_sim.venue.taker import Taker


class User:
    def __init__(self, key: SessionKey, floor: Floor) -> None:
        self.key = key
        self.floor = floor
        self.status: Literal["logged off", "logging on", "logged on"] = "logged off"
        self.connected = False
        self.has_asked = False
        """Whether it has asked for a venue logon on this connection."""
        self.seat = seat = Seat(key, floor)
        self.books = Books(seat)
        self.streams = Streams(seat)
        self.orders = Orders(seat, self.streams.quotes)
        self.inquiries = Inquiries(seat)
        self.last_look = LastLook(seat, self.inquiries.quotes)
        self.makes = floor.config.model == "taker" and key.type != "DropCopy"
        self.taker = Taker(seat, self.inquiries, self.last_look) if self.makes else None
        self._reads_statuses = key.type == "Pricing" and not self.makes
        amendments = Amendments(self.orders)
        self.handlers: dict[str, Callable[[Message], None]] = {
            "SecurityDefinitionRequest": functools.partial(define_securities, seat),
            "MarketDefinitionRequest": functools.partial(define_market, seat),
            "MarketDataRequest": self.books.on_request,
            "QuoteRequest": self.streams.on_request,
            "QuoteResponse": self.inquiries.on_ending if self.makes else self.streams.on_response,
            "NewOrderMultileg": self.orders.on_order,
            "OrderCancelRequest": amendments.on_cancel,
            "OrderCancelReplaceRequest": amendments.on_replace,
            # A fill stands whether or not the client acknowledges it.
            "ExecutionAck": lambda _ack: None,
            "Quote": self.inquiries.on_quote,
            "MassQuote": self.inquiries.on_quote,
            "QuoteCancel": self.inquiries.on_cancel,
            "QuoteRequestReject": self.inquiries.on_ending,
            "ExecutionReport": self.last_look.on_report,
        }

    def established(self) -> None:
        self.connected, self.has_asked = True, False
        if self.status == "logged on" and self.taker is not None:
            self.taker.start()

    def disconnected(self) -> None:
        self.connected = self.has_asked = False
        self._end_streams()
        self.cancel_on_disconnect()

    def cancel_on_disconnect(self) -> None:
        if self.floor.config.cancel_on_disconnect:
            self.orders.end_all(CANCELED, "Cancelled on disconnect")

    def log_on(self) -> None:
        floor = self.floor
        self.status = "logged on"
        floor.send(self.key, "UserNotification", {"UserStatus": "1", "Text": "Venue Logon complete"})
        if self.key.type == "DropCopy":
            floor.drop_copy = self.key
        elif self._reads_statuses:
            floor.send_security_list(self.key)
            if floor.switches.end_marker:
                floor.send(self.key, "EndMarker", {"RefMsgType": "f"})
        elif self.taker is not None and self.connected:
            self.taker.start()

    def log_off(self, text: str | None) -> None:
        floor = self.floor
        self.status = "logged off"
        self._end_streams()
        floor.status_readers.pop(self.key, None)
        if floor.drop_copy == self.key:
            floor.drop_copy = None
        if text is not None:
            floor.send(self.key, "UserNotification", {"UserStatus": "2", "Text": text})

    def _end_streams(self) -> None:
        self.books.end()
        self.streams.end()
        self.inquiries.end()
        if self.taker is not None:
            self.taker.stop()
