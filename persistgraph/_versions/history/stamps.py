"""Stamps: the random identities by which a store tells a history's versions from others'."""

from __future__ import annotations

import os
import random
from collections.abc import Iterator
from time import time_ns
from typing import Final, NamedTuple

_SIZE: Final = 8
_BLOCK_SIZE: Final = 128 * _SIZE

# A private generator, so that stamps neither depend on a program's seed nor disturb its sequence.
_source = random.Random()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_source.seed)


def new_stamp() -> int:
    # Machines cloned from one image share the generator's state, but not the time.
    return _source.getrandbits(64) ^ time_ns()


def stamp_text(stamp: int) -> str:
    return f"{stamp:016x}" if stamp else ""


def parsed_stamp(text: str) -> int:
    return int(text or "0", 16)


class Stamps(NamedTuple):
    """A persistent, append-only set of stamps.

    Every dropped version leaves a stamp here for good, so they are packed at 8 bytes each, in a
    linked list of blocks.
    """

    block: bytes = b""
    older: Stamps | None = None

    def adding(self, stamp: int) -> Stamps:
        data = stamp.to_bytes(_SIZE)
        full = len(self.block) >= _BLOCK_SIZE
        return Stamps(data, self) if full else Stamps(self.block + data, self.older)

    def _blocks(self) -> Iterator[bytes]:
        link: Stamps | None = self
        while link is not None:
            yield link.block
            link = link.older

    def has(self, stamp: int) -> bool:
        data = stamp.to_bytes(_SIZE)
        return any(data in block for block in self._blocks())

    def joined(self) -> bytes:
        return b"".join(self._blocks())

    def as_set(self) -> set[int]:
        data = self.joined()
        return {int.from_bytes(data[at : at + _SIZE]) for at in range(0, len(data), _SIZE)}
