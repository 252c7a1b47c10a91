// Points are {x, y}. A curve is the three points of a quadratic Bézier.

export const distance = (a, b) => Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

const between = (a, b, t) => ({ x: a.x + (b.x - a.x) * t, y: a.y + (b.y - a.y) * t });
const written = ({ x, y }) => `${x.toFixed(1)} ${y.toFixed(1)}`;

export function bounds(points) {
  const [xs, ys] = [points.map((point) => point.x), points.map((point) => point.y)];
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  const [width, height] = [Math.max(...xs) - left, Math.max(...ys) - top];
  const centre = { x: left + width / 2, y: top + height / 2 };
  return { width, height, centre, size: Math.max(0, width, height) };
}

export function distanceToSegment(point, a, b) {
  const along = (point.x - a.x) * (b.x - a.x) + (point.y - a.y) * (b.y - a.y);
  return distance(point, between(a, b, clamp(along / (distance(a, b) ** 2 || 1), 0, 1)));
}

/** Its control point lies beside the middle, by `bend` times the length. */
export function curve(a, b, bend) {
  const middle = between(a, b, 0.5);
  return [a, { x: middle.x + (b.y - a.y) * bend, y: middle.y - (b.x - a.x) * bend }, b];
}

/** The part from the start to `t`, which runs from 0 to 1. */
export function upTo([a, control, b], t) {
  const first = between(a, control, t);
  return [a, first, between(first, between(control, b, t), t)];
}

export const pointAt = (points, t) => upTo(points, t)[2];
export const curvePath = ([a, control, b]) => `M${written(a)}Q${written(control)} ${written(b)}`;

export function crossPath({ x, y }, arm) {
  const corner = (dx, dy) => written({ x: x + dx * arm, y: y + dy * arm });
  return `M${corner(-1, -1)}L${corner(1, 1)}M${corner(1, -1)}L${corner(-1, 1)}`;
}

/** The outline of the convex hull, by Andrew's monotone chain. */
export function hullPath(points) {
  const turn = (o, a, b) => (a.x - o.x) * (b.y - o.y) - (a.y - o.y) * (b.x - o.x);
  const chain = (sorted) => {
    const kept = [];
    for (const point of sorted) {
      while (kept.length > 1 && turn(kept.at(-2), kept.at(-1), point) <= 0) kept.pop();
      kept.push(point);
    }
    return kept;
  };
  const sorted = [...points].sort((a, b) => a.x - b.x || a.y - b.y);
  return `M${[...chain(sorted), ...chain(sorted.reverse())].map(written).join("L")}Z`;
}
