"""Hypothesis strategies for valid messages that both wires carry unchanged."""

from datetime import date
from decimal import Decimal

from hypothesis import strategies as st

from whisperer_sim.config.identity import SESSION_TYPES
from whisperer_sim.messages.fixt import FIX_ONLY
from whisperer_sim.messages.message import Fields, Message, to_bytes, to_text
from whisperer_sim.messages.schema import Field, Group, Kind, MessageType
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.timestamps import format_timestamp

ON_BOTH_WIRES = [message for message in standin().messages.values() if message not in FIX_ONLY]

timestamps = st.integers(0, (1 << 63) - 1).map(format_timestamp)
decimals = st.builds(
    lambda mantissa, places: format(Decimal(mantissa).scaleb(-places), "f"),
    st.integers(-(10**18) + 1, 10**18 - 1),
    st.integers(0, 12),
)


def texts(most: int) -> st.SearchStrategy[str]:
    """UTF-8 or not, without the NUL that ends an SBE string or the SOH that ends a FIX one."""
    data = st.binary(min_size=1, max_size=most) | st.text(min_size=1, max_size=most).map(to_bytes)
    return data.map(lambda raw: to_text(raw[:most].replace(b"\0", b"=").replace(b"\x01", b"|")))


def values(field: Field) -> st.SearchStrategy[str]:
    if field.values:
        return st.sampled_from(list(field.values))
    return {
        Kind.INT: st.integers(*field.bounds or (0, 100)).map(str),
        Kind.DECIMAL: decimals,
        Kind.BOOLEAN: st.sampled_from("YN"),
        Kind.TIMESTAMP: timestamps,
        Kind.DATE: st.dates(date(1970, 1, 1), date(2148, 12, 31)).map(lambda day: f"{day:%Y%m%d}"),
        Kind.DATA: st.binary(min_size=1, max_size=40).map(to_text),
    }.get(field.kind, texts(field.max_length or 40))


def bodies(members: tuple[Field | Group, ...], *, is_entry: bool = False) -> st.SearchStrategy[Fields]:
    required, optional = {}, {}
    for member in members:
        # FIX finds the start of an entry by its first field.
        into = required if member.required or (is_entry and member is members[0]) else optional
        if isinstance(member, Group):
            into[member.name] = st.lists(bodies(member.members, is_entry=True), min_size=1, max_size=3)
        else:
            into[member.name] = values(member)
    return st.fixed_dictionaries(required, optional=optional)


def messages(message_type: MessageType) -> st.SearchStrategy[Message]:
    """LogonResponse has no Username, which only SBE carries."""
    name = message_type.name
    members = tuple(m for m in message_type.members if (name, m.name) != ("LogonResponse", "Username"))
    header = st.fixed_dictionaries(
        {
            "MsgType": st.just(message_type.msg_type),
            "MsgSeqNum": st.integers(1, 10**18 - 1).map(str),
            "SendingTime": timestamps,
            "SenderCompID": texts(20),
            "TargetCompID": st.builds("{}.{}".format, texts(20), st.sampled_from(SESSION_TYPES)),
        },
        optional={"PossDupFlag": st.just("Y"), "PossResend": st.just("Y"), "OrigSendingTime": timestamps},
    )
    return st.builds(Message, st.just(name), bodies(members), header)


def splits(data: bytes) -> st.SearchStrategy[list[bytes]]:
    """The bytes as a socket might deliver them."""
    cuts = st.lists(st.integers(0, len(data)), max_size=6).map(sorted)
    return cuts.map(lambda at: [data[start:end] for start, end in zip([0, *at], [*at, None], strict=True)])
