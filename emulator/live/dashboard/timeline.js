// Turns a call's messages into a timeline worth watching: each crosses its link in the link's own
// delay and leaves when its cause arrives. Waits for timers, and the machine's jitter, are cut out.

const SLACK_MS = 1e-3;
const SHORTEST_MS = 1e-3; // links without delay are still crossed one after another

/** The messages, each with `start` and `end`, and the `length` of the whole, all in ms. */
export function timelineOf(messages) {
  const arrivals = new Map();
  const flights = [];
  let length = 0;
  let silentFrom = -Infinity;
  for (const message of [...messages].sort((a, b) => a.time_s - b.time_s)) {
    const sent = message.time_s * 1000;
    const cause = lastArrival(arrivals.get(message.sender) ?? [], sent + SLACK_MS);
    const start = sent > silentFrom + SLACK_MS ? length : (cause?.end ?? flights.at(-1).start);
    const end = start + Math.max(message.delay_ms, SHORTEST_MS);
    const flight = { ...message, start, end, arrived: sent + message.delay_ms };
    if (!arrivals.has(message.receiver)) arrivals.set(message.receiver, []);
    arrivals.get(message.receiver).push(flight);
    flights.push(flight);
    length = Math.max(length, end);
    silentFrom = Math.max(silentFrom, flight.arrived);
  }
  return { flights, length };
}

function lastArrival(flights, by) {
  const arrived = flights.filter((flight) => flight.arrived <= by);
  return arrived.sort((a, b) => a.arrived - b.arrived).at(-1);
}
