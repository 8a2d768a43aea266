"""The store's memory of ClOrdIDs, against a plain set."""

import contextlib
import tempfile
from pathlib import Path

from hypothesis import example, given, settings
from hypothesis import strategies as st

from whisperer_sim.store.store import Store

USERS = ("alice", "bob")
CLAIMS = st.tuples(st.sampled_from(USERS), st.text("019\udcff", min_size=1, max_size=2))
STEPS = st.one_of(CLAIMS, CLAIMS, CLAIMS, st.just("commit"), st.tuples(st.sampled_from(USERS), st.none()))


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.lists(st.lists(STEPS, max_size=20), max_size=3))
@example([[("alice", "9"), ("alice", "10")], [("alice", "10"), ("alice", "9"), ("alice", "11")]])
@example([[("alice", "1"), ("alice", None), ("alice", "1"), ("alice", "1")]])
def test_an_id_is_new_once_a_week_in_any_order_and_across_restarts(runs):
    used = {user: set() for user in USERS}
    with tempfile.TemporaryDirectory() as folder:
        for steps in runs:
            with contextlib.closing(Store(Path(folder, "store.db"))) as store:
                for step in (*steps, "commit"):
                    if step == "commit":
                        store.commit()
                        continue
                    user, cl_ord_id = step
                    order_ids = store.session((user, "clob", "Orders")).order_ids
                    if cl_ord_id is None:
                        order_ids.forget()
                        used[user].clear()
                    else:
                        assert order_ids.claim(cl_ord_id) == (cl_ord_id not in used[user])
                        used[user].add(cl_ord_id)
