"""The trading venues behind the gateway, without I/O."""
