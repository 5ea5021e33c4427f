"""The body of one part: JSON with a checksum, compressed if it is long."""

from __future__ import annotations

import json
import struct
import zlib
from typing import Any, Final

from persistgraph.errors import FormatError

_HEADER: Final = struct.Struct(">Ic")  # The checksum, and whether the rest is compressed.
_SIZE: Final = struct.Struct(">Q")
_COMPRESS_ABOVE: Final = 300
_MAX_EXPANSION: Final = 100
"""A body may unpack to at most this many times its size, so that a small file cannot fill the
memory. A body that compresses better than that is padded with zeros."""

_dumps = json.JSONEncoder(separators=(",", ":")).encode


def damaged(why: object) -> FormatError:
    return FormatError(f"the store is damaged: {why}")


def crc(kind: str, key: int, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(f"{kind}{key}".encode()))


def body_of(kind: str, key: int, value: Any) -> bytes:
    data, form = _dumps(value).encode(), b"j"
    if len(data) > _COMPRESS_ABOVE:
        packed = _SIZE.pack(len(data)) + zlib.compress(data)
        data, form = packed.ljust(len(data) // _MAX_EXPANSION + 1, b"\0"), b"z"
    return _HEADER.pack(crc(kind, key, form + data), form) + data


def checksum_of(kind: str, key: int, body: bytes) -> int:
    """Return a body's checksum. Raises `FormatError` if it does not match the contents."""
    found = _HEADER.unpack_from(body)[0] if len(body) >= _HEADER.size else None
    if found is None or found != crc(kind, key, body[4:]):
        raise damaged(f"the checksum of {kind} {key} is wrong")
    return int(found)


def value_of(kind: str, key: int, body: bytes) -> Any:
    checksum_of(kind, key, body)
    data = body[_HEADER.size :]
    try:
        return json.loads(_unpacked(data) if _HEADER.unpack_from(body)[1] == b"z" else data)
    except (ValueError, struct.error, zlib.error) as error:
        raise damaged(f"{kind} {key} cannot be unpacked: {error}") from error


def _unpacked(data: bytes) -> bytes:
    (size,) = _SIZE.unpack_from(data)
    if not 0 < size <= _MAX_EXPANSION * len(data):
        raise ValueError(f"it claims to hold {size:,} bytes in {len(data):,}")
    stream = zlib.decompressobj()
    unpacked = stream.decompress(data[_SIZE.size :], size + 1)
    if len(unpacked) != size or not stream.eof:
        raise ValueError(f"it does not hold the {size:,} bytes that it claims")
    return unpacked
