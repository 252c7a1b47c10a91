"""Static routing: the baseline that ignores load."""

from protocols.component import Tables
from protocols.messages import Path, Request
from protocols.scheme import Scheme
from protocols.schemes import papers
from protocols.state.link_state import TopologyState
from protocols.tables.trees import path_in


class Static(Scheme):
    """Tries the fixed minimum-hop path, and nothing else."""

    name = "static"
    paper = papers.BOUNDED_FLOODING
    needs = (TopologyState,)

    def route(self, request: Request) -> None:
        self.set_up(request, self._path_to(request.target))

    def _path_to(self, target: int) -> Path | None:
        return path_in(self.state(TopologyState).hops_tree(target), self.me)

    def tables(self) -> Tables:
        targets = self.state(TopologyState).targets
        return {"paths": lambda: [{"target": t, "path": self._path_to(t)} for t in targets()]}

    def table_entries(self) -> int:
        return len(self.state(TopologyState).targets())
