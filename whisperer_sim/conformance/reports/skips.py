"""What a run did not test, and which flag would test it."""

from __future__ import annotations

from collections import defaultdict

from whisperer_sim.conformance.reports.coverage import standings
from whisperer_sim.conformance.results import Run, Skip
from whisperer_sim.scenario.syntax.vocabulary import LATER_CUES

_WITHOUT_FLAG = {
    "heartbeat": "as the client would not use that HeartBtInt",
    "assume": "as the client took another legal path",
    "other-session": "as the client opened another session",
    "state-keys": "as the client's state leaves out a key",
    "unbound": "as your layout lacks a name (see check --schema or --dictionary)",
    "no-logon": "as the client did not log on",
}
_ONLY_LAST_FAILED = "Only what failed last time was played; leave out --last-failed for the rest."
_TAKE_ALL = ("--cues", "--abilities")
_TAKE_LISTS = (*_TAKE_ALL, "--session")
_LONGEST_LIST = 4


def _why(skips: list[Skip | None], profile: str) -> str:
    """Of skips with one cause."""
    if skips[0] is None:
        return "as the run ended early"
    flags = [skip.flag.partition(" ") for skip in skips if skip and skip.flag]
    because = _WITHOUT_FLAG.get(skips[0].cause, "")
    if not flags:
        return because or f"because of {skips[0].cause}"
    option, values = flags[0][0], sorted({value for *_, values in flags for value in values.split(",")})
    if option in _TAKE_ALL and len(values) > _LONGEST_LIST:
        values = ["all", *(value for value in values if value in LATER_CUES and profile != "2025")]
    flag = f"{option} {(',' if option in _TAKE_LISTS else ' or ').join(values)}"
    return f"{because} (see {flag})" if because else f"need{'s' * (len(skips) == 1)} {flag}"


def not_played(run: Run) -> str:
    """Nothing if every scenario was played."""
    skips = [*(r.skip for r in run.results if r.verdict == "skip" or r.skip), *run.left_out]
    by_cause: dict[object, list[Skip | None]] = defaultdict(list)
    for skip in skips:
        by_cause[skip and (skip.cause, skip.flag.partition(" ")[0])].append(skip)
    causes = "; ".join(
        f"{len(alike)} {_why(alike, run.profile)}"
        for alike in sorted(by_cause.values(), key=len, reverse=True)
    )
    sentence = f"{len(skips)} scenario{' was' if len(skips) == 1 else 's were'} not played: {causes}."
    return " ".join([*[_ONLY_LAST_FAILED] * run.last_failed, *[sentence] * bool(skips)])


def not_judged(run: Run) -> str:
    """The rules that stay untested for lack of a cue or an ability, and the keys that were left out."""
    lacking = {r.name for r in run.results if r.skip and r.skip.cause in ("cues", "abilities", "state-keys")}
    rules = [
        s.rule.id for s in standings(run) if s.verdict == "untested" and lacking.intersection(s.undecided)
    ]
    keys = dict.fromkeys(key for result in run.results for key in result.not_judged)
    sentences = (
        rules and f"Not judged, for want of a cue or an ability: {', '.join(rules)}.",
        keys and f"Not judged, as the client's state leaves them out: {', '.join(keys)}.",
    )
    return " ".join(sentence for sentence in sentences if isinstance(sentence, str))
