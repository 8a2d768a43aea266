"""Books, and the list of them.

Start at `books.py`, which answers a session's MarketDataRequests. Each becomes a `subscription.py`, which
shows the symbol's feed in one of the `book_types.py`. `updates.py` makes its updates in a burst.
`securities.py` says which books a venue has, and
`definitions.py` answers the two definition requests.
"""
