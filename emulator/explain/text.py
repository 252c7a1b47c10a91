"""An explanation as text to read from top to bottom: call, search, outcome, oracle."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from emulator.explain import phrases
from emulator.explain.explanation import Explanation, Note, PathView, Sent, Step
from emulator.explain.phrases import TESTS, counted, listed, number, way
from emulator.results.comparison import REASONS
from protocols.messages import WORST_PRIORITY

MOST_STEPS = 40  # a longer search is cut down to the paths that matter
MOST_NOTES = 60  # so is one with more decisions
MOST_ACTIONS = 12  # and so is a step at a router with many links

_INDENT = " " * 16


def lines(
    explanation: Explanation, *, everything: bool = False, router: str | None = None
) -> list[str]:
    parts = [
        _call(explanation),
        _mismatch(explanation),
        _overview(explanation),
        _search(explanation, everything, router),
        _outcome(explanation),
        _oracle(explanation),
    ]
    paragraphs = ([*part, ""] for part in map(list, parts) if part)
    return [_printable(line) for paragraph in paragraphs for line in paragraph][:-1]


def wrapped(line: str, width: int) -> str:
    """For a terminal: what does not fit goes on under the line's own indent."""
    is_step = line[: len(_INDENT)].strip()[:1].isdigit()
    indent = _INDENT if is_step else " " * (len(line) - len(line.lstrip()))
    return textwrap.fill(line, width, subsequent_indent=f"{indent}    ", break_on_hyphens=False)


def _printable(line: str) -> str:
    """A router's name must not steer the terminal."""
    return "".join(sign if sign.isprintable() else repr(sign)[1:-1] for sign in line.rstrip())


def _call(explanation: Explanation) -> Iterator[str]:
    row = explanation.repeated
    bound = "" if row["max_delay_ms"] is None else f" within {number(row['max_delay_ms'])} ms"
    yield f"Call {explanation.id} under {explanation.scheme}: {row['outcome']}"
    yield (
        f"  At {row['time_s']:.3f} s, {row['source']} asks for "
        f"{number(row['bandwidth_mbps'])} Mbit/s to {row['target']}{bound}."
    )
    if row["call_class"] or row["hold_priority"] != WORST_PRIORITY:
        of_class = f", and its class is {row['call_class']}" if row["call_class"] else ""
        setup, hold = row["setup_priority"], row["hold_priority"]
        yield f"  It is set up at priority {setup} and held at {hold}{of_class}."
    for outcome in ("accepted", "blocked"):
        if others := [name for name, end in explanation.other_schemes.items() if end == outcome]:
            yield f"  It was {outcome} under {listed(others)}."
    if explanation.other_schemes:
        yield "  (--scheme picks whose search is shown.)"


def _mismatch(explanation: Explanation) -> Iterator[str]:
    for warning in explanation.warnings:
        yield f"Warning: {warning}."
    for column, sides in explanation.differences.items():
        recorded, repeated = (
            way(value) if isinstance(value, tuple) else "none" if value is None else value
            for value in sides.values()
        )
        yield f"  {column}: recorded {recorded}, repeated {repeated}"


def _overview(explanation: Explanation) -> Iterator[str]:
    kinds = Counter(sent.message for sent in explanation.sent())
    if kinds:
        yield "Messages"
    width = max(map(len, kinds), default=0)
    for kind, count in kinds.items():
        yield f"  {count:>6,}  {kind:{width}}  {explanation.messages[kind]}"
    if lost := sum(sent.arrived_ms is None for sent in explanation.sent()):
        yield f"  {lost:>6,}  of them were lost, or still on their way when the repeat ended."
    tests = Counter(
        str(note.numbers["test"]) for _, note in explanation.notes() if "test" in note.numbers
    )
    if tests:
        yield "Ways ruled out, by the test that failed"
    width = max(map(len, tests), default=0)
    for test, count in tests.most_common():
        yield f"  {count:>6,}  {test:{width}}  {TESTS.get(test, '')}"


