"""Where the README's run spends its time, from a sample of the running line every 2 ms."""

import signal
import time
from collections import Counter
from pathlib import Path

from emulator import Scenario, run

EXAMPLE = Path(__file__).parents[1] / "examples" / "germany50.yaml"

# A sample goes to the first part that has a file anywhere on its stack.
PARTS = {
    "the oracle": ("measure/oracle",),
    "records and the audit": ("emulator/measure/",),
    "encoding and decoding": ("runtime/codec",),
    "sending, over wires and the clock": ("runtime/wire",),
    "route tables and searches": ("protocols/tables/",),
    "link-state database and flooding": ("protocols/state/", "protocols/database"),
    "the schemes' decisions": ("protocols/schemes/",),
    "signalling": ("protocols/",),
    "the loop, tasks and inboxes": ("emulator/runtime/",),
}


def main():
    samples = Counter()

    def sample(_, frame):
        files = []
        while frame:
            files.append(frame.f_code.co_filename.replace("<string>", "runtime/codec"))
            frame = frame.f_back
        stack = " ".join(files)
        parts = (part for part, marks in PARTS.items() if any(mark in stack for mark in marks))
        samples[next(parts, "reading the scenario")] += 1

    signal.signal(signal.SIGPROF, sample)
    signal.setitimer(signal.ITIMER_PROF, 0.002, 0.002)
    started = time.process_time()
    results = run(Scenario.load(EXAMPLE))
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{time.process_time() - started:.1f} s", *(each.fingerprint for each in results.runs))
    for part, count in samples.most_common():
        print(f"{count / samples.total():4.0%} {part}")


if __name__ == "__main__":
    main()
