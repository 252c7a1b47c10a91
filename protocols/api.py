"""All that a scheme may import, ours or yours. docs/reference/scheme-class.md describes it."""

from protocols.adverts import Advert, Ends, Graph
from protocols.component import Memory, Row, Service, Tables
from protocols.config import Timing
from protocols.links import Link
from protocols.messages import (
    UNBOUNDED,
    WORST_PRIORITY,
    Message,
    Path,
    Probe,
    Reason,
    Request,
    RequestMessage,
    Traffic,
)
from protocols.options import Bandwidth, Duration, SchemeOptions, WaitOptions
from protocols.policies import UpdatePolicy
from protocols.reports import Established
from protocols.scheme import Scheme, SchemeContext
from protocols.signalling import Refusal
from protocols.state.distance_vector import DistanceVector, DistanceVectorWithHops
from protocols.state.domain_links import DomainLinkState, DomainTopology, Exit
from protocols.state.line_tables import LineTables
from protocols.state.link_state import LinkState, TopologyState
from protocols.state.summaries import Atlas, DomainMap, DomainSummaries, SummaryOptions
from protocols.state.two_hops import LinkToNode, TwoHopState
from protocols.state.watcher import Reading
from protocols.tables.aggregation import Lines
from protocols.tables.lcbq import Best, Route, Routes
from protocols.tables.search import (
    Bound,
    Rank,
    cheapest_path,
    cheapest_within,
    constrained_search,
    delay_bound,
)
from protocols.tables.trees import Tree, best_tree, hop_counts, path_in

__all__ = [
    "UNBOUNDED",
    "WORST_PRIORITY",
    "Advert",
    "Atlas",
    "Bandwidth",
    "Best",
    "Bound",
    "DistanceVector",
    "DistanceVectorWithHops",
    "DomainLinkState",
    "DomainMap",
    "DomainSummaries",
    "DomainTopology",
    "Duration",
    "Ends",
    "Established",
    "Exit",
    "Graph",
    "LineTables",
    "Lines",
    "Link",
    "LinkState",
    "LinkToNode",
    "Memory",
    "Message",
    "Path",
    "Probe",
    "Rank",
    "Reading",
    "Reason",
    "Refusal",
    "Request",
    "RequestMessage",
    "Route",
    "Routes",
    "Row",
    "Scheme",
    "SchemeContext",
    "SchemeOptions",
    "Service",
    "SummaryOptions",
    "Tables",
    "Timing",
    "TopologyState",
    "Traffic",
    "Tree",
    "TwoHopState",
    "UpdatePolicy",
    "WaitOptions",
    "best_tree",
    "cheapest_path",
    "cheapest_within",
    "constrained_search",
    "delay_bound",
    "hop_counts",
    "path_in",
]
