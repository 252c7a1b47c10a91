"""Static routing: the baseline that ignores load."""

from protocols.component import Tables
from protocols.messages import Path, Request
from protocols.scheme import Scheme
from protocols.schemes import papers
from protocols.state.link_state import TopologyState
from protocols.tables.lcbq import Best, LinkStateTables
from protocols.tables.trees import path_in


class Static(Scheme):
    """Tries the fixed minimum-hop path, and nothing else."""

    name = "static"
    paper = papers.BOUNDED_FLOODING
    needs = (TopologyState,)

    def route(self, request: Request) -> None:
        self.set_up(request, self._path_to(request.target))

    def _path_to(self, target: int) -> Path | None:
        tree = LinkStateTables(self.state(TopologyState).database).tree(Best.HOPS, target)
        return path_in(tree, self.me)

    def _targets(self) -> list[int]:
        return [target for target in self.state(TopologyState).database.graph if target != self.me]

    def tables(self) -> Tables:
        return {"paths": lambda: [{"target": t, "path": self._path_to(t)} for t in self._targets()]}

    def table_entries(self) -> int:
        return len(self._targets())
