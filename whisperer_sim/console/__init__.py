"""What a person sees of a running gateway: the console's screen, and the tape that `serve` prints.

Start with `screen.py`. It draws what `feed.py` fetches from the control API, and hands each typed line to
`commands.py`. `tape.py` stands alone, and reads the journal directly.
"""
