"""Demand matrices, one or a series over the day, and the directions in which they are called."""

import glob
from collections.abc import Mapping
from datetime import datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from emulator.scenario.workload import EVEN_PAIRS, Workload
from topologies.errors import InputError
from topologies.model import Topology
from topologies.options import ReadOptions, as_keys, flags_as_keys
from topologies.readers.demands import read_matrix
from topologies.units import SECOND

MOST_MATRICES = 10_000  # a month of five-minute matrices
_OPTIONS = "workload.pairs_options"

Pair = tuple[int, int]
_NOTES = {
    "both-ways": "the network is undirected and its demands list each pair once, so calls go "
    "both ways (`workload.demand_direction: as-listed` keeps them one way)",
    "as-listed": "the demands list each pair once and the network is directed, so calls go one "
    "way only (`workload.demand_direction: both-ways` adds the other)",
}


class Matrix(NamedTuple):
    """In force from `start_ns` until the next one starts. With no weights, it has no traffic."""

    start_ns: int
    weights: dict[Pair, float]
    demand_unit_bps: float | None = None  # what a weight of 1 is, if the file says


class _MatrixFile(NamedTuple):
    path: Path
    time: datetime | None
    unit_bps: float | None
    weights: dict[Pair, float]


def load_matrices(
    spec: str,
    topology: Topology,
    notes: list[str] | None = None,
    options: ReadOptions | None = None,
) -> list[Matrix]:
    """The matrix in a file, or the series in a folder or a glob, in time order from 0.

    At least one has traffic. What was assumed or dropped is added to `notes`.
    """
    found: dict[str, None] = {}
    pairs: dict[Pair, Pair] = {}
    series = [_read(path, options, topology, pairs, found) for path in matrix_files(spec)]
    if not any(measured.weights for measured in series):
        raise InputError(f"{spec}: every demand is 0 or missing; choose a matrix with traffic")
    first = series[0]
    matrices = _in_time_order(series) if series[1:] else [Matrix(0, first.weights, first.unit_bps)]
    if empty := sum(not matrix.weights for matrix in matrices):
        found[f"{empty} of {len(matrices)} matrices are empty: no requests arrive then"] = None
    if notes is not None:
        notes.extend(found)
    return matrices


def matrix_files(spec: str) -> list[Path]:
    path = Path(spec)
    if path.is_dir():
        paths = [each for each in path.iterdir() if _belongs_to_series(each)]
    elif path.exists() or not any(sign in spec for sign in "*?["):
        return [path]
    else:
        # A folder that exists is no pattern, whatever its name holds.
        root = next(folder for folder in path.parents if folder.is_dir())
        pattern = str(path.relative_to(root))
        paths = [root / name for name in glob.iglob(pattern, root_dir=root)]  # noqa: PTH207
    paths = sorted(filter(Path.is_file, paths))
    if not paths:
        raise InputError(f"{spec}: found no matrix files there")
    if len(paths) > MOST_MATRICES:
        raise InputError(
            f"{spec}: {len(paths):,} matrices are more than the limit of {MOST_MATRICES:,}; "
            "choose some with a pattern, as in '*-20040301-*.xml'"
        )
    return paths


def _belongs_to_series(path: Path) -> bool:
    return not path.name.lower().startswith((".", "readme", "license", "licence", "thumbs.db"))


def _read(
    path: Path,
    options: ReadOptions | None,
    topology: Topology,
    pairs: dict[Pair, Pair],
    notes: dict[str, None],
) -> _MatrixFile:
    """The matrices of a series share their keys through `pairs`, which halves their memory."""
    with flags_as_keys(_OPTIONS):
        matrix = read_matrix(path, options, topology.routers)
    notes.update(dict.fromkeys(as_keys(note, _OPTIONS) for note in matrix.notes))
    weights = {}
    for (source, target), weight in matrix.demands.items():
        pair = topology.numbers[source], topology.numbers[target]
        weights[pairs.setdefault(pair, pair)] = weight
    return _MatrixFile(path, matrix.time, matrix.demand_unit_bps, weights)


def _in_time_order(series: list[_MatrixFile]) -> list[Matrix]:
    timed = []
    for path, time, unit_bps, weights in series:
        if time is None:
            raise InputError(
                f"{path} does not say when it holds, so it cannot be part of a series; "
                "name one file, or only SNDlib dynamic matrices"
            )
        if unit_bps != series[0].unit_bps:
            raise InputError(f"{path} and {series[0].path} differ in their unit; use one")
        timed.append((time, path, weights))
    timed.sort(key=lambda entry: entry[:2])
    for (time, path, _), (next_time, next_path, _) in pairwise(timed):
        if time == next_time:
            raise InputError(f"{path} and {next_path} both begin at {time}; keep one")
    first = timed[0][0]
    return [
        Matrix((time - first) // timedelta(seconds=1) * SECOND, weights, series[0].unit_bps)
        for time, _, weights in timed
    ]


def with_direction(workload: Workload, topology: Topology) -> tuple[Workload, list[str]]:
    """`workload`, which has its `pairs`, with `demand_direction` too, and a note on the choice."""
    if workload.demand_direction or workload.pairs in EVEN_PAIRS:
        return workload, []
    if workload.pairs == "demands":
        once = topology.demands_once
    else:
        first, *others = matrix_files(str(workload.pairs))
        with flags_as_keys(_OPTIONS):
            once = (
                not others
                and read_matrix(first, workload.pairs_options, topology.routers).pairs_once
            )
    direction = "both-ways" if once and topology.undirected else "as-listed"
    notes = [_NOTES[direction]] if once else []
    return workload.model_copy(update={"demand_direction": direction}), notes


def demands_of(workload: Workload, topology: Topology, notes: list[str]) -> list[Matrix]:
    """The matrix or the series that `pairs` names, in the directions that are called."""
    matrices = [Matrix(0, dict(topology.demands), topology.demand_unit_bps)]
    if workload.pairs != "demands":
        matrices = load_matrices(str(workload.pairs), topology, notes, workload.pairs_options)
    if workload.demand_direction == "both-ways":
        return [matrix._replace(weights=_both_ways(matrix.weights)) for matrix in matrices]
    return matrices


def _both_ways(weights: Mapping[Pair, float]) -> dict[Pair, float]:
    mirrored = dict(weights)
    for (source, target), weight in weights.items():
        mirrored[target, source] = mirrored.get((target, source), 0) + weight
    return mirrored
