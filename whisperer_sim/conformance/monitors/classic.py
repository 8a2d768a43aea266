"""A FIX 4.4 client's recovery."""

from whisperer_sim.conformance.monitors.case import Monitor

MONITORS: tuple[type[Monitor], ...] = ()
