"""The messages of the FIX 4.4 drop-copy server (DC-1, DC-2), which has no SBE form."""

import functools
import string

import attrs

from whisperer_sim.messages.fixt import FIX_ONLY
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType, Schema
from whisperer_sim.messages.standin import LayoutName

BEGIN_STRING = "FIX.4.4"

MSG_TYPES = frozenset(
    {*string.digits, *string.ascii_letters, *(f"A{last}" for last in string.ascii_uppercase)} - set("IOU")
    | {f"B{last}" for last in "ABCDEFGH"}
)
"""Every MsgType of FIX 4.4. One that starts with U is a user's own."""
TAGS = range(1, 957)
"""The tags that FIX 4.4 and the versions before it gave out."""


HOPS = Group(
    "NoHops",
    627,
    (Field("HopCompID", 628), Field("HopSendingTime", 629, Kind.TIMESTAMP), Field("HopRefID", 630, Kind.INT)),
)
"""Part of the standard header. In the 2025 layout it names the report that a TradeCaptureReport copies."""


def _trade_capture_report(layout: LayoutName) -> MessageType:
    party = (
        Field("PartyID", 448, required=True),
        Field("PartyIDSource", 447, Kind.CHAR),
        Field("PartyRole", 452, Kind.INT),
    )
    side = (
        Field("Side", 54, Kind.CHAR, required=True, values={"1": "Buy", "2": "Sell"}),
        Field("OrderID", 37, required=True),
        Field("ClOrdID", 11),
        Group("NoPartyIDs", 453, party),
        Field("Account", 1),
        Field("Currency", 15),
        Field("SettlCurrency", 120),
    )
    members = (
        Field("TradeReportID", 571, required=True),
        Field("ExecType", 150, Kind.CHAR, required=True, values={"F": "Trade"}),
        Field("ExecID", 17, required=True),
        Field("OrdStatus", 39, Kind.CHAR, values={"1": "PartiallyFilled", "2": "Filled"}),
        Field("PreviouslyReported", 570, Kind.BOOLEAN, required=True),
        Field("Symbol", 55, required=True),
        Field("SecurityType", 167),
        Field("LastPx", 31, Kind.DECIMAL, required=True),
        Field("LastQty", 32, Kind.DECIMAL, required=True),
        Field("TradeDate", 75, Kind.DATE, required=True),
        Field("TransactTime", 60, Kind.TIMESTAMP, required=True),
        Field("SettlDate", 64, Kind.DATE),
        Group("NoSides", 552, side, required=True),
    )
    if layout == "original":
        return MessageType("TradeCaptureReport", "AE", members)
    added = Field("MaturityDate", 541, Kind.DATE), Field("MFTradeNumber", 20000, Kind.INT)
    return MessageType("TradeCaptureReport", "AE", (HOPS, *members[:-1], *added, members[-1]))


@functools.cache
def drop_copy_schema(layout: LayoutName = "original") -> Schema:
    logon = (
        Field("EncryptMethod", 98, Kind.INT, required=True, values={"0": "None"}),
        Field("HeartBtInt", 108, Kind.INT, required=True, bounds=(2, 60)),
        Field("ResetSeqNumFlag", 141, Kind.BOOLEAN),
        Field("NextExpectedMsgSeqNum", 789, Kind.INT),
        Field("Username", 553),
        Field("Password", 554, required=True),
        Field("RawData", 96, Kind.DATA),
        Field("MaxMessageSize", 383, Kind.INT),
        Group("NoMsgTypes", 384, (Field("RefMsgType", 372), Field("MsgDirection", 385, Kind.CHAR))),
        Field("TestMessageIndicator", 464, Kind.BOOLEAN),
    )
    text = (Field("Text", 58), Field("EncodedText", 355, Kind.DATA))
    resend_request, reject = FIX_ONLY
    gap_fill = (Field("GapFillFlag", 123, Kind.BOOLEAN), Field("NewSeqNo", 36, Kind.INT, required=True))
    business_reject = (
        Field("RefSeqNum", 45, Kind.INT),
        Field("RefMsgType", 372, required=True),
        Field("BusinessRejectRefID", 379),
        Field("BusinessRejectReason", 380, Kind.INT, required=True),
        *text,
    )
    messages = (
        MessageType("Logon", "A", logon),
        MessageType("LogonResponse", "A", logon[:3]),
        MessageType("Logout", "5", text),
        MessageType("LogoutResponse", "5", text),
        MessageType("Heartbeat", "0", (Field("TestReqID", 112),)),
        MessageType("TestRequest", "1", (Field("TestReqID", 112, required=True),)),
        MessageType("SequenceResetGapFill", "4", gap_fill),
        resend_request,
        attrs.evolve(reject, members=(*reject.members, text[1])),
        MessageType("BusinessMessageReject", "j", business_reject),
        _trade_capture_report(layout),
    )
    return Schema({message.name: message for message in messages})
