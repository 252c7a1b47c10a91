// Gives each router a `place` within the unit square, and each link a `bend`.

import { bounds, curve, distance, distanceToSegment } from "./geometry.js";
import { relax } from "./stress.js";

const GRAZE = 0.004; // a link that passes a router this closely would seem to end there
const BEND = 0.1;
const TIDY_UP_TO = 1000; // routers; tidying takes quadratic time

export function layOut({ routers, links, geographic }) {
  const known = project(routers, geographic);
  const complete = known.every(Boolean);
  const points = normalised(complete ? known : relax(routers, inLinkLengths(known, links)));
  const tidy = routers.length <= TIDY_UP_TO;
  const roomy = Math.min(0.06, 0.42 / Math.sqrt(routers.length));
  // Routers in one city are moved just far enough apart that each can be clicked.
  if (tidy) separate(points, known.some(Boolean) ? roomy / 2 : roomy);
  routers.forEach((router, index) => (router.place = points[index]));
  for (const link of links) link.bend = tidy && grazes(link, routers) ? inwardBend(link) : 0;
}

/** North is up, and the scale is true at the middle latitude. */
function project(routers, geographic) {
  const given = routers.map((router) => router.coordinates).filter(Boolean);
  if (!geographic || !given.length) {
    return routers.map(({ coordinates: at }) => at && { x: at[0], y: -at[1] });
  }
  const west = westernEdge(given.map(([longitude]) => longitude));
  const { centre } = bounds(given.map(([x, y]) => ({ x, y })));
  const squeeze = Math.cos((centre.y * Math.PI) / 180);
  return routers.map(
    ({ coordinates: at }) => at && { x: ((at[0] - west + 360) % 360) * squeeze, y: -at[1] },
  );
}

/** The map is cut at the date line, unless that leaves over half of it empty. */
function westernEdge(longitudes) {
  const sorted = [...longitudes].sort((a, b) => a - b);
  return sorted.find((longitude, i) => longitude - sorted[i - 1] > 180) ?? sorted[0];
}

function inLinkLengths(points, links) {
  const lengths = links
    .map((link) => link.ends.map((router) => points[router.index]))
    .filter(([a, b]) => a && b)
    .map(([a, b]) => distance(a, b))
    .filter(Boolean)
    .sort((a, b) => a - b);
  const unit = lengths[lengths.length >> 1] ?? (bounds(points.filter(Boolean)).size / 3 || 1);
  return points.map((point) => point && { x: point.x / unit, y: point.y / unit });
}

function normalised(points) {
  const { centre, size } = bounds(points);
  const scaled = (offset) => 0.5 + offset / (size || 1);
  return points.map(({ x, y }) => ({ x: scaled(x - centre.x), y: scaled(y - centre.y) }));
}

function separate(points, gap) {
  for (let round = 0, crowded = true; crowded && round < 30; round++) {
    crowded = false;
    points.forEach((a, i) => {
      for (let j = 0; j < i; j++) {
        const b = points[j];
        const apart = distance(a, b);
        if (apart > 0.99 * gap) continue;
        const angle = apart ? Math.atan2(a.y - b.y, a.x - b.x) : i + j;
        const [dx, dy] = [Math.cos(angle), Math.sin(angle)].map((u) => (u * (gap - apart)) / 2);
        [a.x, a.y, b.x, b.y] = [a.x + dx, a.y + dy, b.x - dx, b.y - dy];
        crowded = true;
      }
    });
  }
}

function grazes({ ends: [a, b] }, routers) {
  const isNear = ({ place }) => distanceToSegment(place, a.place, b.place) < GRAZE;
  return routers.some((other) => other !== a && other !== b && isNear(other));
}

/** Towards the middle, so that the link stays in view. */
function inwardBend({ ends: [a, b] }) {
  const offCentre = (bend) => distance(curve(a.place, b.place, bend)[1], { x: 0.5, y: 0.5 });
  return offCentre(BEND) <= offCentre(-BEND) ? BEND : -BEND;
}
