"""Book subscriptions (start at `books.py`), and the answers to the definition requests."""
