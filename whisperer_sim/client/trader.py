"""The reference client's application: the venue logon."""

from whisperer_sim.client.engine import Engine
from whisperer_sim.messages.message import Message

TRADER_CUES = ("venue-logon",)


class Trader:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self.venue = "logged off"

    def ready(self) -> None:
        pass

    def receive(self, message: Message) -> None:
        if message.name == "UserNotification":
            self.venue = "logged on" if message.get("UserStatus") == "1" else "logged off"

    def cue(self, name: str) -> None:
        if name == "venue-logon" and self.venue == "logged off":
            self.venue = "logging on"
            self.engine.send(Message("UserRequest", {"UserRequestType": "1"}))

    def disconnected(self) -> None:
        self.venue = "logged off"
