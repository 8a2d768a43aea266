"""What several commands have in common.

`options.py` has the gateway's options, and `service.py` is the gateway as `serve` and `console` both run it.
`output.py` guards the standard streams, and `completion.py` answers a shell.
"""
