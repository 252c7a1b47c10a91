"""The audit's judgements of paths and pre-emptions, by the true network and its past."""

from bisect import bisect_left
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise

from emulator.network.ledger import Account
from emulator.network.state import NetworkState
from emulator.workload.call import Call
from protocols.adverts import Ends
from protocols.messages import Path, Request
from protocols.reports import Established, Preempting, Protected


class LinkHistory:
    """What has happened to each link, for judging a path after the fact."""

    def __init__(self, network: NetworkState) -> None:
        self._network = network
        self._known = dict(network.links)
        self._past_delays: defaultdict[Ends, list[tuple[int, int]]] = defaultdict(list)
        self._failures_ns: defaultdict[Ends, list[int]] = defaultdict(list)
        self._disturbed_ns: dict[Ends, int] = {}

    def record(self, touched: dict[Ends, bool], now_ns: int) -> None:
        for ends, worked in touched.items():
            old, self._known[ends] = self._known[ends], self._network.links[ends]
            if old.delay_ns != self._known[ends].delay_ns:
                self._past_delays[ends].append((now_ns, old.delay_ns))
            if worked and not self._network.works(*ends):
                self._failures_ns[ends].append(now_ns)

    def disturb(self, router: int, neighbour: int, now_ns: int) -> None:
        """Something has happened that may break the link's connections."""
        self._disturbed_ns[router, neighbour] = self._disturbed_ns[neighbour, router] = now_ns

    def was_disturbed(self, path: Path, since_ns: int) -> bool:
        return any(self._disturbed_ns.get(ends, -1) >= since_ns for ends in pairwise(path))

    def first_failure_ns(self, path: Path, since_ns: int) -> int | None:
        if not self._failures_ns:
            return None
        times = []
        for ends in pairwise(path):
            failures = self._failures_ns.get(ends, [])
            place = bisect_left(failures, since_ns)
            times += failures[place : place + 1]
        return min(times, default=None)

    def is_valid(self, call: Call, established: Established | Protected) -> bool:
        """Whether the path serves the call, and costs what the source says."""
        path, links = established.path, self._network.links
        if (path[0], path[-1]) != (call.source, call.target) or len(set(path)) < len(path):
            return False
        cost = 0
        for ends in pairwise(path):
            if ends not in links:
                return False
            cost += links[ends].cost
        in_time = call.max_delay_ns is None or call.max_delay_ns >= sum(
            self._least_delay_ns(ends, call.time_ns) for ends in pairwise(path)
        )
        is_whole = established.request.bandwidth_bps == call.bandwidth_bps
        return in_time and is_whole and established.cost == cost

    def share_a_risk(self, path: Path, other: Path) -> bool:
        links = self._network.links
        one, two = (
            {
                risk
                for ends in pairwise(each)
                for risk in (frozenset(ends), *links[ends].risk_groups)
            }
            for each in (path, other)
        )
        return not one.isdisjoint(two)

    def _least_delay_ns(self, ends: Ends, since_ns: int) -> int:
        # Each router judged its link at some moment of the set-up, and we cannot tell which.
        past = (
            delay for until_ns, delay in self._past_delays.get(ends, ()) if until_ns >= since_ns
        )
        return min(self._network.links[ends].delay_ns, min(past, default=2**63))


def wrong_victims(account: Account, preempting: Preempting) -> int:
    """A victim must be there, of a worse priority and needed; and no worse call may do instead."""
    request, victims = preempting.request, preempting.victims
    reserved = {each for each, tentative in account.bookings if not tentative}
    short_bps = request.bandwidth_bps - (account.room_bps - account.reserved_bps - account.held_bps)
    spare_bps = account.amount_bps(victims) - short_bps
    attempts, sharers = Counter(victim.id for victim in victims), account.sharers or Counter()

    def frees_bps(victim: Request) -> int:
        """Attempts that share their bandwidth free it once, and only if they all go."""
        times = attempts[victim.id] - sharers[victim.id] if victim.id in sharers else 1
        return times * victim.bandwidth_bps

    @cache
    def worse_suffice(priority: int) -> bool:
        return account.amount_bps([r for r in reserved if r.hold_priority > priority]) >= short_bps

    return sum(
        victim not in reserved
        or victim.hold_priority <= request.setup_priority
        or not 0 <= spare_bps < frees_bps(victim)
        or worse_suffice(victim.hold_priority)
        for victim in victims
    )
