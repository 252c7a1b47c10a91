// Places routers so that distances on the page match distances in the network, by the method of
// Zheng, Pawar and Goodman, "Graph Drawing by Stochastic Gradient Descent". The seed is fixed, so
// a network always looks the same.

const ROUNDS = 40;
const LAST_STEP = 0.05;
const ALL_PAIRS_UP_TO = 500; // routers; beyond that, pairs with a sample of them stand in
const SAMPLED = 40;
const BETWEEN_DOMAINS = 5; // the length of such a link, so that domains stand apart

/** `pinned` has a point, in link lengths, for each router that must stay where it is. */
export function relax(routers, pinned) {
  const random = seeded();
  const points = routers.map((_, index) => pinned[index] ?? { x: random(), y: random() });
  const pairs = wantedDistances(routers);
  const firstStep = pairs.reduce((most, pair) => Math.max(most, pair.distance), 1) ** 2;
  for (let round = 0; round < ROUNDS; round++) {
    const step = firstStep * (LAST_STEP / firstStep) ** (round / (ROUNDS - 1));
    shuffle(pairs, random);
    for (const { i, j, distance } of pairs) {
      const [dx, dy] = [points[i].x - points[j].x, points[i].y - points[j].y];
      const now = Math.sqrt(dx * dx + dy * dy) || 1;
      const share = (Math.min(1, step / distance ** 2) * (now - distance)) / (2 * now);
      if (!pinned[i]) shift(points[i], -share * dx, -share * dy);
      if (!pinned[j]) shift(points[j], share * dx, share * dy);
    }
  }
  return points;
}

function shift(point, dx, dy) {
  point.x += dx;
  point.y += dy;
}

function wantedDistances(routers) {
  const stride = routers.length <= ALL_PAIRS_UP_TO ? 1 : Math.ceil(routers.length / SAMPLED);
  const pairs = [];
  for (const router of routers) {
    const i = router.index;
    if (i % stride === 0) {
      distancesFrom(router, routers).forEach((distance, j) => {
        if (j > i || j % stride) pairs.push({ i, j, distance });
      });
    } else {
      for (const other of router.links.keys()) {
        pairs.push({ i, j: other.index, distance: length(router, other) });
      }
    }
  }
  return pairs;
}

const length = (a, b) => (a.domain === b.domain ? 1 : BETWEEN_DOMAINS);

function distancesFrom(source, routers) {
  const distances = routers.map((router) => (router === source ? 0 : Infinity));
  const queue = [source];
  for (const router of queue) {
    for (const next of router.links.keys()) {
      const distance = distances[router.index] + length(router, next);
      if (distance < distances[next.index]) {
        distances[next.index] = distance;
        queue.push(next);
      }
    }
  }
  const unreachable = Math.sqrt(routers.length) + 1;
  return distances.map((distance) => (distance === Infinity ? unreachable : distance));
}

function shuffle(items, random) {
  for (let i = items.length - 1; i > 0; i--) {
    const j = Math.floor(random() * (i + 1));
    [items[i], items[j]] = [items[j], items[i]];
  }
}

/** Park and Miller's generator. */
function seeded() {
  let state = 1;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}
