"""Requests a second for every scheme, on one loaded network of 50 routers, with the oracle off."""

from pathlib import Path
from statistics import median

from emulator import Scenario, run
from protocols.schemes import built_in_schemes

EXAMPLE = Path(__file__).parents[1] / "examples" / "germany50.yaml"


def main():
    changes = {"schemes": sorted(built_in_schemes()), "warmup": "0s", "workload.requests": 1000}
    runs = run(Scenario.load(EXAMPLE, changes), oracle=False).runs
    messages = {each.scheme: sum(dict(each.messages).values()) for each in runs}
    micros = {each.scheme: 1e6 * each.wall_s / messages[each.scheme] for each in runs}
    print("| Scheme | Requests/s | Messages a request | µs a message | Over the median |")
    print("|---|--:|--:|--:|--:|")
    for each in runs:
        name = each.scheme
        print(
            f"| `{name}` | {each.requests / each.wall_s:,.0f} "
            f"| {messages[name] / each.requests:.0f} "
            f"| {micros[name]:.0f} | {micros[name] / median(micros.values()):.1f} |"
        )


if __name__ == "__main__":
    main()
