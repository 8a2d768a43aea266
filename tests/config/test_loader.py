import pytest

from whisperer_sim.config.loader import config_from
from whisperer_sim.messages.errors import InputError

ALICE = {"name": "alice", "password": "secret"}


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"users": [ALICE | {"sessions": []}]}, "user 'alice': sessions is empty"),
        ({"users": []}, "users is empty"),
        ({"venues": []}, "venues is empty"),
    ],
)
def test_an_empty_list_does_not_allow_everything(tables, words):
    with pytest.raises(InputError, match=words):
        config_from(tables, source="f")


def test_every_mistake_is_listed():
    with pytest.raises(InputError) as caught:
        config_from(
            {"sede": 1, "limit": {}, "users": [{"name": "a"}], "switches": {"end_marker": 1}}, source="f"
        )
    for words in ("mean seed?", "mean limits?", "users (entry 1).password", "switches.end_marker"):
        assert words in str(caught.value)
