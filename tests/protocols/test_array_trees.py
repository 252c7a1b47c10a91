from random import Random

import networkx as nx
import pytest

from protocols.adverts import Advert
from protocols.cache import table_caches
from protocols.database import Database
from protocols.tables import lcbq
from protocols.tables.array_trees import ArrayTrees
from tests.support import stamped


def graph_of(seed, least):
    """Small values, so that there are many ties. It may be in pieces."""
    random = Random(seed)

    def draw(count):
        return [random.randint(least, 3) * 10**6 for _ in range(count)]

    links = nx.gnm_random_graph(30, random.randint(25, 70), seed=seed).to_directed().edges
    adverts = [stamped(Advert(a, b, True, *draw(8)), 1) for a, b in links]
    return Database(table_caches(30), adverts).graph


@pytest.mark.parametrize("best", lcbq.Best)
@pytest.mark.parametrize("seed", range(8))
def test_they_are_the_trees_of_the_plain_search(seed, best):
    graph = graph_of(seed, least=1)
    arrays = ArrayTrees(graph)
    for target in graph:
        assert lcbq._ARRAY_TREES[best](arrays, graph, target) == lcbq._TREES[best](graph, target)


def test_links_without_weight_are_left_to_the_plain_search():
    graph = graph_of(1, least=0)
    assert ArrayTrees(graph).widest(min(graph), graph) is None
