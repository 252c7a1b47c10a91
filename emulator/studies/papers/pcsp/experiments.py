"""The simulations of section VII, and their figures."""

from emulator.studies.paper import Experiment, Plot

DELAY, BANDWIDTH = "workload.max_delay", "workload.bandwidth"
MESSAGES = "setup_messages_per_request"  # equation 17
_FEWER_POINTS = {"repeats": 3, "workload.requests": 40, "sweep.imprecision": ["0%", "50%"]}
_FEWER_SIZES = {"repeats": 3, "sweep.topology": ["powerlaw:30", "powerlaw:100"]}

delay = Experiment("delay", quick=_FEWER_POINTS)
bandwidth = Experiment(
    "bandwidth", quick={**_FEWER_POINTS, f"sweep.{BANDWIDTH}": ["5Mbps", "50Mbps"]}
)
delay_size = Experiment("delay-size", quick=_FEWER_SIZES)
bandwidth_size = Experiment("bandwidth-size", quick=_FEWER_SIZES)
flooding = Experiment("flooding", quick={"repeats": 3, "workload.requests": 20})

EXPERIMENTS = [delay, bandwidth, delay_size, bandwidth_size, flooding]


def _against_size(figure: int, kind: str, sizes: Experiment) -> list[Plot]:
    name, title = f"fig{figure:02}", f"{kind} routing at 50% imprecision (Fig. {figure})"
    return [
        Plot(f"{name}-relative-success", title, sizes("success_over_oracle")),
        Plot(f"{name}-relative-cost", title, sizes("cost_over_optimum")),
        Plot(f"{name}-messages", title, sizes(MESSAGES), log_y=True),
    ]


_D, _B = "Delay-constrained", "Bandwidth-constrained"
PLOTS = [
    Plot("fig04a-success", f"{_D} routing (Fig. 4a)", delay("success_ratio")),
    Plot("fig04b-relative-success", f"{_D} routing (Fig. 4b)", delay("success_over_oracle")),
    Plot("fig05a-cost", f"{_D} routing (Fig. 5a)", delay("mean_cost")),
    Plot("fig05b-non-optimal", f"{_D} routing (Fig. 5b)", delay("non_optimal_ratio")),
    Plot("fig06-messages", f"{_D} routing (Fig. 6)", delay(MESSAGES)),
    Plot("fig06-flooding", "Flooding, which Fig. 6 leaves out", flooding(MESSAGES), log_y=True),
    *_against_size(7, _D, delay_size),
    Plot("fig08a-success", f"{_B} routing (Fig. 8a)", bandwidth("success_ratio")),
    Plot("fig08b-relative-success", f"{_B} routing (Fig. 8b)", bandwidth("success_over_oracle")),
    Plot("fig09a-cost", f"{_B} routing (Fig. 9a)", bandwidth("mean_cost")),
    Plot("fig09b-common-cost", f"{_B} routing (Fig. 9b)", bandwidth("common_cost")),
    Plot("fig09c-non-optimal", f"{_B} routing (Fig. 9c)", bandwidth("common_non_optimal_ratio")),
    Plot("fig10-messages", f"{_B} routing (Fig. 10)", bandwidth("common_messages")),
    *_against_size(11, _B, bandwidth_size),
]
