"""Staircases, lines and stars: the paper's examples, and their promises against exact search."""

from functools import reduce
from itertools import pairwise, permutations, product

import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from protocols.tables.aggregation import (
    NUCLEUS,
    Line,
    Lines,
    Point,
    crossings,
    either,
    form_mesh,
    form_star,
    representatives,
    staircases_to,
    steps_beyond,
    steps_within,
)

WIDEST = 14
NEVER = float("inf")

points = st.builds(Point, st.integers(0, 40), st.integers(0, WIDEST))
point_sets = st.lists(points, min_size=1, max_size=8)


def line(lower, upper):
    return Line(*lower, *upper)


def both(lower, upper):
    return Lines(line(lower, upper), line(lower, upper))


def least_delay(paths, bandwidth):
    return min((delay for delay, width in paths if width >= bandwidth), default=NEVER)


def delay_on(segment, bandwidth):
    delay = segment.delay_at(bandwidth)
    return NEVER if delay is None else delay


def assert_promises(lines, paths):
    """Nothing feasible is inadmissible, and nothing infeasible admissible."""
    for bandwidth in range(WIDEST + 2):
        truth = least_delay(paths, bandwidth)
        assert delay_on(lines.inadmissible, bandwidth) <= truth, bandwidth
        assert delay_on(lines.admissible, bandwidth) >= truth, bandwidth


def around(paths):
    return Lines.around(representatives(paths))


def chained(stretches):
    return [reduce(Point.then, choice) for choice in product(*stretches)]


@st.composite
def domains(draw):
    """A connected graph whose links differ by direction, and some of its nodes as borders."""
    size = draw(st.integers(2, 6))
    extra = draw(st.lists(st.sampled_from(list(permutations(range(size), 2))), max_size=6))
    graph = nx.DiGraph()
    for a, b in [*pairwise(range(size)), *extra]:
        graph.add_edge(a, b, point=draw(points))
        graph.add_edge(b, a, point=draw(points))
    return graph, sorted(draw(st.sets(st.sampled_from(range(size)), min_size=2)))


def arcs_of(graph):
    return {b: [(a, *point) for a, _, point in graph.in_edges(b, "point")] for b in graph}


def every_path(graph, source, target):
    paths = nx.all_simple_edge_paths(graph, source, target)
    return [reduce(Point.then, (graph.edges[ends]["point"] for ends in path)) for path in paths]


def test_section_3_1_a_path_adds_delays_and_takes_the_least_bandwidth():
    assert Point(3, 5).then(Point(5, 4)).then(Point(6, 4)) == (14, 4)


def test_example_1_representatives():
    pairs = [(4, 5), (7, 9), (10, 8), (9, 5), (2, 3), (7, 7)]
    assert representatives(Point(*pair) for pair in pairs) == [(2, 3), (4, 5), (7, 9)]


def test_the_lines_of_example_1_have_the_regression_slope_and_touch_the_staircase():
    # Delay rises by 23/28 for each unit of bandwidth. The admissible line passes through the inner
    # corner (7, 5), and the inadmissible one through the representative (2, 3).
    lines = Lines.around([Point(2000, 3000), Point(4000, 5000), Point(7000, 9000)])
    assert lines.admissible == line((2893, 0), (10286, 9000))
    assert lines.inadmissible == line((2000, 3000), (6928, 9000))


# Fig. 4 is missing. The first two lines are in the text; the rest give every printed spoke.
FIGURE_4 = {
    (0, 1): both((9, 4), (19, 6)),
    (0, 2): both((6, 4), (6, 4)),
    (1, 0): both((6, 4), (10, 6)),
    (1, 2): both((5, 5), (13, 7)),
    (2, 0): both((5, 4), (10, 6)),
    (2, 1): both((5, 4), (10, 6)),
}
SPOKES = {link[:2]: link.lines.admissible for link in form_star(FIGURE_4)}


