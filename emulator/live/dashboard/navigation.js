// The map's keys and zoom buttons. The map is one stop for Tab; arrows move within it.

import { byId } from "./dom.js";
import { distance } from "./geometry.js";
import { isLink } from "./network.js";

const ZOOM_STEP = 1.5;
const PAN_PX = 60;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

export function enableNavigation(network, map) {
  const { viewport } = map;
  let current = network.routers[0];

  function moveTo(router) {
    map.elementOf(current).removeAttribute("tabindex");
    current = router;
    map.elementOf(current).setAttribute("tabindex", 0);
  }

  function focus() {
    map.elementOf(current).focus({ preventScroll: true });
    viewport.reveal(current.place);
  }

  function onArrow([x, y], pan) {
    if (pan) return viewport.pan(-x * PAN_PX, -y * PAN_PX);
    moveTo(nearestTowards(current, x, y, network.routers));
    focus();
  }

  const open = () => network.select(current, { byKeyboard: true });
  const zoomIn = () => viewport.zoom(ZOOM_STEP, current.at);
  const zoomOut = () => viewport.zoom(1 / ZOOM_STEP, current.at);
  const fit = () => viewport.fit();
  const keys = { Enter: open, " ": open, "+": zoomIn, "=": zoomIn, "-": zoomOut, 0: fit };

  // Chromium makes an SVG element a stop for Tab once it listens for focus, so the frame listens.
  byId("map-frame").addEventListener("focusin", () => map.label());
  map.element.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) onArrow(ARROWS[event.key], event.shiftKey);
    else if (event.key in keys) keys[event.key]();
    else return;
    event.preventDefault();
  });
  addEventListener("keydown", (event) => {
    if (event.key !== "Escape" || !network.selection) return;
    network.select(null);
    focus();
  });
  network.on("selection", () => {
    if (network.selection && !isLink(network.selection)) moveTo(network.selection);
  });
  byId("zoom-in").addEventListener("click", () => viewport.zoom(ZOOM_STEP));
  byId("zoom-out").addEventListener("click", () => viewport.zoom(1 / ZOOM_STEP));
  byId("zoom-fit").addEventListener("click", fit);
  moveTo(current);
}

/** The closest router within 45° of the direction, or else the closest on that side. */
function nearestTowards(from, x, y, routers) {
  const ahead = ({ place }) => (place.x - from.place.x) * x + (place.y - from.place.y) * y;
  const away = ({ place }) => distance(place, from.place);
  const aside = (router) => ahead(router) < Math.SQRT1_2 * away(router);
  const candidates = routers.filter((router) => ahead(router) > 1e-9);
  return candidates.sort((a, b) => aside(a) - aside(b) || away(a) - away(b))[0] ?? from;
}
