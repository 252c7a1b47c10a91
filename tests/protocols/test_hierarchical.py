"""Domain summaries as messages, ticket probing on them, and the shortest-path baseline."""

from collections import Counter
from fractions import Fraction
from functools import cache

import pytest

from emulator.engine.simulation import Simulation
from emulator.plan.making import make_plan
from emulator.scenario.model import build_scenario
from emulator.studies.random_scenarios import draw_scenario
from protocols.messages import UNBOUNDED
from protocols.schemes.hierarchical import Hierarchical, Prospect, issue, prospect, share_out
from protocols.state.line_tables import LineTables
from protocols.state.summaries import DomainSummaries, spans_of
from protocols.tables.aggregation import Line, Lines, staircases_to
from tests.support import call, network, play

BOTH = ["hierarchical", "domain-shortest"]
EXACT = {"policy": "none"}

# From a to c either through b, which is slow inside, or through d and e.
RING = """
    a1-a2, a2-a3, a2-b1, a3-d1
    b1-b2 10Mbps 20ms, b2-b3, b3-c1
    d1-e1 5Mbps, e1-c2 5Mbps
    c1-c2, c2-c3
"""


def lettered(text):
    """A router's first letter is its domain."""
    return network(text, {name: name[0] for name in network(text).routers})


def path_of(outcome, place=0):
    return " ".join(outcome.rows[place].path or ())


def summaries_sent(outcome, since_ns=0):
    """Each summary once, in the order of its first message."""
    messages = (
        m for at_ns, *_, name, m in outcome.sent if name == "summaries" and at_ns >= since_ns
    )
    return list(dict.fromkeys(summary for message in messages for summary in message.summaries))


@cache
def lone_requests():
    """Lone requests on exact state, in a small network of the paper's kind."""
    workload = {
        "requests": 150,
        "arrivals": "lone",
        "pairs": "inter-domain",
        "bandwidth": {"uniform": ["30kbps", "70kbps"]},
        "max_delay": {"uniform": ["10ms", "80ms"]},
    }
    return play("domains:5x10", "hierarchical", updates=EXACT, workload=workload)


# Tickets

LINES = Lines(admissible=Line(40, 2, 60, 6), inadmissible=Line(10, 4, 30, 8))


@pytest.mark.parametrize(
    ("delay", "bandwidth", "tickets"),
    [
        (9, 1, 0),
        (19, 6, 0),
        (999, 9, 0),
        (40, 2, 1),
        (60, 6, 1),
        (59, 6, 1),
        (40, 6, 4),  # midway between the lines
        (29, 6, 7),
        (20, 6, 8),  # on the inadmissible line
        (999, 7, 8),  # above the admissible line's top
        (UNBOUNDED, 6, 1),
        (UNBOUNDED, 7, 4),  # midway along the bandwidth axis
        (UNBOUNDED, 9, 0),
    ],
)
def test_section_5_3_1_ticket_generation(delay, bandwidth, tickets):
    assert issue(prospect(LINES, delay, bandwidth), 8) == tickets


def test_section_5_3_2_one_ticket_goes_to_the_fastest_admissible_neighbour():
    candidates = {"a": Prospect(Fraction(1, 9), 1), "b": Prospect(0, 8), "c": Prospect(0, 7)}
    assert share_out(5, candidates) == {"c": 1}


def test_section_5_3_2_shares_are_inverse_to_the_distance_from_the_admissible_line():
    candidates = {key: Prospect(Fraction(1, n), 0) for key, n in {"a": 1, "b": 2, "c": 4}.items()}
    assert share_out(7, candidates) == {"a": 1, "b": 2, "c": 4}
    assert share_out(3, candidates) == {"b": 1, "c": 2}


def test_tickets_are_never_created_on_the_way_and_no_link_gets_two_probes():
    held, links, splits = {}, Counter(), 0
    for _, sender, receiver, name, probe in lone_requests().sent:
        if name == "probe":
            tickets = sum(bundle.tickets for bundle in probe.bundles)
            before = (probe.request, probe.path[:-1])
            held[before] = (held.get(before, 4) if len(probe.path) == 2 else held[before]) - tickets
            assert tickets >= 1
            assert held[before] >= 0
            held[probe.request, probe.path] = tickets
            links[probe.request, sender, receiver] += 1
            splits += not probe.alone
    assert splits > 50
    assert max(links.values()) == 1


# Tables


