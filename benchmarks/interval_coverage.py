"""How often intervals hold the truth where events are rare, and where a rule decides when to stop.

Each case has 100 seeds. It fails unless 90 hold the truth or give no interval, and unless 90 give
one with ten times the calls, where that is run. Name cases as arguments to run only those.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))  # the tests run these cases with a few seeds
from tests.measure.known_answers import CASES, false_orderings

SEEDS, ENOUGH = range(1, 101), 90
LONG_TOO = ("rare-failures", "heavy-tail", "solve")
VERDICTS, MOST_FALSE = 20_000, 0.03


def main():
    faults = []
    print("| Case | Calls | Give an interval | Hold the truth, or give none |\n|---|--:|--:|--:|")
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:] or CASES:
            for calls in (2000, 20_000) if name in LONG_TOO else (2000,):
                held = list(pool.map(CASES[name], SEEDS, repeat(calls)))
                given, sound = len(held) - held.count(None), len(held) - held.count(False)
                print(f"| {name} | {calls:,} | {given} | {sound} |", flush=True)
                if sound < ENOUGH or (calls > 2000 and given < ENOUGH):
                    faults.append(f"{name}, with {calls:,} calls")
    share = false_orderings(VERDICTS) / VERDICTS
    print(f"\nWith a true gap of 0, an ordering holds in {share:.1%} of {VERDICTS:,} verdicts.")
    sys.exit("\n".join(faults + ["false orderings"] * (share > MOST_FALSE)) or None)


if __name__ == "__main__":
    main()
