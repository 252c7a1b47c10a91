import json

import httpx
import networkx as nx
import pytest

from emulator import Network, Scenario

ODD = '<script>"$HOME/a: b\\'


@pytest.fixture
async def http():
    """Without the token; `http.login` is the address that has it."""
    scenario = Scenario(topology=nx.path_graph(["a", ODD, "z"]))
    async with Network(scenario, speed=10) as network:
        url = await network.serve()
        async with httpx.AsyncClient(
            base_url=url.partition("?")[0], trust_env=False, timeout=60
        ) as client:
            client.login = url
            yield client


async def test_only_the_token_lets_in_and_only_from_here(http):
    for path in ("/", "/api/status", "/metrics", "/openapi.json", "/?token=wrong", "/?token=é"):
        assert (await http.get(path)).status_code == 401
    login = await http.get(http.login)
    assert (login.status_code, login.headers["location"]) == (303, "/")
    assert "HttpOnly" in login.headers["set-cookie"]
    answer = await http.get("/api/status")
    assert answer.status_code == 200
    assert http.login.partition("=")[2] not in answer.text
    assert "default-src 'none'" in answer.headers["content-security-policy"]

    token = {"Authorization": f"Bearer {http.login.partition('=')[2]}"}
    for headers, status in [
        ({"Origin": str(http.base_url).rstrip("/")}, 200),
        ({"Host": "localhost:9"}, 200),
        ({"Host": "example.org"}, 403),
        ({"Host": "127.0.0.1.example.org"}, 403),
        ({"Origin": "http://example.org"}, 403),
        ({"Origin": "http://127.0.0.1:9"}, 403),
        ({"Origin": "null"}, 403),
    ]:
        answer = await http.post("/api/load", json={"load": 0}, headers=token | headers)
        assert answer.status_code == status, headers


async def test_a_call_shows_in_the_stream_the_tables_and_the_metrics(http):
    await http.get(http.login)
    async with http.stream("GET", "/api/events") as stream:
        order = {"source": "a", "target": "z", "bandwidth": "250Mbps"}
        assert (await http.post("/api/connections", json=order)).json()["path"] == ["a", ODD, "z"]
        async for line in stream.aiter_lines():
            if line and (event := json.loads(line.removeprefix("data: ")))["type"] == "outcome":
                break
    assert event["outcome"] == "accepted"
    table = await http.get("/api/table", params={"router": ODD, "name": "links"})
    assert [row["reserved_mbps"] for row in table.json()["rows"]] == [0, 250]
    assert (await http.get("/api/layout")).json()["links"] == [["a", ODD], [ODD, "z"]]
    metrics = (await http.get("/metrics")).text.splitlines()
    labels = r'{source="<script>\"$HOME/a: b\\",target="z"}'
    assert f"qosemu_link_reserved_bits_per_second{labels} 250000000" in metrics
    assert "qosemu_requests_total 1" in metrics
    assert "/api/connections" in (await http.get("/openapi.json")).json()["paths"]


async def test_bad_requests_get_a_reason(http):
    await http.get(http.login)
    for path, body, status, cause in [
        (
            "connections",
            {"source": "a", "target": "q", "bandwidth": "1Mbps"},
            400,
            "unknown router",
        ),
        ("connections", {"source": "a"}, 422, "target"),
        ("link", {"source": "a", "target": ODD}, 400, "changes nothing"),
        ("replays", {"calls": [], "speed": -1}, 400, "speed"),
        ("down", {}, 400, "whoever started"),
    ]:
        answer = await http.post(f"/api/{path}", json=body)
        assert answer.status_code == status
        assert cause in answer.json()["detail"]