def test_example_2_the_spoke_into_the_nucleus():
    assert SPOKES[0, NUCLEUS] == line((6, 4), (6, 6))


def test_example_3_the_spokes_out_of_the_nucleus():
    assert FIGURE_4[0, 2].admissible.disjoin(SPOKES[0, NUCLEUS]) == line((0, 4), (0, 4))
    assert FIGURE_4[1, 2].admissible.disjoin(SPOKES[1, NUCLEUS]) == line((0, 5), (3, 7))
    assert SPOKES[NUCLEUS, 2] == line((0, 4), (3, 4))
    assert SPOKES[NUCLEUS, 0] == line((1, 4), (0, 6))
    assert SPOKES[NUCLEUS, 1] == line((3, 4), (13, 6))


def test_bypasses_go_where_the_spokes_distort_most():
    mesh = {pair: both((10, 5), (10, 5)) for pair in permutations(range(4), 2)}
    assert [link for link in form_star(mesh) if NUCLEUS not in link[:2]] == []
    # One slow crossing into 3 makes the spokes overstate the other two, and understate itself.
    mesh[0, 3] = both((30, 5), (30, 5))
    star = form_star(mesh)
    assert {link[:2] for link in star if NUCLEUS not in link[:2]} == {(0, 3), (1, 3), (2, 3)}
    assert crossings(star) == mesh


def test_definition_3_would_refuse_a_feasible_request_so_inadmissible_lines_keep_their_kink():
    one, other = both((1, 1), (10, 10)), both((5, 5), (10, 10))
    assert one.then(other).admissible == line((6, 1), (20, 10))
    assert one.then(other).admissible.delay_at(5) > 5 + 5
    assert one.then(other).inadmissible == line((6, 3), (20, 10))


@settings(max_examples=60)
@given(domains())
def test_the_search_finds_the_exact_staircase(domain):
    graph, (target, *sources) = domain
    found = staircases_to(arcs_of(graph), [target])
    for source in sources:
        paths = set(every_path(graph, source, target))
        unbeaten = [p for p in paths if not any(d <= p[0] and w >= p[1] for d, w in paths - {p})]
        assert found[source] == sorted(unbeaten)


@settings(max_examples=200)
@given(point_sets)
def test_lines_keep_their_promises_and_end_where_the_staircase_does(paths):
    lines = around(paths)
    assert_promises(lines, paths)
    for each in lines:
        assert each.upper_bps == max(bandwidth for _, bandwidth in paths)
        assert each.lower_ns >= min(delay for delay, _ in paths)
    assert lines.inadmissible.lower_ns == min(delay for delay, _ in paths)


@settings(max_examples=150)
@given(st.lists(st.lists(point_sets, min_size=1, max_size=3), min_size=1, max_size=3))
def test_a_choice_among_chains_of_lines_keeps_the_promises(routes):
    chains = [reduce(Lines.then, map(around, stretches)) for stretches in routes]
    for chain, stretches in zip(chains, routes, strict=True):
        assert_promises(chain, chained(stretches))
    assert_promises(either(chains), [path for stretches in routes for path in chained(stretches)])


@settings(max_examples=100)
@given(domains())
def test_a_star_and_the_steps_made_of_it_keep_the_promises(domain):
    graph, borders = domain
    star = form_star(form_mesh(arcs_of(graph), borders))
    spokes = sum(NUCLEUS in link[:2] for link in star)
    assert spokes == 2 * len(borders)
    assert len(star) - spokes <= len(borders)
    told = crossings(star)
    for pair in permutations(borders, 2):
        paths = every_path(graph, *pair)
        assert_promises(told[pair], paths)
        within = steps_within(told[pair].admissible, 3)
        beyond = steps_beyond(told[pair].inadmissible, 3)
        for width in range(WIDEST + 2):
            assert least_delay(beyond, width) <= least_delay(paths, width)
            assert least_delay(paths, width) <= least_delay(within, width)
