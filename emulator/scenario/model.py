"""A scenario: a network, its traffic and faults, and the schemes to compare."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path, PurePath
from typing import Any, Literal, Self

from pydantic import (
    ConfigDict,
    Field,
    PrivateAttr,
    ValidationError,
    field_serializer,
    field_validator,
    model_validator,
)

from emulator.scenario.distributions import Bandwidths, Costs, Times
from emulator.scenario.faults import Event, Failures, RiskGroup
from emulator.scenario.limits import Limits
from emulator.scenario.loading import names_file, overridden, read_scenario_data, words_in
from emulator.scenario.places import Key, Places
from emulator.scenario.quantities import FileOptions, Model, Name, Probability, Time, Warmup
from emulator.scenario.trace_options import TraceOptions
from emulator.scenario.updates import Updates
from emulator.scenario.workload import Workload
from protocols.scheme import Scheme
from topologies.errors import InputError
from topologies.options import ReadOptions
from topologies.units import MILLISECOND


class LinkDefaults(Model):
    capacity: Bandwidths | None = Field(default=None, description="Or else 1Gbps.")
    delay: Times | None = Field(default=None, description="Or else 1ms.")
    cost: Costs | None = Field(default=None, description="Or else 1.")


class SchemeChoice(Model):
    """Any further key is an option, which the scheme's own model checks."""

    model_config = ConfigDict(extra="allow")
    name: str = Field(description="The scheme.")
    label: Name | None = Field(
        default=None, description="Its name in the results, so that it can appear twice."
    )

    _scheme: type[Scheme] | None = PrivateAttr(None)

    @property
    def scheme(self) -> type[Scheme] | None:
        """If Python gave the class in place of its name."""
        return self._scheme

    @model_validator(mode="wrap")
    @classmethod
    def _accept_a_bare_name_or_a_class(cls, written: Any, validate: Callable[[Any], Self]) -> Self:
        written = {"name": written} if isinstance(written, str | type) else written
        if not (isinstance(written, Mapping) and isinstance(kind := written.get("name"), type)):
            return validate(written)
        if not issubclass(kind, Scheme):
            raise InputError(
                f"{kind.__name__} is no scheme; write `class {kind.__name__}(Scheme):`"
            )
        choice = validate({**written, "name": str(getattr(kind, "name", kind.__name__))})
        choice._scheme = kind
        return choice


class Allowances(Model):
    slack: Time = Field(
        default=0, description="How late a probe may be, beyond its links' delays. Targets wait so."
    )
    grace: Time = Field(default=MILLISECOND, description="What time-outs and holds allow besides.")


class Speedups(Model):
    """None of these changes a result."""

    converged_start: bool = Field(
        default=True,
        description="Skips the first flooding, which grows with the square of the network.",
    )
    shared_base: bool = Field(
        default=True, description="Routers share one database, and keep their own changes."
    )
    shared_tables: bool = Field(
        default=True,
        description="Routers with equal databases share their tables, in bounded caches.",
    )
    computed_floods: bool = Field(
        default=True,
        description="Computes when each update arrives, and counts its messages without sending "
        "them.",
    )


