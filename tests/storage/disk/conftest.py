from pathlib import Path

import pytest

from storage.store import Store


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "data")


@pytest.fixture
def opened(monkeypatch):
    """The store files read from now on. Every file is read for its checksum before it is used."""
    paths, read_bytes = [], Path.read_bytes

    def spy(path):
        if path.suffix == ".parquet":
            paths.append(path)
        return read_bytes(path)

    monkeypatch.setattr(Path, "read_bytes", spy)
    return paths
