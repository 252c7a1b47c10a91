"""What the hierarchy saves on 2,000 routers in 40 domains, beside flat link state."""

from emulator import Scenario, run

TOPOLOGY = "domains:40x50"
FLAT = "source"  # it holds the link-state database and no other table
WORKLOAD = {
    "requests": 40,
    "rate": "60/s",
    "pairs": "inter-domain",
    "bandwidth": "1kbps",  # under the threshold: each update would flood 2,000 routers
    "max_delay": {"uniform": ["60ms", "160ms"]},
    "duration": "1s",
}


def main() -> None:
    scenario = Scenario(topology=TOPOLOGY, schemes=["hierarchical", FLAT], workload=WORKLOAD)
    results = run(scenario)
    print(f"{TOPOLOGY}, {WORKLOAD['requests']} requests between domains")
    print(
        f"{'scheme':<14}{'entries: mean':>14}{'max':>7}{'accepted':>10}{'missed':>8}"
        f"{'probes':>8}{'state messages':>16}{'seconds':>9}  audit"
    )
    for each in results.runs:
        print(
            f"{each.scheme:<14}{each.table_entries.mean:>14,.0f}{each.table_entries.max:>7,}"
            f"{each.accepted:>10}{each.missed:>8}{each.probes:>8,}{each.messages.state:>16,}"
            f"{each.wall_s:>9.1f}  {'clean' if each.audit.clean else 'FAILED'}"
        )
    saving = results[FLAT].table_entries.mean / results["hierarchical"].table_entries.mean
    print(f"Flat link state takes {saving:.1f} times the entries per router.")


if __name__ == "__main__":
    main()