def _search(explanation: Explanation, everything: bool, router: str | None) -> Iterator[str]:
    steps, paths = explanation.steps, _paths_that_matter(explanation)
    title = "Step by step, in ms since the call arrived"
    if router is not None:
        steps = [step for step in steps if step.router == router]
        title += f": the {counted(len(steps), 'step')} at {router}"
    elif not everything and (len(steps) > MOST_STEPS or len([*explanation.notes()]) > MOST_NOTES):
        steps = _steps_that_matter(steps, paths)
    if router is None and len(steps) < len(explanation.steps):
        title += f": {len(steps)} of {len(explanation.steps):,} steps"
        yield title
        yield "(those on the paths that matter; --all shows every step, --router NAME one router's)"
    elif explanation.steps:
        yield title
    focus = None if everything or router else {name for path in paths for name in path}
    for step in steps:
        yield f"{step.time_ms:>12,.3f}  {step.router}{_occasion(explanation, step)}"
        yield from (_INDENT + line for line in _actions(step, focus))


def _paths_that_matter(explanation: Explanation) -> list[list[str]]:
    """Those that the target chose, and the oracle's."""
    chosen = (
        note.numbers.get("path") for _, note in explanation.notes() if note.decision == "accept"
    )
    judged = explanation.oracle.best or explanation.oracle.nearest
    return [path for path in (*chosen, judged.path if judged else None) if path]


def _steps_that_matter(steps: Sequence[Step], paths: Sequence[list[str]]) -> list[Step]:
    def matters(step: Step) -> bool:
        sent = step.received
        if sent is None:
            return not all(_is_note(act, "end the hold") for act in step.actions)
        if not sent.search:
            return any(step.router in path for path in paths)
        return any(path[: len(sent.path)] == sent.path for path in paths if sent.path) or any(
            _is_note(act, "accept", "refuse", "block") for act in step.actions
        )

    kept = list(filter(matters, steps))
    return kept if len(kept) <= 2 * MOST_STEPS else [*kept[:MOST_STEPS], *kept[-MOST_STEPS:]]


def _is_note(action: Sent | Note, *decisions: str) -> bool:
    return isinstance(action, Note) and action.decision in decisions


def _occasion(explanation: Explanation, step: Step) -> str:
    if sent := step.received:
        held = phrases.carried(sent)
        return f" gets {sent.message} #{sent.number} from {sent.sender}{held and f' ({held})'}"
    if step is explanation.steps[0]:
        return " takes the call"
    first = step.actions[0]
    if _is_note(first, "accept"):
        return " has waited long enough for other probes"
    if isinstance(first, Note) and first.numbers.get("reason") == "timeout":
        return " has waited in vain for an answer"
    return ""


def _actions(step: Step, focus: set[str] | None) -> Iterator[str]:
    actions = step.actions
    if focus is not None and len(actions) > MOST_ACTIONS:
        actions = [act for act in actions if _towards(act) in (None, *focus)]
        if len(actions) < 2:
            actions = step.actions[:MOST_ACTIONS]
    shown: list[PathView] = []
    for kind, group in groupby(actions, lambda act: isinstance(act, Sent) and act.message):
        batch = list(group)
        if kind:
            yield phrases.sending([act for act in batch if isinstance(act, Sent)])
        for note in (act for act in batch if isinstance(act, Note)):
            yield phrases.decision(note)
            if note.route and note.route not in shown:
                shown.append(note.route)
                yield from (f"  {line}" for line in phrases.route_lines(note.route))
    if left_out := len(step.actions) - len(actions):
        yield f"and {left_out} more decisions and messages, about other neighbours (see --all)"
    if not step.actions:
        yield "do nothing more with it"


def _towards(action: Sent | Note) -> object:
    return action.receiver if isinstance(action, Sent) else action.numbers.get("neighbour")


def _outcome(explanation: Explanation) -> Iterator[str]:
    row = explanation.repeated
    effort = f"{number(row['setup_ms'] or 0)} ms"
    messages = counted(row["messages"], "set-up message")
    broke = row.get("reroutes") or row.get("moves") or row.get("end") in ("dropped", "preempted")
    effort += "" if broke else f" and {messages}"
    yield "Outcome"
    if not explanation.path:
        meaning = f": {REASONS[row['reason']]}" if row["reason"] in REASONS else ""
        yield f"  Blocked after {effort}, for the reason {row['reason']}{meaning}."
        return
    yield f"  Accepted on {way(explanation.path)}, after {effort}."
    yield f"  The path costs {number(row['cost'])} and takes {number(row['delay_ms'])} ms."
    if row["standby_path"]:
        yield f"  Its standby was {way(row['standby_path'])}."
    if row.get("moves"):
        yield f"  It moved to a better path {counted(row['moves'], 'time')}."
    if row.get("preemptions"):
        last = (
            f"It was pre-empted {row['preemptions']} times, the last"
            if row["preemptions"] > 1
            else "It was pre-empted"
        )
        yield f"  {last} by call {row['preempted_by']}, on the link {way(row['preempted_at'])}."
    if row.get("reroutes"):
        yield f"  The connection broke, and was rerouted {counted(row['reroutes'], 'time')}."
    if row.get("end") == "dropped":
        yield f"  A fault ended it early, at {row['ended_s']:.3f} s."
    if row.get("end") == "preempted":
        yield f"  The pre-emption ended it, at {row['ended_s']:.3f} s."
    if broke:
        yield f"  In all it took {messages}."


