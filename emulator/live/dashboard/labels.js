// Puts routers' names where they cover no router and no other name. A name that finds no room is
// left out until the map is zoomed.

import { svg } from "./dom.js";
import { distanceToSegment } from "./geometry.js";

const LONGEST_NAME = 22;
const MOST_LABELS = 300;

const ruler = document.createElement("canvas").getContext("2d");

/** Routers in the set `strong` are bold and choose first; then those with the most links. */
export function drawLabels(layer, routers, strong, { width, height, radius, fontPx }) {
  const view = { x: width / 2, y: height / 2, width, height };
  const disc = ({ at }) => ({ ...at, width: 2 * radius, height: 2 * radius });
  const visible = routers.filter((router) => overlap(disc(router), view));
  const taken = visible.map(disc);
  const family = getComputedStyle(layer).fontFamily;
  visible.sort((a, b) => strong.has(b) - strong.has(a) || b.links.size - a.links.size);
  layer.replaceChildren();
  layer.setAttribute("font-size", fontPx);
  for (const router of visible.slice(0, MOST_LABELS)) {
    const text = shortened(router.name);
    const weight = strong.has(router) ? "bold" : "normal";
    ruler.font = `${weight} ${fontPx}px ${family}`;
    const size = { width: ruler.measureText(text).width + 3, height: 1.2 * fontPx };
    const free = boxesAround(router.at, size, radius + 2).filter(
      (box) => within(box, view) && !taken.some((other) => overlap(box, other)),
    );
    const box = leastCrossed(free, router);
    if (!box) continue;
    taken.push(box);
    layer.append(svg("text", { x: box.x, y: box.y, "font-weight": weight }, text));
  }
}

function shortened(name) {
  const letters = [...name];
  return letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…` : name;
}

/** Beside, above and below, then at the corners. */
function boxesAround(at, { width, height }, gap) {
  const [side, above] = [gap + width / 2, gap + height / 2];
  const offsets = [[side, 0], [0, -above], [side - 1, -height / 2], [side - 1, height / 2]];
  offsets.push([0.4 * width, -above], [0.4 * width, above]);
  return offsets.flatMap(([dx, dy]) =>
    [1, -1].map((sign) => ({ x: at.x + sign * dx, y: at.y + sign * dy, width, height })),
  );
}

/** The first of the boxes that the router's own links and its neighbours' cross least. */
function leastCrossed(boxes, router) {
  const links = [router, ...router.links.keys()].flatMap((near) => [...near.links.values()]);
  const crossings = boxes.map((box) => links.filter((link) => crosses(link, box)).length);
  return boxes[crossings.indexOf(Math.min(...crossings))];
}

function crosses({ ends: [a, b] }, { x, y, width, height }) {
  const reach = Math.max(0, width - height) / 2;
  const isNear = (share) => distanceToSegment({ x: x + share * reach, y }, a.at, b.at) < height / 2;
  return [-1, -0.5, 0, 0.5, 1].some(isNear);
}

// A box is its centre and its size.

const overlap = (a, b) =>
  2 * Math.abs(a.x - b.x) < a.width + b.width && 2 * Math.abs(a.y - b.y) < a.height + b.height;

const within = (a, b) =>
  2 * Math.abs(a.x - b.x) <= b.width - a.width && 2 * Math.abs(a.y - b.y) <= b.height - a.height;
