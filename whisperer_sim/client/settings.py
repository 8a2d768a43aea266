"""What a client under test is told, and the environment variables that carry it."""

import attrs


@attrs.frozen(kw_only=True)
class Settings:
    """Each field is passed as WHISPERER_<NAME>, and fills in {name} in the client's command."""

    host: str = "127.0.0.1"
    port: int = 9878
    username: str = "client"
    password: str = attrs.field(default="password", repr=False)
    target: str = "clob.Orders"
    heartbeat: int = 1
    wire: str = "fix"
    state_dir: str = ""
    targets: str = ""
    """Every session to open, with commas between. If it is empty there is only `target`."""
    profile: str = "baseline"

    @property
    def all_targets(self) -> tuple[str, ...]:
        listed = (target.strip() for target in self.targets.split(","))
        return tuple(dict.fromkeys(filter(None, listed))) or (self.target,)

    @property
    def is_drop_copy(self) -> bool:
        """Whisperer's targets are `venue.type`, and the FIX 4.4 server's has no dot."""
        return "." not in self.target
