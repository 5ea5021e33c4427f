import pytest

import persistgraph as pg


@pytest.fixture
def read(tmp_path):
    def read(content, name="g.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return pg.read(path, **options)

    return read
