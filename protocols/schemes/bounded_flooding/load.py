"""A link's load, which both schemes add up along a path."""

FULL = 10**6  # loads are whole millionths, so that equal sums compare equal


def load_of(capacity_bps: int, residual_bps: int) -> int:
    """The share of a link that is in use. The paper's links all have unit capacity."""
    if not capacity_bps:
        return FULL
    return max(0, capacity_bps - residual_bps) * FULL // capacity_bps
