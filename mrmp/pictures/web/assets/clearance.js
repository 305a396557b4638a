// A robot's clearance, in any dimension. As in the verifier, every robot grows by the margin.

/** The nearest thing to a robot, as {gap, what}, or undefined if there is none. An overlap's gap is negative. */
function clearance(scene, robot, time) {
  const centre = robot.position(time);
  const [half, ownRadius] = robot.shape.roundedBox(robot.size);
  const radius = ownRadius + scene.margin;
  let nearest;
  const consider = (what, distance) => {
    if (!nearest || distance - radius < nearest.gap) nearest = { gap: distance - radius, what };
  };

  if (scene.bounds) {
    const [low, high] = scene.bounds;
    consider("the bounds", Math.min(...minus(centre, low), ...minus(high, centre)) - half);
  }
  for (const [bodies, margin] of [[scene.robots, scene.margin], [scene.movers, 0]]) {
    for (const other of bodies.filter((body) => body !== robot && body.existsAt(time))) {
      const [itsHalf, itsRadius] = other.shape.roundedBox(other.size);
      consider(other.name, toCube(minus(other.position(time), centre), half + itsHalf) - itsRadius - margin);
    }
  }
  scene.obstacles.forEach((shape, index) => {
    const reach = Math.max(nearest ? nearest.gap + radius : Infinity, 0);
    consider(`obstacle ${index}`, toShape(shape, centre, half, reach));
  });
  return nearest;
}

/** The signed distance from a point to a cube centred on the origin. */
function toCube(point, half) {
  const beyond = point.map((value) => Math.abs(value) - half);
  return norm(beyond.map((value) => Math.max(value, 0))) + Math.min(Math.max(...beyond), 0);
}

/** The signed distance from a cube to a shape. One that is more than `reach` may be given as infinity. */
function toShape(shape, centre, half, reach) {
  if (shape.centre) return toCube(minus(shape.centre, centre), half) - shape.radius;
  shape.box ??= boundingBox(cornersOf(shape));
  const toBox = ([low, high]) => toCube(centre.map((x, axis) => clamp(x, low[axis], high[axis]) - x), half);
  if (toBox(shape.box) > reach) return Infinity;

  shape.facets ??= facetsOf(shape).map((corners) => ({ corners, box: boundingBox(corners) }));
  const inside = contains(shape, centre);
  const toPoint = (point) => toCube(minus(point, centre), inside ? 0 : half);
  let least = Infinity;
  for (const { corners, box } of shape.facets) {
    if (toBox(box) < Math.min(least, inside ? Infinity : reach)) least = Math.min(least, lowest(toPoint, corners));
  }
  return inside ? -least - half : least;
}

/** A polygon's edges, or the triangles of a solid's surface. */
function facetsOf({ ring, faces }) {
  if (ring) return ring.map((corner, index) => [ring.at(index - 1), corner]);
  return faces.flatMap((face) => face.slice(2).map((corner, index) => [face[0], face[index + 1], corner]));
}

/** Whether a point is inside a polygon, by its crossings, or inside a convex solid, by its faces' sides. */
function contains({ ring, facets, faces }, point) {
  if (ring) {
    const [x, y] = point;
    const crosses = ([a, b]) => a[1] > y !== b[1] > y && x < lerp(a, b, (y - a[1]) / (b[1] - a[1]))[0];
    return facets.filter(({ corners }) => crosses(corners)).length % 2 === 1;
  }
  const middle = mean(faces.flat());
  return faces.every(([a, b, c]) => {
    const normal = cross(minus(b, a), minus(c, a));
    return dot(normal, minus(point, a)) * dot(normal, minus(middle, a)) >= 0;
  });
}

/** The least value of a convex function on a simplex, by golden-section search along each edge in turn. */
function lowest(convex, [apex, ...base]) {
  if (!base.length) return convex(apex);
  const slice = (share) => lowest(convex, base.map((corner) => lerp(apex, corner, share)));
  const GOLDEN = (3 - Math.sqrt(5)) / 2;
  let [near, best, far] = [0, GOLDEN, 1];
  let value = slice(best);
  for (let round = 0; round < 32; round++) {
    const probe = best + GOLDEN * (far - best);
    const probed = slice(probe);
    if (probed < value) [near, best, value] = [best, probe, probed];
    else [near, far] = [probe, near];
  }
  return value;
}
