"""The handling of multiple messages (PCSP section IV-C)."""

from protocols.memory import Memory
from protocols.messages import UNBOUNDED, Probe

Frontiers = Memory[list[tuple[int, int]]]  # the cost and delay of each useful probe so far


def is_useful(frontiers: Frontiers, probe: Probe) -> bool:
    """Whether no earlier probe here was as cheap and as fast. If none was, remember this one.

    The paper asks for a strictly better delay, which loops where delays are zero.
    """
    request, cost = probe.request, probe.cost
    delay_ns = probe.delay_ns if request.max_delay_ns < UNBOUNDED else 0
    frontier = frontiers.get(request)
    if frontier is None:
        frontiers[request] = [(cost, delay_ns)]
        return True
    for earlier_cost, earlier_delay_ns in frontier:
        if earlier_cost <= cost and earlier_delay_ns <= delay_ns:
            return False
    frontier.append((cost, delay_ns))
    return True
