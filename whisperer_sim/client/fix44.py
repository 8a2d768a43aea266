"""The reference client on the drop-copy server: FIX 4.4, where a gap is mended by a ResendRequest."""

from __future__ import annotations

import math
from typing import Any

from whisperer_sim.client.engine import Engine
from whisperer_sim.client.trading.position import Position
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.persistence import SESSION_MESSAGES
from whisperer_sim.wire.codec import Garbled
from whisperer_sim.wire.fix.codec import FixDecoder


def _number(message: Message, name: str) -> int:
    text = message.get(name, "")
    return int(text) if text.isascii() and text.isdigit() and len(text) < 20 else 0


class Fix44Engine(Engine):
    """It keeps nothing that comes above a gap, and so asks for everything from the gap on."""

    asked_from = 0
    ask_again_at = math.inf

    def logon(self) -> Message:
        self.asked_from = 0
        logon = super().logon()
        del logon.fields["NextExpectedMsgSeqNum"], logon.fields["DefaultApplVerID"]
        return logon

    def feed(self, data: bytes) -> None:
        while not self.wants_close:
            try:
                for message in self.decoder.feed(data):
                    if not self.wants_close:
                        self.receive(message)
                return
            except Garbled:
                data = b""
                self.on_garbled()

    def on_garbled(self) -> None:
        """The next sound message shows the gap."""
        assert isinstance(self.decoder, FixDecoder)
        self.decoder.resynchronise()

    def receive(self, message: Message) -> None:
        if not self.logged_on:
            self.on_first_message(message)
        elif message.name == "SequenceResetGapFill" and message.get("GapFillFlag") != "Y":
            self.next_in = max(self.next_in, _number(message, "NewSeqNo"))
        elif message.seq == self.next_in:
            self.accept(message)
        elif message.seq > self.next_in:
            self.on_gap(message)
        else:
            self.on_old_number(message)
        self.listen()

    def listen(self) -> None:
        """Any message shows that the server lives."""
        if self.logged_on and not self.logging_out:
            self.test_id, self.give_up_at, self.silence_at = None, math.inf, self.time.now + self.grace

    def on_logon_response(self, response: Message) -> None:
        self.logged_on = self.is_ready = True
        self.beat_at = self.time.now + (self.settings.heartbeat or math.inf)
        if response.seq == self.next_in:
            self.next_in += 1
        elif response.seq > self.next_in:
            self.on_gap(response)
        else:
            self.on_old_number(response)
        self.application.ready()

    def on_old_number(self, message: Message) -> None:
        if not message.poss_dup:
            self.on_wrong_number(message)
            self.close()

    def on_gap(self, message: Message) -> None:
        # Neither of these will be resent. Were the request to wait, gaps in both directions would deadlock.
        if message.name == "ResendRequest":
            self.on_resend_request(message)
        # One request stands at a time, unless its answer has gone missing too.
        if self.asked_from != self.next_in or self.time.now >= self.ask_again_at:
            self.asked_from, self.ask_again_at = self.next_in, self.time.now + self.grace
            self.ask(self.next_in)
        if message.name == "Logout":
            self.on_logout(message)

    def ask(self, first: int) -> None:
        self.write(Message("ResendRequest", {"BeginSeqNo": str(first), "EndSeqNo": "0"}))

    def accept(self, message: Message) -> None:
        self.next_in += 1
        if message.name not in SESSION_MESSAGES:
            self.application.receive(message)
        elif message.name == "SequenceResetGapFill":
            self.on_gap_fill(message)
        elif message.name == "ResendRequest":
            self.on_resend_request(message)
        elif message.name == "TestRequest" and not self.logging_out:
            self.answer(message)
        elif message.name == "Logout":
            self.on_logout(message)

    def on_resend_request(self, request: Message) -> None:
        last = self.next_out - 1
        self.replay(max(1, _number(request, "BeginSeqNo")), min(_number(request, "EndSeqNo") or last, last))


class Blotter:
    """Books each trade once, however often it is reported (DC-4)."""

    position_type = Position

    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.position = self.position_type(engine.store)
        self.trades = self.position.fills

    def state(self) -> dict[str, Any]:
        return {"open_orders": {}, "books": {}, "quotes": []}

    def receive(self, message: Message) -> None:
        if message.name == "TradeCaptureReport":
            self.position.on_report(message, {})

    def cue(self, name: str) -> None:
        """A drop copy only listens."""

    def leave_venue(self) -> bool:
        return False

    def sent(self, message: Message) -> None:
        pass

    def gap_filled(self, first: int, after: int) -> None:
        pass

    def week_ended(self) -> None:
        pass

    def ready(self) -> None:
        pass

    def disconnected(self) -> None:
        pass
