"""The ticket schemes: the curves, equation 14, and the bounds of the paper's section VI."""

import math
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

from protocols.messages import Probe
from protocols.schemes.tickets import TicketOptions, apportion, for_bandwidth, for_delay
from protocols.state.watcher import Reading
from tests.protocols.test_pcsp import EXACT_STATE, search, table_1
from tests.support import call, play
from topologies.errors import InputError

NAMES = ["pcsp-t", "pcsp-th", "tbp", "tbp-h"]
MOST_TICKETS = 4 + 6
WORKLOADS = {
    "delay": {"bandwidth": "0bps", "max_delay": "100ms"},
    "bandwidth": {"bandwidth": "40Mbps"},
    "both": {"bandwidth": "25Mbps", "max_delay": "130ms"},
}


@pytest.mark.parametrize(
    ("bound", "tickets"),
    [(79, (0, 0)), (80, (4, 0)), (90, (3, 3)), (100, (2, 6)), (120, (1, 5)), (180, (1, 2))],
)
def test_the_curves_for_delay(bound, tickets):
    assert for_delay(Reading(100, 80, 120), bound, TicketOptions()) == tickets


@pytest.mark.parametrize(
    ("needed", "tickets"),
    [(151, (0, 0)), (150, (4, 0)), (135, (3, 3)), (120, (2, 6)), (90, (1, 4)), (60, (1, 2))],
)
def test_the_curves_for_bandwidth_mirror_them(needed, tickets):
    assert for_bandwidth(Reading(120, 90, 150), needed, TicketOptions()) == tickets


def test_the_curves_need_no_variation():
    counts = [for_delay(Reading(100, 100, 100), bound, TicketOptions()) for bound in (99, 100, 150)]
    assert counts == [(0, 0), (1, 6), (1, 2)]
    assert for_delay(Reading(0, 0, 0), 0, TicketOptions()) == (1, 2)


@given(st.integers(0, 50), st.lists(st.floats(1e-9, 1e9), min_size=1, max_size=8))
def test_equation_14_keeps_the_total_and_rounds_each_share(tickets, weights):
    shares = apportion(tickets, dict(enumerate(weights)))
    assert shares.total() == tickets
    for taker, weight in enumerate(weights):
        assert abs(shares[taker] - tickets * weight / sum(weights)) <= 1


def test_ways_of_no_length_take_all_tickets_and_ways_of_no_width_share_them():
    assert +apportion(4, {1: math.inf, 2: 5.0, 3: math.inf}) == {1: 2, 3: 2}
    assert apportion(3, {1: 0, 2: 0}) == {1: 2, 2: 1}


def tickets_sent(outcome):
    return {(a, b): m.tickets for _, a, b, name, m in outcome.sent if name == "probe"}


def test_yellow_tickets_prefer_the_fast_way_and_green_ones_the_cheap():
    ways = "s-fast 10Mbps 1ms 50, fast-t 10Mbps 1ms 50, s-cheap 10Mbps 9ms, cheap-t 10Mbps 9ms"
    sent = tickets_sent(play(ways, "tbp", [call("s", "t", max_delay="50ms")], **EXACT_STATE))
    assert (sent["s", "fast"], sent["s", "cheap"]) == ((1, 0), (0, 2))


def test_with_no_delay_bound_yellow_tickets_prefer_the_wide_way():
    ways = "s-cheap 2Mbps, cheap-t, s-wide 9Mbps 1ms 50, wide-t 9Mbps 1ms 50"
    sent = tickets_sent(play(ways, "tbp", [call("s", "t")], **EXACT_STATE))
    assert (sent["s", "wide"], sent["s", "cheap"]) == ((1, 0), (0, 2))


def test_enough_tickets_search_table_1_as_pcsp_does():
    assert table_1("170ms", "pcsp-t").transcript() == table_1("170ms").transcript()


def test_a_lone_ticket_goes_to_the_path_that_set_the_least_cost():
    outcome = table_1("170ms", "pcsp-t", min_green=0, max_green=0)
    assert search(outcome) == ["s > i probe", "i > j1 find", "j1 > t find"]


@pytest.fixture(scope="module", params=[(n, w) for n in NAMES for w in WORKLOADS], ids="-".join)
def busy(request):
    name, workload = request.param
    workload = {"requests": 40, "arrivals": "lone", **WORKLOADS[workload]}
    return name, play("barabasi:30", name, imprecision="50%", workload=workload, **EXACT_STATE)


def probes_of(outcome):
    return [message for *_, message in outcome.sent if isinstance(message, Probe)]


def test_tickets_are_never_created_on_the_way(busy):
    _, outcome = busy
    held, passed_on = {}, {}
    for probe in probes_of(outcome):
        # A `set` or a `find` stands for at least one ticket.
        tickets = getattr(probe, "tickets", None)
        counts = Counter(tickets._asdict() if tickets else {}, all=sum(tickets or [1]))
        assert counts["all"] >= 1
        held.setdefault((probe.request, probe.path), Counter()).update(counts)
        passed_on.setdefault((probe.request, probe.path[:-1]), Counter()).update(counts)
    assert max(counts["all"] for counts in passed_on.values()) > 2
    issued = Counter(yellow=4, green=6, all=MOST_TICKETS)
    for (request, path), counts in passed_on.items():
        assert counts <= (held[request, path] if len(path) > 1 else issued)


def test_the_bounds_on_hops_and_links(busy):
    name, outcome = busy
    topology, probes = outcome.simulation.plan.topology, probes_of(outcome)
    if name.endswith("h"):
        sent = Counter(probe.request for probe in probes)
        for probe in probes:
            limit = topology.hops_from(probe.request.source)[probe.request.target] + 2
            assert len(probe.path) - 1 <= limit
            assert sent[probe.request] <= MOST_TICKETS * limit
    if name.startswith("tbp"):
        crossings = Counter(
            (probe.request, probe.path[-2:], colour)
            for probe in probes
            for colour, count in enumerate(probe.tickets)
            if count
        )
        assert max(crossings.values()) == 1
    assert outcome.summary.accepted > outcome.summary.missed


@pytest.mark.parametrize("name", ["pcsp-th", "tbp"])
def test_speed_ups_change_nothing(name):
    def fingerprint(**speedups):
        workload = {"requests": 40, "load": 0.8, **WORKLOADS["both"]}
        keys = {"imprecision": "20%", "workload": workload, "speedups": speedups}
        return play("barabasi:10", name, **keys).summary.fingerprint

    switches = ["converged_start", "shared_base", "shared_tables"]
    assert {fingerprint(**{switch: False}) for switch in switches} == {fingerprint()}


def test_green_limits_out_of_order_are_refused():
    with pytest.raises(InputError, match=r"min_green \(7\) exceeds max_green \(6\)"):
        table_1("170ms", "tbp", min_green=7)


@pytest.mark.parametrize(("reading", "most"), [("colour", 2), ("link", 1)])
def test_section_4c_how_many_probes_of_a_request_a_link_carries(reading, most):
    workload = {"requests": 150, "arrivals": "lone", "max_delay": "150ms"}
    outcome = play("barabasi:30", {"name": "tbp", "one_probe_per": reading}, workload=workload)
    crossings = Counter((m.request, a, b) for _, a, b, name, m in outcome.sent if name == "probe")
    assert max(crossings.values()) == most
