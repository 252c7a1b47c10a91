import pytest

from topologies.options import ReadOptions
from topologies.readers import read_topology


@pytest.fixture
def save(tmp_path):
    """Save text or bytes under a name that says nothing of the format."""

    def save(content, name="network"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(save):
    return lambda content, **options: read_topology(save(content), ReadOptions(**options))
