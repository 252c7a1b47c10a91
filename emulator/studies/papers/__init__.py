"""The papers that `qosemu reproduce` runs: a folder each, found by itself.

The folder `two_level/` is the paper `two-level`. It holds ordinary sweep scenarios, any files
that they read, and an `__init__.py` that sets `PAPER`:

    from emulator.studies.measures import largest
    from emulator.studies.paper import Experiment, Paper, Plot, ordering, share
    from emulator.studies.rules import at_most

    # Runs load.yaml. `quick` sets dotted keys for --quick; "sweep" is replaced as a whole.
    load = Experiment("load", quick={"repeats": 3, "sweep": {"workload.load": [0.3, 0.7]}})

    PAPER = Paper(
        authors="Author and Author",
        title="The paper's title",
        stand_in="The paper's map is not available; `isp` stands in.",
        experiments=[load],
        plots=[Plot("blocking", "Blocking against load (Fig. 3)", load("blocking_ratio"))],
        claims=[
            ordering("more")(
                "At high load, static routing blocks more than source routing",
                "section 5",
                load("blocking_ratio", "static", {"workload.load": 0.7})
                - load("blocking_ratio", "source", {"workload.load": 0.7}),
            ),
            share("at most 10%", at_most(0.1))(
                "PCSP never needs more than a tenth of flooding's probes",
                "Fig. 4",
                largest(load("probes", "pcsp") / load("probes", "flooding")),
            ),
        ],
    )

Several experiments can share one file, each with its own `settings`.

Measures. `experiment(metric, scheme, at)` is a metric of `emulator.results.metrics`, or a count
such as `reason_no_route`. `scheme` is a label, and `at` gives swept values as the file writes them.
A single value fixes its key; a list narrows it; a key left out stays open. `+ - * /` and `abs` work
repeat by repeat on matching open keys, with numbers and across experiments too, so differences and
ratios are paired. `average`, `largest` and `smallest` close all open keys of one or more measures,
or the key `over`; no arithmetic can follow the last two. `side_by_side` puts measures under a new
key, and `joined` under the keys that they have. The `common_` metrics cover the requests that all
schemes of the experiment accepted, or all of its `common_schemes` if it names some.

`as_share` says that a ratio cannot pass 100%.

Readings. `Gap("what the paper does not give").readings({"name": measure, ...})` opens a key that
stays open, so that a claim is judged under each reading.

Plots. One open key is the x axis, `scheme` gives the curves, and the rest become panels. A
measure made by arithmetic needs a `y_label`.

Claims. A frame from `emulator.studies.paper` holds what was published, the rule and the unit. It
takes the claim's words, its place in the paper and a measure, whose open keys are averaged, and
then any `Cause` to test if it differs. The rule is one of `emulator.studies.rules`: `within`,
`about`, `at_most`, `at_least`, `above` and `below` judge the whole interval, and `exactly` the
mean. The units "%" and "points" show a share of 1 times 100; the rule still takes the share. Fix
the rule from the paper's words, and commit it before the first run.

Only the experiments that a claim or a plot names are run. One with a scheme of its own names that
file in `plugins`. Every scenario, plot and claim is checked before anything runs, so the values
that a claim names must be in the quick sweep too.
"""

import pkgutil
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from topologies.errors import InputError, did_you_mean

if TYPE_CHECKING:
    from emulator.studies.paper import Paper


def paper_names() -> list[str]:
    return [each.name.replace("_", "-") for each in pkgutil.iter_modules(__path__) if each.ispkg]


def load_paper(name: str) -> "tuple[Paper, Path]":
    """The paper and its folder."""
    if name not in paper_names():
        raise InputError(f"unknown paper {name!r}; {did_you_mean(name, paper_names())}")
    module = import_module(f"{__name__}.{name.replace('-', '_')}")
    return module.PAPER, Path(module.__path__[0])
