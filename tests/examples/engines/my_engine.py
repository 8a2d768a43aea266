"""Stands in for a user's engine, as do the two files beside it: it prints each call."""

from decimal import Decimal


class Engine:
    def __init__(self, host, port, username, password, target, heartbeat, store):
        print(host, port, username, password, target, heartbeat, store)

    def __getattr__(self, name):
        return lambda *arguments: print(name, *arguments)

    def position(self):
        return {"EUR/USD": Decimal("1234567.89"), "GBP/USD": Decimal(-5)}

    def open_orders(self):
        return {}
