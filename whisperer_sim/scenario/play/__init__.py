"""Plays a parsed scenario on a gateway, for `run`, `serve --scenario`, the control API and the fixture.

Read `binding.py` for how a script gets its session, `player.py` for how its statements are played, and
`verdict.py` for what comes of it. The player hands each kind of statement on: to `checks/`,
`acts.py`, `faults.py` or, to restart the client, `client.py`.
"""
