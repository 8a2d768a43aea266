"""Every setting of a gateway, as plain values.

Start with `Config` in `settings.py`. `profiles.py` has the switches, `venues.py` a venue's settings and
`schedule.py` the trading week. `loader.py` reads them all from TOML.
"""
