"""What the HTTP API refuses to hold."""

import asyncio
import json
from contextlib import AsyncExitStack
from urllib.parse import urlsplit

import httpx
import pytest

from emulator import Network
from emulator.live.control import traffic
from emulator.live.named import replaying
from emulator.live.state_folder import Entry, StateFolder
from emulator.live.web import guard
from emulator.live.web.client import Client
from tests.live.support import diamond

CALL = {"time": "1h", "source": "a", "target": "z", "bandwidth": "1Mbps"}


@pytest.fixture
async def http():
    async with Network(diamond(schemes="static"), speed=100) as network:
        base, _, token = (await network.serve()).partition("/?token=")
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        async with httpx.AsyncClient(base_url=base, headers=headers, trust_env=False) as client:
            client.login = network.url
            yield client


async def status_before_the_end(http, header, begun=b""):
    """The answer to a request whose body never ends."""
    address = urlsplit(http.login)
    reader, writer = await asyncio.open_connection(address.hostname, address.port)
    lines = ["POST /api/replays HTTP/1.1", f"Host: {address.netloc}", header]
    lines += [f"Authorization: {http.headers['Authorization']}", "", ""]
    writer.write("\r\n".join(lines).encode() + begun)
    try:
        return int((await asyncio.wait_for(reader.readline(), 30)).split()[1])
    finally:
        writer.close()


async def test_a_body_past_the_limit_is_refused_before_it_has_come(http):
    size = guard.MOST_BODY_BYTES
    assert await status_before_the_end(http, f"Content-Length: {size + 1}") == 413
    chunks = b"%x\r\n%s\r\n" % (size // 10, bytes(size // 10)) * 10 + b"1\r\nx\r\n"
    assert await status_before_the_end(http, "Transfer-Encoding: chunked", chunks) == 413
    largest = json.dumps({"load": "0"}).ljust(size)
    assert (await http.post("/api/load", content=largest)).status_code == 200
    refused = await http.post("/api/load", content=largest + " ")
    assert (refused.status_code, "4,000,000 bytes" in refused.json()["detail"]) == (413, True)


async def test_event_streams_are_counted_until_they_close(http):
    async with AsyncExitStack() as streams:
        opened = [
            await streams.enter_async_context(http.stream("GET", "/api/events"))
            for _ in range(guard.MOST_STREAMS + 1)
        ]
        assert [each.status_code for each in opened] == [200] * guard.MOST_STREAMS + [429]
        assert (await http.get("/api/counters")).status_code == 200
        await opened[0].aclose()
        async with asyncio.timeout(30):
            while (await streams.enter_async_context(http.stream("GET", "/api/events"))).is_error:
                await asyncio.sleep(0.05)


async def test_pending_replays_are_counted_until_they_end(http, monkeypatch):
    async def start(**keys):
        return await http.post("/api/replays", json={"calls": [CALL], **keys})

    answers = [await start(more=not n) for n in range(guard.MOST_REPLAYS + 1)]
    assert [each.status_code for each in answers] == [200] * guard.MOST_REPLAYS + [429]
    await http.delete("/api/replays/2")
    assert [(await start()).status_code for _ in range(2)] == [200, 429]
    monkeypatch.setattr(traffic, "UPLOAD_TIMEOUT_S", 0)  # the first one's sender has gone
    assert (await start()).status_code == 200
    await http.delete("/api/replays/3")
    monkeypatch.setattr(guard, "MOST_REPLAYED_CALLS", guard.MOST_REPLAYS)
    assert "calls in all" in (await start(calls=[CALL] * 2)).json()["detail"]


async def test_a_trace_beyond_the_limit_replays_in_parts(http, tmp_path, monkeypatch):
    monkeypatch.setattr(guard, "MOST_BODY_BYTES", 4000)
    monkeypatch.setattr(replaying, "PART_BYTES", 3000)
    monkeypatch.setenv("QOSEMU_HOME", str(tmp_path))
    StateFolder("lab").create(Entry("mark", "realtime", http.login))
    rows = "".join(f"{n / 10},a,z,0.1,600\n" for n in range(120))
    (trace := tmp_path / "calls.csv").write_text(
        f"time_s,source,target,bandwidth_mbps,duration_s\n{rows}"
    )

    def replay():
        state, _ = replaying.send_trace(client := Client("lab"), trace, [], 1)
        return replaying.follow_replay(client, state["id"], lambda: None)

    state = await asyncio.to_thread(replay)
    assert (state["accepted"], state["blocked"]) == (100, 20)  # the path has 10 Mbps
