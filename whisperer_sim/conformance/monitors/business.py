"""The application rules."""

from whisperer_sim.conformance.monitors.case import Monitor

MONITORS: tuple[type[Monitor], ...] = ()
