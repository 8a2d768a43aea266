"""A gateway's settings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import attrs

from whisperer_sim.config.profiles import Switches
from whisperer_sim.config.schedule import Schedule
from whisperer_sim.config.venues import VenueConfig
from whisperer_sim.wire.catalogue import Wires, load_wires
from whisperer_sim.wire.codec import MAX_MESSAGE_BYTES


def _limit(default: int) -> Any:
    return attrs.field(default=default, validator=attrs.validators.ge(1))


@attrs.frozen(kw_only=True)
class Limits:
    message_bytes: int = _limit(MAX_MESSAGE_BYTES)
    pending_connections: int = _limit(8192)
    sessions: int = _limit(10_000)
    queued_bytes: int = _limit(64 << 20)
    journal_events: int = _limit(10_000)


@attrs.frozen(kw_only=True)
class User:
    name: str
    password: str = attrs.field(repr=False)
    sessions: tuple[str, ...] = ()
    """Each as `venue.type`. None at all allows every session. The drop-copy server admits any user."""
    next_in: int = 1
    next_out: int = 1


@attrs.frozen(kw_only=True)
class Config:
    profile: str = "baseline"
    switches: Switches = attrs.Factory(Switches)
    venues: tuple[VenueConfig, ...] = ()
    users: tuple[User, ...] = ()
    schedule: Schedule | None = None
    limits: Limits = Limits()
    defaults: Mapping[str, str] = attrs.Factory(dict)
    """Values for the fields of a user's schema or dictionary that we do not model."""
    names: Mapping[str, Any] = attrs.Factory(dict)
    """What a user's schema or dictionary calls our messages, fields and values."""
    seed: int | None = None

    def load_wires(self, *, schema: Path | None = None, dictionary: Path | None = None) -> Wires:
        """In the profile's layout, or that of the user's files. Raises `InputError`."""
        layout = self.switches.layout
        return load_wires(
            schema=schema, dictionary=dictionary, defaults=self.defaults, names=self.names, layout=layout
        )
