"""Keeping what is derived from an immutable object for as long as that object lives."""

import weakref
from collections.abc import Callable
from functools import wraps
from typing import TypeVar

Owner = TypeVar("Owner")
Value = TypeVar("Value")


def remembered(derive: Callable[[Owner], Value]) -> Callable[[Owner], Value]:
    """Make a function of one object work out its result only once.

    Objects are told apart by identity, since hashing a large hospital takes as long as the work. Callers must not
    change the result. It must not refer to its owner, which would then never be freed.
    """
    known: dict[int, Value] = {}

    @wraps(derive)
    def recall(owner: Owner) -> Value:
        if id(owner) not in known:
            known[id(owner)] = derive(owner)
            weakref.finalize(owner, known.pop, id(owner), None).atexit = False
        return known[id(owner)]

    return recall
