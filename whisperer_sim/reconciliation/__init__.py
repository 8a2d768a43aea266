"""Works out from the journal what a client should believe, and compares that with what it says.

Start at `client_state.py`, which follows one client's sessions. `delivery.py` decides which messages the
client has been told, and `position.py`, `orders.py`, `books.py` and `quotes.py` each keep one key of its
state. `answer.py` reads the client's answer, and `check.py` judges it. Nothing here is shared with the
reference client, so that a mistake in one is not repeated in the other.
"""
