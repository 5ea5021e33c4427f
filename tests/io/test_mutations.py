"""A damaged file gives a valid graph or a FormatError, and nothing else."""

import gzip
import io
import os
import random
import re
import warnings

import pytest

import persistgraph as pg
from persistgraph.io import read_all, write_all
from persistgraph.io._registry import FORMATS
from tests.io.samples import BY_FORMAT
from tests.support.values import every_class_with_every_value

ROUNDS = 6000 if os.environ.get("HYPOTHESIS_PROFILE") == "thorough" else 300
PIECES = [
    *(bytes([byte]) for byte in b'\0\1\2\xff\n\r"{}[]<>,;#~-09 \\'),
    b"null",
    b"[]",
    b"{}",
    b"1e999",
]
PIECES += [b"-1", b"true", b"9" * 30, b"9" * 5000, b'"$set"', b"\xef\xbb\xbf"]


def samples(format):
    *_, multi, half, planar = every_class_with_every_value()
    labelled = pg.MultiDiGraph(
        [("a", "b c", {"w": 1.5}), ("b c", "a", {"t": "x"})], nodes={"z": {"k": 1}}
    )
    bare = pg.Graph((n, (n + 1) % 9) for n in range(9))
    patches = pg.diff(multi, labelled), pg.diff(planar, planar.mirror().new_node()[0])
    found = [text.encode() for text in BY_FORMAT.get(format.name, ())]
    for content in labelled, bare, pg.DiGraph(bare), multi, half, planar, *patches:
        out = io.BytesIO()
        try:
            if format.many and not isinstance(content, pg.Patch):
                write_all([content] * 2, out, format=format.name)
            else:
                pg.write(content, out, format=format.name)
        except pg.FormatError:
            continue
        found.append(out.getvalue())
    return [*found, gzip.compress(found[0])]


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        words = list(re.finditer(rb'"[^"]*"|\w+|\[\]', data))
        start = rng.randrange(len(data) + 1)
        end = start + rng.choice([0, 1, 1, 5, len(data)])
        if words and rng.random() < 0.5:
            start, end = rng.choice(words).span()
        other = rng.choice(words)[0] if words else b""
        data = (
            data[:start]
            + rng.choice([b"", other, rng.choice(PIECES), rng.randbytes(1)])
            + data[end:]
        )
    return data


@pytest.mark.parametrize("format", FORMATS, ids=lambda format: format.name)
def test_mutations(format):
    rng, refused = random.Random(format.name), 0
    options = {"max_nodes": 1000}
    with warnings.catch_warnings(action="ignore"):
        originals = samples(format)
        for _ in range(ROUNDS):
            data, results = mutated(rng.choice(originals), rng), []
            try:
                named = rng.choice([format.name, format.name, None])
                results.extend(read_all(io.BytesIO(data), format=named, **options))
            except pg.FormatError:
                refused += 1
            for result in results:
                if isinstance(result, pg.Patch):
                    assert str(result)
                else:
                    result.validate()
    assert 0 < refused < ROUNDS
