"""Peak memory at 100,000 requests against 10,000, with the result folder and without."""

import tempfile

from peak import measure_run

SETTINGS = {"topology": "topohub:sndlib/polska", "updates": "{policy: periodic, interval: 1min}"}


def main():
    for label, with_folder in (("no --out", False), ("--out and its report", True)):
        peaks = []
        for requests in (10_000, 100_000):
            with tempfile.TemporaryDirectory() as folder:
                words = ["--out", folder] if with_folder else []
                peaks.append(measure_run(*words, **SETTINGS, workload__requests=requests).peak_mb)
        print(f"{label}: {peaks[0]:.0f} MB and {peaks[1]:.0f} MB, ratio {peaks[1] / peaks[0]:.2f}")


if __name__ == "__main__":
    main()
