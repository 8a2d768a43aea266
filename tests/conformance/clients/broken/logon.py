"""Clients with one bug each in logging on and reconnecting."""

import trio

from tests.conformance.clients.broken.table import FIX, breaks
from tests.conformance.clients.sound_sessions import ReadsLate, Timed
from whisperer_sim.client.engine import Engine
from whisperer_sim.client.reference import ReferenceClient
from whisperer_sim.messages.message import Message
from whisperer_sim.server.tasks import background


class EditsLogon(Engine):
    changes = ()

    def logon(self):
        fields = super().logon().fields | dict(self.changes)
        return Message("Logon", {name: value for name, value in fields.items() if value is not None})


@breaks("LOGON-3", "first-logon", wires=FIX, also="SYNC-4")
class Omits789(EditsLogon):
    changes = (("NextExpectedMsgSeqNum", None),)


@breaks("LOGON-3", "first-logon", also="SYNC-4")
class AsksForTooLongAnInterval(EditsLogon):
    changes = (("HeartBtInt", "301"),)


@breaks("LOGON-2", "first-logon")
class NamesNoSessionType(Engine):
    def header(self, seq):
        return super().header(seq) | {"TargetCompID": ".Orders"}


@breaks("LOGON-6", "after-a-close", also="LOGON-9 SYNC-4")
class ResetsWithoutRenumbering(Engine):
    def logon(self):
        logon = super().logon()
        logon.fields["ResetSeqNumFlag"] = "Y" if self.next_out > 1 else "N"
        return logon


@breaks("LOGON-1", "first-logon")
class BeatsBeforeLogon(Engine):
    def logon(self):
        self.write(Message("Heartbeat"))
        return super().logon()


@breaks("LOGON-1", "stale-answers", also="LOGON-9")
class WritesOldBacklog(ReadsLate):
    def closed(self):
        self.backlog = self.logged_on
        super().closed()

    def logon(self):
        if getattr(self, "backlog", False):
            self.write(Message("Heartbeat", {"TestReqID": "stale 9"}))
        return super().logon()


@breaks("LOGON-7", "duplicate-logon-response", "echoed-logon-response", also="SYNC-4")
class AnswersLogonWithLogon(Engine):
    def receive(self, message):
        if self.logged_on and message.name == "LogonResponse":
            self.write(self.logon())
        super().receive(message)


@breaks("LOGON-7", "slow-logon-response")
class RepeatsLogon(Timed):
    def open(self):
        super().open()
        self.later(0.5, lambda: self.logged_on or self.write(self.logon()))


class TwoAtOnce(ReferenceClient):
    def __init__(self, *arguments, **parts):
        super().__init__(*arguments, **parts)
        self.twin = ReferenceClient(*arguments)

    async def run(self, connect):
        async with background() as nursery:
            nursery.start_soon(super().run, connect)
            await trio.sleep(0.1)
            await self.twin.run(connect)


@breaks("LOGON-8", "first-logon", also="SYNC-4 LOGON-4 LOGON-9 SYNC-9 HB-3")
class ConnectsTwice(Engine):
    client = TwoAtOnce


@breaks("LOGON-5", "response-789-just-ahead", "response-789-far-ahead")
class IgnoresHigh789(Engine):
    def on_logon_response(self, response):
        wanted = min(int(response["NextExpectedMsgSeqNum"]), self.next_out)
        super().on_logon_response(
            Message(response.name, {"NextExpectedMsgSeqNum": str(wanted)}, response.header)
        )


@breaks("LOGON-5", "response-789-just-ahead", "response-789-far-ahead")
class AdoptsHigh789(Engine):
    def on_logon_response(self, response):
        self.next_out = max(self.next_out, int(response["NextExpectedMsgSeqNum"]))
        super().on_logon_response(response)


@breaks("LOGON-9", "after-a-close", "after-a-reset", "gap")
class NeverReconnects(Engine):
    def closed(self):
        super().closed()
        self.finished = True


@breaks("LOGON-9", "drop-before-sync")
class ReconnectsOnlyOnceEstablished(Engine):
    def closed(self):
        self.finished |= not self.answered_test
        super().closed()


@breaks("LOGON-9", "forced-disconnect")
class TakesForcedDisconnectAsFinal(Engine):
    def accept(self, message):
        self.finished |= message.get("Subject") == "MFAPIForcedDisconnect"
        super().accept(message)


@breaks("LOGON-9", "again-and-again")
class ReconnectsOnce(Engine):
    def closed(self):
        self.finished = self.logon_seq > 1
        super().closed()


@breaks("SESSION-2", "after-a-close", also="LOGON-4 LOGON-9 SYNC-9")
class ForgetsItsNumbers(Engine):
    def open(self):
        self.new_week = True
        super().open()


@breaks("LOGON-9", "unnoticed-loss", also="SYNC-9")
class ResetsOnEveryLogon(ForgetsItsNumbers, EditsLogon):
    changes = (("ResetSeqNumFlag", "Y"),)


@breaks("LOGON-4", "in-step", also="LOGON-9")
class ReusesLastNumber(Engine):
    def closed(self):
        self.next_out -= self.logged_on
        super().closed()


@breaks("SESSION-2", "new-week", "week-ends-while-away")
class IgnoresNewWeek(Engine):
    def cue(self, name):
        if name != "new-week":
            super().cue(name)


@breaks("SESSION-2", "week-ends-while-away", also="LOGON-4 LOGON-9 SYNC-9")
class StartsTheWeekAtEveryLogon(Engine):
    def open(self):
        told = self.new_week
        super().open()
        self.new_week = told


@breaks("LOGON-9", "session-name")
class ReconnectsToAnotherSession(Engine):
    connections = 0

    def open(self):
        self.connections += 1
        self.new_week = self.connections == 2
        super().open()

    def header(self, seq):
        return super().header(seq) | ({"TargetCompID": "clob.Orders"} if self.connections > 1 else {})


@breaks("SESSION-1", "session-name", wires=FIX)
class ChangesTarget(Engine):
    def header(self, seq):
        return super().header(seq) | ({"TargetCompID": "other.Pricing"} if self.logged_on else {})


@breaks("SESSION-1", "session-name", wires=FIX)
class ChangesSender(Engine):
    def header(self, seq):
        return super().header(seq) | ({"SenderCompID": "other"} if self.logged_on else {})
