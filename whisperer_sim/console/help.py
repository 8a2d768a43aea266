"""The console's help."""

import textwrap

from whisperer_sim.messages.errors import InputError, suggestion
from whisperer_sim.venue.commands import FORMS, Form

# Each word has an example, a summary, and any further examples.
STATEMENTS: dict[str, tuple[str, ...]] = {
    "skip": ("skip 3", "Use up outbound numbers: a gap"),
    "send": (
        "send TestRequest TestReqID=a",
        "Send a message",
        'send ErrorReport Subject=VenueSeqNumError Text="Gap."',
        'send raw "8=FIXT.1.1|9=5|"',
    ),
    "when": (
        "when sending Heartbeat: lose",
        "Arm a fault for a coming message",
        "when sending Heartbeat: withhold 3 times",
        "when sending LogoutResponse: delay 2s",
        "when sending ExecutionReport: duplicate always",
        "when sending resent any: disconnect",
        "when sending Heartbeat: swap | split | truncate 20 | coalesce 3",
        "when sending Heartbeat: corrupt checksum | length | magic",
        "when sending Heartbeat: set PossDupFlag=Y | remove SendingTime",
        "when receiving TestRequest: ignore | delay 1s",
    ),
    "clear": ("clear faults", "Disarm the session's faults"),
    "disconnect": ("disconnect", "Drop the connection", "disconnect reset"),
    "logout": ('logout "Bye"', "Log the client out"),
    "expect": (
        "expect Logon within 30s",
        "Check what the client does",
        "expect Heartbeat TestReqID=a",
        "expect Logout or disconnect",
        "expect no disconnect for 5s",
        "expect established",
        "expect recovery",
    ),
    "should": ("should Logout", "The same, but only warn"),
    "assume": ("assume connect", "The same, but just end the script"),
    "venue": (
        "venue reject order",
        "Direct the venue",
        "venue part-fill 300k",
        "help venue WORD explains each of these:",
        *textwrap.wrap(" ".join(dict.fromkeys(form.words[0] for form in FORMS)), 74, break_on_hyphens=False),
    ),
    "set": ("set next_in = next_in + 2", "Move a sequence number", "set next_out = next_out - 1"),
    "refuse": ("refuse logons 2", "Turn the next Logons away"),
    "stall": ("stall reading 5s", "Stop reading the socket"),
    "stop": ("stop listening 5s", "Refuse connections for a while"),
    "rival": ("rival logon", "As if a second connection logged on"),
    "week": ("week ends", "Log out, and reset both numbers"),
    "replay": ("replay trades", "Send the drop copies again"),
    "let": ("let lost = next_out", "Name a value"),
    "repeat": ("repeat 3: send Heartbeat", "Play a statement several times"),
    "wait": ("wait 2s", "Put a pause into the saved scenario"),
    "restart": ("restart client", "Kill the client: only in run and pytest"),
    "cue": ("cue order", "Put a cue into the saved scenario"),
}
COMMANDS: dict[str, tuple[str, ...]] = {
    "save": ("save FILE", "Write what you did as a scenario"),
    "record": ("record", "Begin what `save` writes from here"),
    "orders": ("orders", "List open orders and positions"),
    "use": ("use SESSION", "Choose where statements go"),
    "hide": ("hide heartbeats", "Also market-data, other-sessions"),
    "show": ("show market-data", "Undo `hide`"),
    "stop": ("stop", "Give up a waiting statement", "stop listening 5s: Refuse connections for a while"),
    "help": ("help WORD", "More on one word"),
    "quit": ("quit", "Leave (Ctrl-D)"),
}
_FIRST_STEPS = ("skip", "send", "when", "disconnect", "expect")


def _usage(form: Form) -> str:
    words = ["venue", *form.words]
    words += [f"[{each.name.upper()}]" if each.optional else each.name.upper() for each in form.parameters]
    words += [f"[{name}=]" for name in form.fields or (["Field"] if form.message else [])]
    return " ".join(words + ["[N times]"] * form.repeats)


def _help_on_venue(word: str) -> str:
    forms = [form for form in FORMS if form.words[0] == word]
    if not forms:
        raise InputError(f"There is no `venue {word}`.{suggestion(word, [form.words[0] for form in FORMS])}")
    return "\n".join(f"{_usage(form)}\n  {form.help}" for form in forms)


def help_on(topic: str) -> str:
    """Short enough for the tape of a 24-line terminal."""
    entries = STATEMENTS | COMMANDS
    if not topic:
        rest = " ".join(word for word in STATEMENTS if word not in _FIRST_STEPS)
        shown = [entries[word] for word in (*_FIRST_STEPS, *COMMANDS) if word != "quit"]
        return "\n".join([*(f"{example:<30}{about}" for example, about, *_ in shown), f"Also: {rest}"])
    if len(words := topic.lower().split()) > 1 and words[0] == "venue":
        return _help_on_venue(words[1])
    if topic.lower() not in entries:
        raise InputError(f"There is no help on {topic!r}.{suggestion(topic, entries)}")
    example, about, *others = entries[topic.lower()]
    return "\n".join([f"{about}:", *(f"  {line}" for line in (example, *others))])
