"""What is traded, and at what price.

Start at `feed.py`, one symbol's price and book. `deal.py` reads the legs of an order or a quote request,
and `quote.py` prices an order against a standing quote.
"""
