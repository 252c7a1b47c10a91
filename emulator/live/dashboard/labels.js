// Puts routers' names where they cover no router and no other name. A name that finds no room is
// left out until the map is zoomed.

import { svg } from "./dom.js";

const LONGEST_NAME = 22;
const MOST_LABELS = 300;
const SIDES = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];

const ruler = document.createElement("canvas").getContext("2d");

/** Routers in the set `strong` are bold and choose first; then those with the most links. */
export function drawLabels(layer, routers, strong, { width, height, radius, fontPx }) {
  const view = { x: width / 2, y: height / 2, width, height };
  const discs = new Map(routers.map((r) => [r, { ...r.at, width: 2 * radius, height: 2 * radius }]));
  const visible = routers.filter((router) => overlap(discs.get(router), view));
  const taken = visible.map((router) => discs.get(router));
  const family = getComputedStyle(layer).fontFamily;
  visible.sort((a, b) => strong.has(b) - strong.has(a) || b.links.size - a.links.size);
  layer.replaceChildren();
  layer.setAttribute("font-size", fontPx);
  for (const router of visible.slice(0, MOST_LABELS)) {
    const text = shortened(router.name);
    ruler.font = `${strong.has(router) ? "bold" : ""} ${fontPx}px ${family}`;
    const size = { width: ruler.measureText(text).width + 3, height: 1.2 * fontPx };
    const box = sidesByClearance(router)
      .map((side) => boxBeside(router.at, side, size, radius + 2))
      .find((box) => within(box, view) && !taken.some((other) => overlap(box, other)));
    if (!box) continue;
    taken.push(box);
    layer.append(svg("text", { x: box.x, y: box.y, class: strong.has(router) ? "strong" : "" }, text));
  }
}

function shortened(name) {
  const letters = [...name];
  return letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…` : name;
}

/** Sides that point away from the router's own links come first. */
function sidesByClearance({ at, links }) {
  const angles = [...links.keys()].map((other) => Math.atan2(other.at.y - at.y, other.at.x - at.x));
  const crowding = ([x, y]) => Math.max(0.3, ...angles.map((a) => Math.cos(a - Math.atan2(y, x))));
  return SIDES.map((side) => ({ side, crowding: crowding(side) }))
    .sort((a, b) => a.crowding - b.crowding)
    .map(({ side }) => side);
}

function boxBeside(at, [x, y], { width, height }, gap) {
  const [gapX, gapY] = x && y ? [gap - 1.5, 0.3 * gap] : [gap, gap];
  return { x: at.x + x * (gapX + width / 2), y: at.y + y * (gapY + height / 2), width, height };
}

// A box is its centre and its size.

const overlap = (a, b) =>
  2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height;

const within = (a, b) =>
  2 * Math.abs(a.x - b.x) <= b.width - a.width && 2 * Math.abs(a.y - b.y) <= b.height - a.height;
