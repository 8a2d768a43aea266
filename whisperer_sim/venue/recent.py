"""A memory of finished things that does not grow."""

from collections import OrderedDict
from typing import TypeVar

REMEMBERED = 2000

_Value = TypeVar("_Value")


class Recent(OrderedDict[str, _Value]):
    def remember(self, key: str, value: _Value) -> None:
        self[key] = value
        if len(self) > REMEMBERED:
            self.popitem(last=False)