def _oracle(explanation: Explanation) -> Iterator[str]:
    verdict, row = explanation.oracle, explanation.repeated
    yield "The oracle, which saw the true network when the call arrived"
    if best := verdict.best:
        yield from _judgement(explanation, best)
        yield from _link_table(best, row["source"])
        yield (
            f"  The oracle's path: {way(best.path)}, "
            f"cost {number(best.cost)}, {phrases.values(best.true)}."
        )
        return
    if explanation.path:
        yield "  The call succeeded because the network changed during its set-up."
    if nearest := verdict.nearest:
        yield from _link_table(nearest, row["source"])
        which = "widest path" if verdict.obstacle == "bandwidth" else "fastest with the bandwidth"
        yield f"  The {which} was {way(nearest.path)}: {phrases.values(nearest.true)}."
    causes = {
        "source-down": f"{row['source']} was down",
        "disconnected": f"no working links led from {row['source']} to {row['target']}",
        "bandwidth": f"none had {number(row['bandwidth_mbps'])} Mbit/s free",
        "delay": f"none with the bandwidth was within {number(row['max_delay_ms'] or 0)} ms",
    }
    yield f"  The oracle has no feasible path: {causes[verdict.obstacle or 'disconnected']}."


def _judgement(explanation: Explanation, best: PathView) -> Iterator[str]:
    cost = explanation.repeated["cost"]
    if cost is not None and cost <= best.cost:
        changed = ", since the network changed during the set-up" if cost < best.cost else ""
        yield f"  The scheme's path was {'cheaper still' if changed else 'optimal'}{changed}."
        return
    if cost is None:
        yield "  A feasible path existed, so the scheme missed this call."
    else:
        yield f"  A cheaper path existed: {number(best.cost)} against {number(cost)}."
    yield from _where_it_was_lost(explanation, best.path)


def _where_it_was_lost(explanation: Explanation, path: list[str]) -> Iterator[str]:
    """Follow the search along the oracle's path, to the router where it left it."""
    along = [
        step
        for step in explanation.steps
        if (sent := step.received) and sent.path and path[: len(sent.path)] == sent.path
    ]
    last = max(along, key=lambda step: path.index(step.router), default=None)
    if last and last.router == path[-1]:
        yield f"  A probe took that very path, and reached {last.router} at {last.time_ms:.3f} ms."
        return
    last = last or next(iter(explanation.steps), None)
    if last is None or last.router not in path[:-1]:
        return
    onward = path[path.index(last.router) + 1]
    if any(isinstance(act, Sent) and act.search and act.receiver == onward for act in last.actions):
        yield f"  {last.router} sent a probe along that path to {onward}, which went no further."
        return
    others = [act.receiver for act in last.actions if isinstance(act, Sent) and act.search]
    went = f"went on to {listed(others[:MOST_ACTIONS])}, but not" if others else "did not go on"
    yield f"  The search left that path at {last.router}: it {went} to {onward}."
    for act in last.actions:
        about_it = _towards(act) == onward or _is_note(act, "discard", "choose", "block")
        if isinstance(act, Note) and about_it:
            route = f" by {way(act.route.path)}" if act.route and not _towards(act) else ""
            yield f"    {phrases.decision(act)}{route}"
            if act.numbers.get("test") == "bandwidth" and "available_mbps" in act.numbers:
                yield "    That link had the bandwidth when the call arrived, but not by then."


def _link_table(view: PathView, source: str) -> Iterator[str]:
    table = [("link", "cost", "true", f"as {source} believed" if view.believed else "")]
    for link in view.links:
        believed = phrases.values(link.believed) if link.believed and view.believed else ""
        ends = way((link.source, link.target))
        table.append((ends, number(link.cost), phrases.values(link.true), believed))
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for cells in table:
        yield "    " + "   ".join(map(str.ljust, cells, widths))