class Scenario(Model):
    """The keys are those of a scenario file; `topology` may also be a networkx graph."""

    topology: Any = Field(
        description="A [file](formats.md), or a [named or generated network](networks.md)."
    )
    topology_options: FileOptions | None = Field(
        default=None, description="Settles what a [file](formats.md#options) leaves open."
    )
    seed: int = Field(
        default=1,
        description="Topology, imprecision, workload, failures and each router draw from "
        "separate streams of it, so every scheme faces the same calls and faults.",
    )
    link_defaults: LinkDefaults = Field(
        default=LinkDefaults(),
        description="`capacity`, `delay` and `cost` where the topology has none, or else 1Gbps, "
        "1ms and 1. They also replace a generator's values. A distribution is "
        "drawn for each direction.",
    )
    risk_groups: dict[Name, RiskGroup] | None = Field(
        default=None,
        description="Links that fail together, as in `{duct: [[a, b], [a, c]]}`. They replace a "
        "link table's groups of the same name.",
    )
    imprecision: Probability = Field(
        default=0.0, description="How far [real values](#imprecision) lie from the topology's."
    )
    schemes: tuple[SchemeChoice, ...] = Field(
        default=(SchemeChoice(name="pcsp"),),
        description="[Names](schemes.md), or `{name: …}` with options; by default `pcsp`. A "
        "`label` lets one appear twice, and `updates` gives it its own policy.",
    )
    updates: Updates = Field(
        default=Updates(), description="When routers [advertise](#updates) their links."
    )
    reroute: bool = Field(
        default=False, description="Whether a source sets a broken call up again."
    )
    disconnect: Literal["source", "target", "either"] = Field(
        default="source",
        description="Who ends a call: its `source`, its `target`, or `either` by turns. A "
        "target counts the duration from the call's arrival.",
    )
    workload: Workload | None = Field(default=None, description="The [calls](#workload).")
    warmup: Warmup = Field(
        default=0,
        description="A time, or [`auto`](../guides/intervals.md#the-warm-up). Earlier requests "
        "are run and listed, but not measured.",
    )
    events: tuple[Event, ...] = Field(default=(), description="[Changes](#events) at set times.")
    failures: Failures = Field(
        default=Failures(), description="[Random failures](#failures), and the time to notice any."
    )
    timing: Allowances | None = Field(
        default=None,
        description="[Allowances](#timing) for real-world delays. A live run stores its own.",
    )
    sample_interval: Time | None = Field(
        default=None,
        description="The step of `timeseries.csv`. By default there are 128 to 256 samples.",
    )
    speedups: Speedups = Field(
        default=Speedups(), description="[Short cuts](#speed-ups) that change no result."
    )
    sweep: dict[str, list[Any]] = Field(
        default_factory=dict,
        description="Dotted keys, each with the values that a [sweep](../guides/sweeps.md) "
        "gives it.",
    )
    repeats: int = Field(default=1, ge=1, description="A sweep's runs of each point.")
    common_schemes: tuple[str, ...] | None = Field(
        default=None,
        description="Whose accepted calls the `common_` [metrics](metrics.md) count; by default "
        "all schemes'.",
    )
    limits: Limits | None = Field(
        default=None, description="How much [work](#limits) it may ask for."
    )

    _places: Places = PrivateAttr(default_factory=Places)

    def __init__(self, /, **keys: Any) -> None:
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise Places().explain(error, Scenario) from error

    @classmethod
    def load(
        cls, path: str | PathLike[str], overrides: Mapping[str, Any] | None = None
    ) -> "Scenario":
        """Read a YAML or JSON file. `overrides` maps dotted keys to values, as `--set` does."""
        return build_scenario(*read_scenario_data(Path(path)), overrides or {})

    @property
    def places(self) -> Places:
        return self._places

    def written(self) -> dict[str, Any]:
        """Plain data that reads back as this scenario, unless the topology is a graph."""
        return self.model_dump(mode="json", exclude_none=True)

    @field_validator("topology")
    @classmethod
    def _check_topology(cls, topology: Any) -> Any:
        if isinstance(topology, PurePath):
            return str(topology)
        is_network = hasattr(topology, "edges") or hasattr(topology, "arcs")
        if not (is_network or (isinstance(topology, str) and topology)):
            raise InputError(
                f"{topology!r:.60} is no topology; name a file, a generator such as torus:5x5, "
                "or a network such as topohub:sndlib/polska"
            )
        return topology

    @field_serializer("topology")
    def _write_topology(self, topology: Any) -> str:
        return topology if isinstance(topology, str) else "(a graph given from Python)"

    @field_validator("imprecision")
    @classmethod
    def _check_imprecision(cls, imprecision: float) -> float:
        if imprecision == 1:
            raise InputError("imprecision must stay below 100%, or a real value could be 0")
        return imprecision

    @field_validator("schemes", mode="before")
    @classmethod
    def _accept_names_with_commas(cls, written: Any) -> Any:
        if isinstance(written, str):
            written = words_in(written)
        if not written:
            raise InputError("name at least one scheme; `qosemu schemes` lists them")
        return [written] if isinstance(written, Mapping | type) else written


def build_scenario(
    data: Mapping[str, Any], places: Mapping[Key, str], overrides: Mapping[str, Any]
) -> Scenario:
    """Check plain data, after setting the dotted keys of `overrides` in a copy of it."""
    changed, known = overridden(data, places, overrides)
    try:
        scenario = Scenario(**changed)
    except InputError as error:  # the same again, with the places in the file
        assert isinstance(error.__cause__, ValidationError)
        raise known.explain(error.__cause__, Scenario) from None
    scenario.places.known = known.known
    return scenario


def skipping_bad_rows(scenario: Scenario) -> Scenario:
    """`scenario`, with the option set for its topology, and its trace or matrix."""

    def skipping_in(options: ReadOptions | None) -> ReadOptions:
        return replace(options or ReadOptions(), skip_bad_rows=True)

    changes: dict[str, Any] = {"topology_options": skipping_in(scenario.topology_options)}
    if (workload := scenario.workload) and workload.trace:
        given = workload.trace_options or TraceOptions()
        skipping = given.model_copy(update={"skip_bad_rows": True})
        changes["workload"] = workload.model_copy(update={"trace_options": skipping})
    elif workload and names_file(("workload", "pairs"), workload.pairs):
        options = skipping_in(workload.pairs_options)
        changes["workload"] = workload.model_copy(update={"pairs_options": options})
    return scenario.model_copy(update=changes)
