"""Topology files, recognised by their content."""

from pathlib import Path

from topologies.model import Topology
from topologies.options import ReadOptions
from topologies.readers import link_table
from topologies.readers.source import Source


def read_topology(path: Path, options: ReadOptions | None = None) -> Topology:
    """The network in a file. Values that the file lacks stay None."""
    return link_table.read(Source.read(path, options))
