"""Judges an authenticated Logon (LOGON-3, LOGON-4, LOGON-6), and words the response (LOGON-5)."""

from collections.abc import Iterator

from whisperer_sim.config.profiles import Switches
from whisperer_sim.messages.message import Message
from whisperer_sim.messages.standin import standin
from whisperer_sim.messages.validation import first_flaw, quoted
from whisperer_sim.session.accounts import sender_mismatch
from whisperer_sim.session.actions import Numbers, Object


def objections(logon: Message, numbers: Numbers, switches: Switches) -> Iterator[Object]:
    """Warnings, then at most one objection that aborts."""
    if switches.sender_mismatch == "warn" and logon["SenderCompID"] != logon["Username"]:
        yield Object("SESSION-1", sender_mismatch(logon), "warning")
    if flaw := first_flaw(standin().messages["Logon"], logon):
        yield Object("LOGON-3", flaw.text, "aborted")
        return
    if (version := logon.get("DefaultApplVerID")) != "9" and switches.missing_appl_ver_id != "allow":
        text = f"DefaultApplVerID(1137): expected 9, received {quoted(version) if version else 'none'}"
        if switches.missing_appl_ver_id == "abort":
            yield Object("LOGON-3", text, "aborted")
            return
        yield Object("LOGON-3", text, "warning")
    if problem := _number_problem(logon, numbers, switches):
        yield Object(*problem, "aborted")


def _number_problem(logon: Message, numbers: Numbers, switches: Switches) -> tuple[str, str] | None:
    seq, wanted = logon.seq, int(logon["NextExpectedMsgSeqNum"])
    if logon.get("ResetSeqNumFlag") == "Y":
        if switches.reset_seq_num == "abort":
            return "LOGON-6", "ResetSeqNumFlag(141): expected N, received Y"
        if (seq, wanted) != (1, 1):
            return "LOGON-6", (
                "with ResetSeqNumFlag(141)=Y, expected MsgSeqNum(34) 1 and NextExpectedMsgSeqNum(789) 1, "
                f"received {seq} and {wanted}"
            )
        return None
    problems = []
    if seq < numbers.next_in:
        problems.append(wrong_number(numbers.next_in, seq))
    if wanted > numbers.next_out:
        problems.append(
            f"NextExpectedMsgSeqNum(789) too high: expected at most {numbers.next_out}, received {wanted}"
        )
    return ("LOGON-4", "; ".join(problems)) if problems else None


def wrong_number(expected: int, received: int) -> str:
    return (
        f"MsgSeqNum too {'low' if received < expected else 'high'}: expected {expected}, received {received}"
    )


def logon_response(user: str, heartbeat: int, next_in: int, *, reset: bool = False) -> Message:
    fields = {
        "EncryptMethod": "0",
        "HeartBtInt": str(heartbeat),
        "NextExpectedMsgSeqNum": str(next_in),
        "DefaultApplVerID": "9",
        "Username": user,
    }
    return Message("LogonResponse", fields | {"ResetSeqNumFlag": "Y"} if reset else fields)
