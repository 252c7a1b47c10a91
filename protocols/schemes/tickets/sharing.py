"""How a router shares a probe's tickets among its neighbours (equation 14)."""

import math
from collections import Counter

from protocols.schemes.apportion import apportion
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


def _inverse(distance: int) -> float:
    return 1 / distance if distance else math.inf
