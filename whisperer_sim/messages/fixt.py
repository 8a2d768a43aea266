"""What FIX has and the SBE schema does not: the standard header, data lengths, and two session messages."""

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
        Field("OnBehalfOfLocationID", 144),
        Field("DeliverToCompID", 128),
        Field("DeliverToSubID", 129),
        Field("DeliverToLocationID", 145),
        Field("MessageEncoding", 347),
        Field("LastMsgSeqNumProcessed", 369, Kind.INT),
    )
}

# The data fields of FIX 4.0 to 5.0 SP2 with its extension packs. Most have their length in the tag before.
# fmt: off
_LENGTH_IN_TAG_BEFORE = (
    91, 96, 213, 349, 351, 353, 355, 357, 359, 361, 363, 365, 446, 619, 622, 1185, 1278, 1281, 1283, 1398,
    1402, 1404, 1469, 1579, 1621, 1665, 1734, 1872, 1875, 2073, 2075, 2112, 2180, 2288, 2352, 2482, 2638,
    2652, 2666, 2716, 2719, 2722, 2798, 40005, 40009, 40979, 40981, 40983, 40985, 40987, 40989, 41084,
    41102, 41108, 41257, 41321, 41325, 41459, 41477, 41483, 41654, 41711, 41807, 41812, 41874, 41970, 42026,
    42172, 42452, 42653, 42948,
)
_LENGTH_ELSEWHERE = {
    89: 93, 1527: 1525, 1697: 1678, 2371: 2372, 2493: 2494, 2521: 2522, 2801: 2802, 2808: 2809, 2814: 2815,
    42486: 43110, 42684: 43109, 42982: 43111,
}
# fmt: on
_LENGTH_NAMES = {
    89: "SignatureLength",
    91: "SecureDataLen",
    96: "RawDataLength",
    213: "XmlDataLen",
    355: "EncodedTextLen",
    1402: "EncryptedPasswordLen",
    1404: "EncryptedNewPasswordLen",
}
DATA_LENGTHS = {
    data: Field(_LENGTH_NAMES.get(data, f"LengthOf{data}"), length, Kind.INT)
    for data, length in ({tag: tag - 1 for tag in _LENGTH_IN_TAG_BEFORE} | _LENGTH_ELSEWHERE).items()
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
    name = _LENGTH_NAMES.get(data.tag, f"{data.name}Len")
    return Field(name, _LENGTH_ELSEWHERE.get(data.tag, data.tag - 1), Kind.INT)
