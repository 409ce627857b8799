"""Digests of what a test is computed from, whatever files and settings it came by."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

_DIGITS = 24


def content_digest(*values: Any) -> str:
    """A digest of arrays, JSON-able values, and the compared fields of dataclasses of them."""
    total = hashlib.sha256()
    for piece in _pieces(values):
        total.update(piece)
    return total.hexdigest()[:_DIGITS]


def _pieces(value: Any) -> Iterator[bytes]:
    """A value as bytes, which start with its kind and size so that no two run together alike."""
    if isinstance(value, np.ndarray) and value.dtype != object:
        yield f"<{value.dtype.str}{value.shape}".encode()
        yield from (row.tobytes() for row in np.atleast_2d(value))
    elif is_dataclass(value):
        compared = {item.name: getattr(value, item.name) for item in fields(value) if item.compare}
        yield from _pieces([type(value).__name__, compared])
    elif isinstance(value, Mapping):
        yield from _pieces(list(value.items()))
    elif isinstance(value, list | tuple | np.ndarray) and set(map(type, value)) == {str}:
        yield json.dumps(list(value)).encode()
    elif isinstance(value, list | tuple | np.ndarray):
        yield f"[{len(value)}:".encode()
        for element in value:
            yield from _pieces(element)
    else:
        yield json.dumps(value.item() if isinstance(value, np.generic) else value).encode() + b","
