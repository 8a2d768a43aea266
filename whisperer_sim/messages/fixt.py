"""What FIX has and the SBE schema does not: the standard header, and two session messages."""

from whisperer_sim.messages.schema import Field, Kind, MessageType

HEADER = {
    field.name: field
    for field in (
        Field("BeginString", 8, required=True),
        Field("BodyLength", 9, Kind.INT, required=True),
        Field("MsgType", 35, required=True),
        # From here on, the order in which they are written (WIRE-4).
        Field("SenderCompID", 49, required=True),
        Field("TargetCompID", 56, required=True),
        Field("MsgSeqNum", 34, Kind.INT, required=True),
        Field("SendingTime", 52, Kind.TIMESTAMP, required=True),
        Field("CstmApplVerID", 1129),
        Field("PossDupFlag", 43, Kind.BOOLEAN),
        Field("OrigSendingTime", 122, Kind.TIMESTAMP),
        Field("PossResend", 97, Kind.BOOLEAN),
        Field("ApplVerID", 1128),
        Field("ApplExtID", 1156, Kind.INT),
        Field("SenderSubID", 50),
        Field("SenderLocationID", 142),
        Field("TargetSubID", 57),
        Field("TargetLocationID", 143),
        Field("OnBehalfOfCompID", 115),
        Field("OnBehalfOfSubID", 116),
        Field("DeliverToCompID", 128),
        Field("DeliverToSubID", 129),
        Field("MessageEncoding", 347),
        Field("LastMsgSeqNumProcessed", 369, Kind.INT),
    )
}

DATA_LENGTHS = {
    89: Field("SignatureLength", 93, Kind.INT),
    91: Field("SecureDataLen", 90, Kind.INT),
    96: Field("RawDataLength", 95, Kind.INT),
    213: Field("XmlDataLen", 212, Kind.INT),
    355: Field("EncodedTextLen", 354, Kind.INT),
}
"""The field that gives a data field's length, by the data field's tag."""

FIX_ONLY = (
    MessageType(
        "ResendRequest",
        "2",
        (Field("BeginSeqNo", 7, Kind.INT, required=True), Field("EndSeqNo", 16, Kind.INT, required=True)),
    ),
    MessageType(
        "Reject",
        "3",
        (
            Field("RefSeqNum", 45, Kind.INT, required=True),
            Field("RefTagID", 371, Kind.INT),
            Field("RefMsgType", 372),
            Field("SessionRejectReason", 373, Kind.INT),
            Field("Text", 58),
        ),
    ),
)
"""Whisperer has no use for these (WIRE-6), but stock engines send them."""


def length_field(data: Field) -> Field:
    """The field written before a data field. Past the standard ones, FIX gives it the tag before."""
    return DATA_LENGTHS.get(data.tag) or Field(f"{data.name}Len", data.tag - 1, Kind.INT)