def test_every_inter_domain_entry_keeps_its_promises_against_the_true_network():
    simulation = lone_requests().simulation
    into = {}
    for arc in simulation.plan.topology.arcs:
        into.setdefault(arc.target, []).append((arc.source, arc.delay_ns, arc.capacity_bps))
    routers, judged = simulation.routers.running_routers(), 0
    for home, summary in routers[0].services[DomainSummaries].atlas.summaries.items():
        inside = set(summary.outline.routers())
        truth = staircases_to(into, inside)
        for router in (r for r in routers if r.config.number not in inside):
            lines = LineTables(router.services[DomainSummaries]).outside(home)
            steps = truth[router.config.number]
            for bps in (0, *(step.bandwidth_bps + more for step in steps for more in (0, 1))):
                least_ns = min((ns for ns, width in steps if width >= bps), default=None)
                low_ns, high_ns = lines.inadmissible.delay_at(bps), lines.admissible.delay_at(bps)
                assert least_ns is None or (low_ns is not None and low_ns <= least_ns)
                assert high_ns is None or (least_ns is not None and least_ns <= high_ns)
            judged += 1
    assert judged == 5 * 40


def test_on_exact_state_only_infeasible_requests_are_refused_without_a_probe():
    silent = [row for row in lone_requests().rows if not row.probes]
    assert len(silent) > 20
    assert not any(row.feasible for row in silent)


def test_section_6_the_tables_have_a_row_for_each_other_member_and_each_other_domain():
    tables = lone_requests().router("2.3").tables()
    assert len(list(tables["intra"]())) == 10 - 1
    assert len(list(tables["inter"]())) == 5 - 1


def test_a_list_of_routers_costs_an_entry_for_each_run_of_numbers():
    assert spans_of([7, 3, 4, 5, 9, 10]) == ((3, 5), (7, 7), (9, 10))
    outcome = play(lettered("a1-a2, a2-b1, b1-b2, a1-a3"), "hierarchical", [call("a1", "b2")])
    # a1, a2 and a3 are routers 0, 1 and 4: two spans. Domain b has one, and each has an exit.
    assert outcome.router("b2").services[DomainSummaries].table_entries() == 3 + 2


@pytest.mark.parametrize("scheme", BOTH)
def test_no_router_holds_or_hears_of_another_domains_inner_links(scheme):
    events = [
        {"at": "1s", "router": "1.0", "state": "down"},
        {"at": "2s", "router": "1.0", "state": "up"},
    ]
    workload = {"requests": 12, "rate": "4/s", "bandwidth": "15kbps", "duration": "1s"}
    keys = {"events": events, "workload": workload, "speedups": {"converged_start": False}}
    outcome = play("domains:3x10", scheme, **keys)
    topology = outcome.simulation.plan.topology
    domain = topology.domains
    borders = {arc.source for arc in topology.arcs if domain[arc.source] != domain[arc.target]}
    for _, _, receiver, name, message in outcome.sent:
        if name == "update":
            homes = {domain[end] for advert in message.adverts for end in advert[:2]}
            assert homes <= {domain[topology.number(receiver)]}
    assert len(summaries_sent(outcome)) >= 1
    for summary in summaries_sent(outcome, -UNBOUNDED):
        assert summary.origin in borders
        assert all(domain[way.border] != domain[way.neighbour] for way in summary.outline.exits)
        assert {end for link in summary.outline.star for end in link[:2]} <= {None, *borders}
    for name, home in zip(topology.routers, domain, strict=True):
        held = {(row["source"], row["target"]) for row in outcome.router(name).tables()["lsdb"]()}
        assert held == {
            a[:2] for a in topology.arcs if domain[a.source] == domain[a.target] == home
        }


# Probing


def test_an_admissible_request_takes_one_probe_along_the_fastest_way():
    outcome = play(lettered(RING), "hierarchical", [call("a1", "c3", max_delay="10ms")])
    assert outcome.transcript()[:7] == [
        "a1 > a2 probe",
        "a2 > a3 probe",
        "a3 > d1 probe",
        "d1 > e1 probe",
        "e1 > c2 probe",
        "c2 > c3 probe",
        "c3 > c2 ack",
    ]


def test_a_wide_request_takes_the_slow_domain_or_is_refused_at_the_source():
    calls = [call("a1", "c3", "8Mbps"), call("a1", "c3", "8Mbps", max_delay="10ms", at="5s")]
    outcome = play(lettered(RING), "hierarchical", calls)
    assert path_of(outcome) == "a1 a2 b1 b2 b3 c1 c2 c3"
    assert (outcome.rows[1].reason, outcome.transcript(2)) == ("no-route", [])


def test_the_entry_border_checks_the_last_stretch_and_tells_the_source():
    topology = lettered("a1-b1, b1-b2, b2-b3 10Mbps 50ms")
    outcome = play(topology, "hierarchical", [call("a1", "b3", max_delay="10ms")])
    assert outcome.transcript() == ["a1 > b1 probe", "b1 > a1 refusal"]


def test_the_source_judges_its_own_links_by_their_real_values():
    events = [{"at": "1s", "link": ["a1", "a2"], "capacity": "20Mbps"}]
    calls = [call("a1", "b1", "15Mbps", at="2s")]
    outcome = play(
        lettered("a1-a2, a2-b1 20Mbps"), "hierarchical", calls, updates=EXACT, events=events
    )
    assert path_of(outcome) == "a1 a2 b1"


