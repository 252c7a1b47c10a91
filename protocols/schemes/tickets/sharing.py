"""How a router shares a probe's tickets among its neighbours (equation 14)."""

import math
from collections import Counter

from protocols.schemes.outlook import Offer, Outlook
from protocols.tables.lcbq import Best


def share_yellow(outlook: Outlook, takers: list[Offer], tickets: int) -> Counter[int]:
    """By the inverse of the best delay from here; with no delay bound, by the best bandwidth."""
    if not tickets:
        return Counter()
    neighbours = [offer.neighbour for offer in takers]
    weights = dict.fromkeys(neighbours, 0.0)
    if outlook.probe.request.has_delay_bound:
        for offer in outlook.offers(neighbours, Best.DELAY):
            weights[offer.neighbour] = _inverse(offer.delay.value - outlook.probe.delay_ns)
    else:
        for offer in outlook.offers(neighbours, Best.BANDWIDTH):
            weights[offer.neighbour] = offer.bandwidth.value
    return apportion(tickets, weights)


def share_green(outlook: Outlook, takers: list[Offer], tickets: int) -> Counter[int]:
    """By the inverse of the least cost from here."""
    so_far = outlook.probe.cost
    return apportion(tickets, {offer.neighbour: _inverse(offer.cost - so_far) for offer in takers})


def apportion(tickets: int, weights: dict[int, float]) -> Counter[int]:
    """Whole shares that add up to `tickets`, by largest remainder. Ties go to the first."""
    if not tickets or not weights:
        return Counter()
    greatest = max(weights.values())
    if greatest in (0, math.inf):
        weights = {taker: 1 for taker, weight in weights.items() if weight == greatest}
    total = sum(weights.values())
    quotas = {taker: tickets * weight / total for taker, weight in weights.items()}
    shares = Counter({taker: int(quota) for taker, quota in quotas.items()})
    by_remainder = sorted(quotas, key=lambda taker: shares[taker] - quotas[taker])
    shares.update(by_remainder[: tickets - shares.total()])
    return shares


def _inverse(distance: int) -> float:
    return 1 / distance if distance else math.inf
