"""The HTTP control API, and its client.

Start at `api.py`, which has the routes. `plays.py` hands their scripts to `scenario/play/`. Importing this
file must stay cheap: `serve` always does.
"""

from typing import Any, TypeAlias

from whisperer_sim.messages.errors import InputError

Json: TypeAlias = dict[str, Any]

TOKEN_VARIABLE = "WHISPERER_CONTROL_TOKEN"


class Refusal(InputError):
    """A request that is answered with an HTTP error."""

    def __init__(self, status: int, text: str, **details: Any) -> None:
        super().__init__(text)
        self.status, self.details = status, details


def check_token(token: str | None) -> None:
    if token and not all("!" <= character <= "~" for character in token):
        raise InputError("The control token must be ASCII with no spaces, to fit in an HTTP header.")
