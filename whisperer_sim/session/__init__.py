"""The session protocol, without I/O."""
