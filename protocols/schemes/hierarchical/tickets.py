"""How many tickets a request gets (section 5.3.1), and how they are shared out (5.3.2)."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple, TypeVar

from protocols.messages import UNBOUNDED
from protocols.schemes.apportion import apportion
from protocols.tables.aggregation.lines import Lines

K = TypeVar("K")


class Prospect(NamedTuple):
    """Where a request lies between a pair of lines. Less is better."""

    doubt: Fraction  # d_ad / (d_ad + d_inad): 0 if admissible, up to 1 on the inadmissible line
    delay_ns: int  # by the admissible line if that admits the request, and else by the other


def prospect(lines: Lines, max_delay_ns: int, bandwidth_bps: int) -> Prospect | None:
    """None in the inadmissible region. `max_delay_ns` may be UNBOUNDED."""
    least_ns = lines.inadmissible.delay_at(bandwidth_bps)
    if least_ns is None or least_ns > max_delay_ns:
        return None
    sure_ns = lines.admissible.delay_at(bandwidth_bps)
    if sure_ns is not None and sure_ns <= max_delay_ns:
        return Prospect(Fraction(0), sure_ns)
    if sure_ns is not None:  # the delay distances of Fig. 7
        return Prospect(Fraction(sure_ns - max_delay_ns, sure_ns - least_ns), least_ns)
    if max_delay_ns < UNBOUNDED:  # above the admissible line's top, no delay would reach it
        return Prospect(Fraction(1), least_ns)
    # The paper's requests all have a delay bound. Without one, we measure along the other axis.
    sure_bps, most_bps = lines.admissible.upper_bps, lines.inadmissible.upper_bps
    return Prospect(Fraction(bandwidth_bps - sure_bps, most_bps - sure_bps), least_ns)


def issue(outlook: Prospect | None, max_tickets: int) -> int:
    """N0, in the three cases of section 5.3.1."""
    return 0 if outlook is None else max(1, math.ceil(outlook.doubt * max_tickets))


def share_out(tickets: int, candidates: Mapping[K, Prospect]) -> dict[K, int]:
    """The candidates that get tickets. Ties go to the least delay, and then to the first."""
    ranked = sorted(candidates, key=candidates.__getitem__)
    if not ranked:
        return {}
    # Case (1): one ticket is enough. This also keeps a distance of 0 out of the division below.
    if tickets == 1 or not candidates[ranked[0]].doubt:
        return {ranked[0]: 1}
    shares = apportion(tickets, {key: 1 / candidates[key].doubt for key in ranked})  # case (2)
    return {key: share for key, share in shares.items() if share}
