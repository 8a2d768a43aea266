import pytest

from whisperer_sim.config.loader import config_from
from whisperer_sim.messages.errors import InputError

ALICE = {"name": "alice", "password": "secret"}


def test_an_empty_list_of_sessions_does_not_allow_every_session():
    with pytest.raises(InputError, match="user 'alice': sessions is empty"):
        config_from({"users": [ALICE | {"sessions": []}]}, source="f")


def test_no_users_and_no_venues_may_be_written_as_empty_lists():
    assert config_from({"users": [], "venues": []}, source="f") == config_from({}, source="f")


def test_every_mistake_is_listed():
    with pytest.raises(InputError) as caught:
        config_from(
            {"sede": 1, "limit": {}, "users": [{"name": "a"}], "switches": {"end_marker": 1}}, source="f"
        )
    for words in ("mean seed?", "mean limits?", "users (entry 1).password", "switches.end_marker"):
        assert words in str(caught.value)
