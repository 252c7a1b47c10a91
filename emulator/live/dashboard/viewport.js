// Zoom and pan. It moves the routers and not the picture, so lines and text keep their size.

import { remPx } from "./dom.js";
import { bounds, clamp, distance } from "./geometry.js";

const MOST_ZOOM = 60;
const DRAG_PX = 4;
const MARGIN_REM = { x: 3.4, y: 1.9 };

export class Viewport {
  width = 0;
  height = 0;
  /** Whether the press that is ending moved the map, and so is no click. */
  dragged = false;
  #zoom = 1;
  #fitScale = 1;
  #pointers = new Map();
  #element;
  #extent;
  #centre;
  #onChange;

  constructor(element, places, onChange) {
    this.#element = element;
    this.#extent = bounds(places);
    this.#centre = this.#extent.centre;
    this.#onChange = onChange;
    this.#measure();
    new ResizeObserver(() => this.#onResize()).observe(element.parentElement);
    element.addEventListener("wheel", (event) => this.#onWheel(event), { passive: false });
    element.addEventListener("pointerdown", (event) => this.#onPress(event));
    addEventListener("pointermove", (event) => this.#onMove(event));
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, (event) => this.#pointers.delete(event.pointerId));
    }
  }

  get scale() {
    return this.#fitScale * this.#zoom;
  }

  toScreen({ x, y }) {
    return {
      x: this.width / 2 + (x - this.#centre.x) * this.scale,
      y: this.height / 2 + (y - this.#centre.y) * this.scale,
    };
  }

  fit() {
    this.#zoom = 1;
    this.#centre = this.#extent.centre;
    this.#onChange();
  }

  /** The point `about` stays where it is on the screen. */
  zoom(factor, about = { x: this.width / 2, y: this.height / 2 }) {
    const before = this.#zoom;
    this.#zoom = clamp(before * factor, 0.7, MOST_ZOOM);
    const growth = this.#zoom / before - 1;
    this.pan((this.width / 2 - about.x) * growth, (this.height / 2 - about.y) * growth);
  }

  /** The middle of the view stays over the network, so that it cannot be lost. */
  pan(dx, dy) {
    const { centre, width, height } = this.#extent;
    this.#centre = {
      x: clamp(this.#centre.x - dx / this.scale, centre.x - width / 2, centre.x + width / 2),
      y: clamp(this.#centre.y - dy / this.scale, centre.y - height / 2, centre.y + height / 2),
    };
    this.#onChange();
  }

  reveal(place) {
    const { x, y } = this.toScreen(place);
    const margin = MARGIN_REM.y * remPx();
    const overshoot = (at, size) => clamp(at, margin, size - margin) - at;
    this.pan(overshoot(x, this.width), overshoot(y, this.height));
  }

  #measure() {
    ({ width: this.width, height: this.height } = this.#element.getBoundingClientRect());
    const room = (size, marginRem) => Math.max(1, size - 2 * marginRem * remPx());
    this.#fitScale = Math.min(
      room(this.width, MARGIN_REM.x) / Math.max(this.#extent.width, 0.1),
      room(this.height, MARGIN_REM.y) / Math.max(this.#extent.height, 0.1),
    );
  }

  #onResize() {
    this.#measure();
    this.#onChange();
  }

  #onWheel(event) {
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    this.zoom(Math.exp(-pixels / 400), this.#pointOf(event));
  }

  #onPress(event) {
    if (event.button !== 0) return;
    this.dragged = false;
    this.#pointers.set(event.pointerId, this.#pointOf(event));
  }

  #onMove(event) {
    const before = this.#pointers.get(event.pointerId);
    if (!before) return;
    const now = this.#pointOf(event);
    if (!this.dragged && distance(before, now) < DRAG_PX) return;
    this.dragged = true;
    this.#pointers.set(event.pointerId, now);
    const otherFinger = [...this.#pointers.values()].find((point) => point !== now);
    if (!otherFinger) return this.pan(now.x - before.x, now.y - before.y);
    this.zoom(distance(now, otherFinger) / (distance(before, otherFinger) || 1), otherFinger);
  }

  #pointOf(event) {
    const { left, top } = this.#element.getBoundingClientRect();
    return { x: event.clientX - left, y: event.clientY - top };
  }
}