def test_domain_shortest_takes_the_fewest_domains_whatever_they_offer():
    calls = [call("a1", "c3"), call("a1", "c3", max_delay="10ms", at="5s")]
    outcome = play(lettered(RING), "domain-shortest", calls)
    assert path_of(outcome) == "a1 a2 b1 b2 b3 c1 c2 c3"
    assert (outcome.rows[1].reason, outcome.rows[1].feasible) == ("delay", True)
    assert outcome.summary.messages.state == 0


@pytest.mark.parametrize("scheme", BOTH)
def test_a_topology_without_domains_is_split_with_a_note(scheme):
    outcome = play("mesh:3x3", scheme, workload={"requests": 20, "arrivals": "lone"}, updates=EXACT)
    assert any("split it into 3" in note for note in outcome.simulation.plan.notes)
    assert outcome.summary.accepted == 20


# Changes


def test_a_burst_of_link_updates_makes_one_summary_that_distant_sources_act_on():
    events = [
        {"at": f"{1000 + 10 * step}ms", "link": ["b1", "b2"], "capacity": f"{capacity}Mbps"}
        for step, capacity in enumerate([8, 6, 4, 2])
    ]
    outcome = play(
        lettered(RING), "hierarchical", [call("a1", "c3", "8Mbps", at="2s")], events=events
    )
    (summary,) = summaries_sent(outcome)
    assert summary.outline.star[0].lines.admissible.upper_bps == 2_000_000
    assert (outcome.rows[0].reason, outcome.rows[0].probes) == ("no-route", 0)


def test_a_change_that_leaves_the_summary_as_it_was_stays_in_its_domain():
    events = [{"at": "1s", "link": ["c2", "c3"], "capacity": "2Mbps"}]
    outcome = play(
        lettered(RING), "hierarchical", [call("a1", "a2", "0bps", at="2s")], events=events
    )
    assert outcome.summary.messages.state > 0
    assert summaries_sent(outcome) == []


@pytest.mark.parametrize("scheme", BOTH)
def test_the_parts_of_a_split_domain_reach_each_other_from_outside_and_join_again(scheme):
    events = [
        {"at": "1s", "link": ["c1", "c2"], "state": "down"},
        {"at": "5s", "link": ["c1", "c2"], "state": "up"},
    ]
    calls = [call("c1", "c3", at="2s"), call("b3", "c3", at="8s")]
    outcome = play(lettered(RING), scheme, calls, events=events)
    assert path_of(outcome, 0) == "c1 b3 b2 b1 a2 a3 d1 e1 c2 c3"
    assert path_of(outcome, 1) == "b3 c1 c2 c3"
    assert len(list(outcome.router("a1").tables()["domains"]())) == 5


@pytest.mark.parametrize("scheme", BOTH)
def test_another_border_speaks_for_the_domain_while_the_first_is_dead(scheme):
    events = [
        {"at": "1s", "router": "c1", "state": "down"},
        {"at": "5s", "router": "c1", "state": "up"},
    ]
    calls = [call("a1", "c3", at="2s"), call("a1", "c1", at="3s"), call("b3", "c1", at="8s")]
    outcome = play(lettered(RING), scheme, calls, events=events)
    assert path_of(outcome, 0) == "a1 a2 a3 d1 e1 c2 c3"
    assert (outcome.rows[1].reason, outcome.rows[1].probes) == ("no-route", 0)
    assert path_of(outcome, 2) == "b3 c1"


@pytest.mark.parametrize("scheme", BOTH)
def test_no_speed_up_changes_a_result(scheme):
    def result(**speedups):
        workload = {"requests": 15, "rate": "10/s", "bandwidth": "4Mbps", "duration": "1s"}
        events = [{"at": "500ms", "link": ["c1", "c2"], "state": "down"}]
        run = play(lettered(RING), scheme, workload=workload, events=events, speedups=speedups)
        return run.summary.model_dump(exclude={"wall_s"})

    expected = result()
    for speedup in ("converged_start", "shared_base", "shared_tables"):
        assert result(**{speedup: False}) == expected


@pytest.mark.parametrize("seed", range(4))
def test_once_drawn_faults_have_healed_the_summaries_in_force_are_the_true_domains(seed):
    plan = make_plan(build_scenario(draw_scenario(seed, Hierarchical), {}, {}))
    simulation = Simulation(plan, plan.schemes[0], oracle=False)
    simulation.run()
    domain = plan.topology.domains
    members = [[n for n, its in enumerate(domain) if its == each] for each in set(domain)]
    exits = [arc[:2] for arc in plan.topology.arcs if domain[arc.source] != domain[arc.target]]
    for router in simulation.routers.running_routers():
        atlas = router.services[DomainSummaries].atlas
        assert sorted(list(s.outline.routers()) for s in atlas.summaries.values()) == sorted(
            members
        )
        assert sorted(way[:2] for way in atlas.exits) == sorted(exits)
