"""What one router knows and decides: synchronous code with no I/O and no clock of its own.

The names exported here are enough for most schemes. `protocols.api` has the others.
"""

from protocols.adverts import Advert
from protocols.links import Link
from protocols.messages import Message, Probe, Reason, Request, RequestMessage
from protocols.options import Bandwidth, Duration, SchemeOptions
from protocols.scheme import Scheme
from protocols.signalling import Refusal
from protocols.state.link_state import LinkState, TopologyState
from protocols.tables.search import cheapest_path

__all__ = [
    "Advert",
    "Bandwidth",
    "Duration",
    "Link",
    "LinkState",
    "Message",
    "Probe",
    "Reason",
    "Refusal",
    "Request",
    "RequestMessage",
    "Scheme",
    "SchemeOptions",
    "TopologyState",
    "cheapest_path",
]
