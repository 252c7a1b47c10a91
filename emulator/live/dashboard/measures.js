// Turns the network's running totals into the header's figures and the charts' rates.

import { Chart } from "./chart.js";
import { byId, html, setText } from "./dom.js";
import { clock, counted, number } from "./format.js";

// The stream brings one sample for each second on the wall.
const KEPT_SAMPLES = 180;
const SHORTEST_AXIS = 30;
const BLOCKING_WINDOW = 10;
const MESSAGE_WINDOW = 4;

const TOTALS = {
  "network time": (counters) => clock(counters.time_s),
  calls: (counters) => number(counters.requests),
  blocked: (counters) => number(counters.blocked),
  dropped: (counters) => number(counters.dropped),
  connected: (counters) => number(counters.connections),
};

export function showTotals(network) {
  setText(byId("network-name"), network.name);
  document.title = `${network.name} · qosemu`;
  const cells = Object.entries(TOTALS).map(([name, figure]) => {
    const cell = html("dd");
    byId("totals").append(html("div", {}, html("dt", {}, name), cell));
    return [cell, figure];
  });
  network.on("status", ({ scheme, runtime, speed, counters }) => {
    const size = [counted(network.routers.length, "router"), counted(network.links.length, "link")];
    const pace = speed === 1 ? [] : [`${number(speed)}× speed`];
    setText(byId("network-facts"), [`${scheme} on ${runtime}`, ...size, ...pace].join(" · "));
    for (const [cell, figure] of cells) setText(cell, figure(counters));
  });
}

export function showCharts(network) {
  const { speed } = network.status;
  const charts = [
    {
      title: "Blocking",
      meaning: `Calls blocked, over the last ${number(BLOCKING_WINDOW * speed)} s`,
      unit: "%",
      series: { blocking: "blocked" },
    },
    {
      title: "Messages",
      meaning: `Messages a second, over the last ${number(MESSAGE_WINDOW * speed)} s`,
      unit: "/s",
      series: { calls: "calls", state: "link state", transport: "transport" },
    },
    {
      title: "Reserved",
      meaning: "Share of all links' capacity",
      unit: "%",
      series: { reserved: "reserved" },
    },
  ].map((options) => new Chart(byId("measures"), options));
  let samples = [];
  let points = [];
  network.on("counters", (sample) => {
    const elapsedS = sample.time_s - samples.at(-1)?.time_s;
    if (elapsedS < 0) [samples, points] = [[], []]; // another controller, with a clock of its own
    else if (elapsedS < 0.01 * speed) return; // too close to the last to give a rate
    const oldestIn = (count) =>
      samples.find(({ time_s }) => sample.time_s - time_s < (count + 0.5) * speed) ??
      samples.at(-1);
    if (samples.length) {
      const point = pointOf(sample, oldestIn(BLOCKING_WINDOW), oldestIn(MESSAGE_WINDOW));
      points = [...points, point].slice(-KEPT_SAMPLES);
    }
    samples = [...samples, sample].slice(-KEPT_SAMPLES);
    for (const chart of charts) chart.show(points, SHORTEST_AXIS * speed);
  });
}

function pointOf(now, callsFrom, messagesFrom) {
  const elapsedS = now.time_s - messagesFrom.time_s;
  const rate = (kind) => (now.messages[kind] - messagesFrom.messages[kind]) / elapsedS;
  const answered = now.requests - callsFrom.requests;
  return {
    time_s: now.time_s,
    blocking: answered ? (100 * (now.blocked - callsFrom.blocked)) / answered : null,
    calls: rate("setup") + rate("release"),
    state: rate("state"),
    transport: rate("transport"),
    reserved: 100 * now.utilisation,
  };
}
