"""The gateway as a test fixture."""
