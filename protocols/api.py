"""The rest of the scheme API, beyond the common names of `protocols`. The manual has it all."""

from protocols.adverts import Ends, Graph
from protocols.component import Memory, Row, Service, Tables
from protocols.config import Timing
from protocols.messages import (
    UNBOUNDED,
    WORST_PRIORITY,
    Path,
    Traffic,
)
from protocols.options import WaitOptions
from protocols.policies import UpdatePolicy
from protocols.reports import Established
from protocols.scheme import SchemeContext
from protocols.state.distance_vector import DistanceVector, DistanceVectorWithHops
from protocols.state.domain_links import DomainLinkState, DomainTopology, Exit
from protocols.state.line_tables import LineTables
from protocols.state.summaries import Atlas, DomainMap, DomainSummaries, SummaryOptions
from protocols.state.two_hops import LinkToNode, TwoHopState
from protocols.state.watcher import Reading
from protocols.tables.aggregation import Lines
from protocols.tables.lcbq import Best, Route, Routes
from protocols.tables.search import (
    Bound,
    Rank,
    cheapest_within,
    constrained_search,
    delay_bound,
)
from protocols.tables.trees import Tree, best_tree, hop_counts, path_in

__all__ = [
    "UNBOUNDED",
    "WORST_PRIORITY",
    "Atlas",
    "Best",
    "Bound",
    "DistanceVector",
    "DistanceVectorWithHops",
    "DomainLinkState",
    "DomainMap",
    "DomainSummaries",
    "DomainTopology",
    "Ends",
    "Established",
    "Exit",
    "Graph",
    "LineTables",
    "Lines",
    "LinkToNode",
    "Memory",
    "Path",
    "Rank",
    "Reading",
    "Route",
    "Routes",
    "Row",
    "SchemeContext",
    "Service",
    "SummaryOptions",
    "Tables",
    "Timing",
    "Traffic",
    "Tree",
    "TwoHopState",
    "UpdatePolicy",
    "WaitOptions",
    "best_tree",
    "cheapest_within",
    "constrained_search",
    "delay_bound",
    "hop_counts",
    "path_in",
]
