"""Converts any value to plain JSON data, with loss, for programs that do not know its class."""

from __future__ import annotations

import enum
import json
from collections.abc import Mapping
from datetime import date, time
from typing import Any

from persistgraph._values.encoding.standard import bytes_data
from persistgraph._values.ids import EdgeId, NodeId
from persistgraph._values.numbers import is_missing, python_number
from persistgraph._values.records import record_class_of
from persistgraph._values.shapes import Shape, shape_of


def json_data(value: Any) -> Any:
    """Turn records into dicts, enums into values, ids into numbers, and the rest into text."""
    value = python_number(value)
    if isinstance(value, enum.Enum):
        return json_data(value.value)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, NodeId | EdgeId):
        return value._number
    if is_missing(value):
        return None
    if described := record_class_of(value):
        return json_data(described.values(value))
    shape = shape_of(type(value))
    if isinstance(value, Mapping):
        return {_key(json_data(key)): json_data(part) for key, part in value.items()}
    if shape in (Shape.LIST, Shape.TUPLE, Shape.SET):
        items = list(map(json_data, value))
        return sorted(items, key=json.dumps) if shape is Shape.SET else items
    if shape is Shape.TABLE and hasattr(value, "tolist"):
        return json_data(value.tolist())
    if isinstance(value, bytes | bytearray):
        return bytes_data(bytes(value))
    return value.isoformat() if isinstance(value, date | time) else str(value)


def _key(data: Any) -> Any:
    return json.dumps(data) if isinstance(data, list | dict) else data
