"""A matrix as planners think of it: each demand is one call that never ends."""

from collections.abc import Iterator

from emulator.scenario.workload import EVEN_PAIRS, Workload
from emulator.seeds import stream
from emulator.workload.call import Call
from emulator.workload.directions import demands_of
from emulator.workload.kinds import Kinds
from emulator.workload.matrices import Matrix
from emulator.workload.pairs import WeightedPairs
from topologies.errors import InputError
from topologies.model import Topology
from topologies.units import BANDWIDTH, LARGEST


class PermanentCalls:
    """The calls come one by one, `gap_ns` apart, in an order drawn from the seed."""

    def __init__(self, workload: Workload, topology: Topology, seed: int, gap_ns: int) -> None:
        self.notes: list[str] = []
        matrices = (
            [] if workload.pairs in EVEN_PAIRS else demands_of(workload, topology, self.notes)
        )
        matrix = max(matrices, key=lambda each: sum(each.weights.values()), default=Matrix(0, {}))
        demands = sorted(
            (ends, w) for ends, w in matrix.weights.items() if w and ends[0] != ends[1]
        )
        if not demands:
            raise InputError("standing demands need a matrix; name its file in `pairs`")
        if len(matrices) > 1:
            self.notes.append(f"the standing demands are the busiest of {len(matrices)} matrices")
        unit_bps = _unit_bps(workload, matrix, topology)
        self._demands = [(ends, max(1, round(weight * unit_bps))) for ends, weight in demands]
        if (largest := max(bps for _, bps in self._demands)) > LARGEST:
            raise InputError(
                f"a demand of {BANDWIDTH.format(largest)} is too large; check its unit"
            )
        stream(seed, "workload", "order").shuffle(self._demands)
        self.count = len(demands)
        self._kinds = Kinds(workload, seed)
        self.classes = self._kinds.classes
        self._seed = seed
        self._gap_ns = gap_ns

    def __iter__(self) -> Iterator[Call]:
        bounds = stream(self._seed, "workload", "max_delay")
        kinds = self._kinds.draws()
        for place, (ends, bps) in enumerate(self._demands):
            kind = next(kinds)
            bound_ns = kind.max_delay.draw(bounds) if kind.max_delay else None
            time_ns = place * self._gap_ns
            yield Call._make((place + 1, time_ns, *ends, bps, bound_ns, None, *kind.full_class))


def _unit_bps(workload: Workload, matrix: Matrix, topology: Topology) -> float:
    if workload.load is not None:
        pairs = WeightedPairs(topology, matrix.weights)
        capacity_bps = sum(arc.capacity_bps or 0 for arc in topology.arcs)
        unit_bps: float | None = workload.load * capacity_bps / (pairs.total * pairs.mean_hops())
    else:
        unit_bps = matrix.demand_unit_bps if workload.demand_unit is None else workload.demand_unit
    if unit_bps is None:
        raise InputError(
            "the demands have no unit; say what a demand of 1 is, as in `demand_unit: 1Mbps`, "
            "or scale them to a `load`, such as 0.5"
        )
    if not unit_bps:
        raise InputError("every demand would be 0; set `load` or `demand_unit` above 0")
    return unit_bps
