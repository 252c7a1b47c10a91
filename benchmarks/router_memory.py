"""The resident memory of a router's process, on Abilene over UDP: idle, and after 500 calls.

The peer is a process that has only imported the libraries that a router cannot do without.
"""

import asyncio
import subprocess
import sys
from pathlib import Path

import psutil

from emulator import Network, Scenario

SCENARIO = Path(__file__).parents[1] / "examples" / "abilene.yaml"
BARE = "import uvloop, msgpack; from pydantic import BaseModel; print(flush=True); input()"


def resident_mb(pid):
    return psutil.Process(pid).memory_info().rss / 1e6


def bare_mb():
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", BARE], stdin=pipe, stdout=pipe) as process:
        process.stdout.readline()
        size_mb = resident_mb(process.pid)
        process.communicate(b"\n")
    return size_mb


async def routers_mb():
    async with Network(Scenario.load(SCENARIO), "udp") as network:
        pids = [router.pid for router in (await network.status()).routers]
        idle_mb = max(map(resident_mb, pids))
        await network.load("50/s")
        while (await network.counters()).requests < 500:
            await asyncio.sleep(0.5)
        return idle_mb, max(map(resident_mb, pids))


def main():
    idle_mb, loaded_mb = asyncio.run(routers_mb())
    print(f"Python with uvloop, msgpack and pydantic  {bare_mb():5.1f} MB")
    print(f"the largest router, idle                  {idle_mb:5.1f} MB")
    print(f"the largest router, after 500 calls       {loaded_mb:5.1f} MB")


if __name__ == "__main__":
    main()
