"""Whether messages are kept singly or in batches makes no difference to a replay."""

import contextlib

from hypothesis import example, given, settings
from hypothesis import strategies as st

from whisperer_sim.messages.batch import Batch
from whisperer_sim.store.sent import StoredBatch
from whisperer_sim.store.store import Store

NUMBER = st.integers(1, 70)
STEPS = st.one_of(
    st.tuples(st.sampled_from(["single", "batch", "batch", "skip"]), st.integers(1, 25)),
    st.tuples(st.sampled_from(["back", "replay"]), NUMBER),
    st.tuples(st.just("expire"), NUMBER, st.integers(1, 30), st.sampled_from([10, 20])),
)
EXPIRED_AND_REPLAYED = [("batch", 20), ("expire", 1, 20, 20), ("replay", 1)]


def replayed(session, first, last, now):
    """By number, each message's id, or None where it is gap-filled."""
    found, was_gap = [], False
    for step in session.sent.replay(first, last, now=now):
        if isinstance(step, range):
            assert step and not was_gap
            found += [(seq, None) for seq in step]
        elif isinstance(step, StoredBatch):
            found += [(seq, row["ExecID"]) for seq, row in enumerate(step.batch.rows(), step.first)]
        else:
            found += [(seq, body.decode()) for seq, _, _, body in step]
        was_gap = isinstance(step, range)
    return found


@settings(max_examples=150, derandomize=True, database=None, deadline=None)
@given(st.lists(STEPS, max_size=10), NUMBER, NUMBER, st.sampled_from([0, 15, 25]))
@example([*EXPIRED_AND_REPLAYED, ("back", 1), ("batch", 20), ("expire", 1, 20, 10)], 1, 30, 15)
@example([*EXPIRED_AND_REPLAYED, ("single", 5), ("expire", 1, 25, 10)], 1, 30, 15)
def test_a_replay_covers_each_number_once_with_what_was_last_kept_and_has_not_expired(
    steps, first, count, now
):
    kept, expires = {}, {}
    with contextlib.closing(Store()) as store:
        session, other = (store.session((user, "clob", "Orders")) for user in ("alice", "bob"))
        other.sent.keep_batch(1, b"time", Batch.of("Report", [{"ExecID": f"b{n}"} for n in range(50)]))
        for place, (kind, number, *more) in enumerate(steps):
            start = session.next_out
            ids = {seq: f"E{place}-{seq}" for seq in range(start, start + number)}
            if kind == "expire":
                session.sent.expire([seqs := range(number, number + more[0])], more[1])
                expires = dict.fromkeys(kept.keys() & seqs, more[1]) | expires
            elif kind == "replay":
                replayed(session, number, start - 1, 0)
            elif kind == "back":
                session.set_next_out(min(number, start))
                kept, expires = ({seq: one[seq] for seq in one if seq < number} for one in (kept, expires))
            else:
                session.set_next_out(start + number)
                kept |= {} if kind == "skip" else ids
            if kind == "batch":
                rows = [{"ExecID": ids[seq]} | ({"Text": "a b"} if seq % 3 else {}) for seq in ids]
                session.sent.keep_batch(start, b"time", Batch.of("Report", rows))
            for seq in ids if kind == "single" else ():
                session.sent.keep(seq, "Report", b"time", ids[seq].encode())
        wanted = [(n, kept.get(n) if expires.get(n, 99) > now else None) for n in range(first, first + count)]
        assert replayed(session, first, first + count - 1, now) == wanted
        assert replayed(other, 1, 50, now) == [(n + 1, f"b{n}") for n in range(50)]
