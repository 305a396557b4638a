// Everything static on a 1-D or 2-D map: the floor, regions, obstacles, paths, goals and axes.

const TICK_SPACING = 60; // pixels, at least
const HATCH_SPACING = 8; // pixels

class Background extends Layer {
  constructor(scene, camera) {
    super(camera);
    this.scene = scene;
  }

  draw(withPaths) {
    const { scene, camera, pen } = this;
    const { wall, edge, ink } = scene.colours;
    this.clear();
    const frame = this.frame();
    const traceFrame = () => pen.rect(...frame[0], ...minus(frame[1], frame[0]));
    pen.save();
    this.paint({ fill: wall }, traceFrame);
    pen.clip();

    this.paintShapes(scene.floor, { fill: "white", stroke: "white" });
    if (!scene.bounds) this.paintShapes(scene.floor, { stroke: edge, alpha: 0.4 });
    scene.regions.forEach((region) => this.paintRegion(region));
    // Edges go under faces, so that obstacles that overlap share one outline.
    this.paintShapes(scene.obstacles, { stroke: edge, width: 2 });
    this.paintShapes(scene.obstacles, { fill: wall });
    if (withPaths) this.paintPaths();
    scene.robots.filter(({ goal }) => goal).forEach((robot) => this.paintGoal(robot));
    scene.regions.forEach((region) => this.nameRegion(region));

    pen.restore();
    this.paint({ stroke: ink }, traceFrame);
    this.paintAxis(0, frame, camera.timeScale ? "time (s)" : "x (m)");
    this.paintAxis(1, frame, camera.timeScale ? "x (m)" : "y (m)");
  }

  /** The top left and the bottom right pixel of the part of the map that is in view. */
  frame() {
    const [width, height] = stageSize();
    const corners = [[0, this.camera.sides[1]], [this.camera.sides[0], 0]];
    return corners.map((corner) => {
      const [x, y] = this.camera.toScreen(corner);
      return [clamp(x, GUTTERS.left, width - GUTTERS.right), clamp(y, GUTTERS.top, height - GUTTERS.bottom)];
    });
  }

  /** A shape's bounding box, as its top left and bottom right pixel. In 1-D it lasts for all time. */
  boxOf(shape) {
    const [low, high] = (shape.box ??= boundingBox(cornersOf(shape)));
    const { camera, scene } = this;
    return boundingBox([camera.flat(low, 0), camera.flat(high, scene.end)].map((point) => camera.toScreen(point)));
  }

  traceShape(shape) {
    const { camera, pen } = this;
    if (shape.ring) {
      shape.ring.forEach((corner) => pen.lineTo(...camera.toScreen(corner)));
      pen.closePath();
    } else if (camera.timeScale) {
      const [low, high] = this.boxOf(shape);
      pen.rect(...low, ...minus(high, low));
    } else {
      pen.arc(...camera.toScreen(shape.centre), shape.radius * camera.scale, 0, 2 * Math.PI);
    }
  }

  paintShapes(shapes, look) {
    shapes.forEach((shape) => this.paint(look, () => this.traceShape(shape)));
  }

  /** A region to avoid is hatched, so that colour is not all that tells it apart. */
  paintRegion(region) {
    const { pen } = this;
    this.paintShapes([region], { fill: `${region.colour}2e`, stroke: region.colour });
    if (!region.avoided) return;
    const [[left, top], [right, bottom]] = this.visibleBox(region);
    pen.save();
    pen.clip();
    this.paint({ stroke: region.colour, alpha: 0.4 }, () => {
      for (let x = left - (bottom - top); x < right; x += HATCH_SPACING) {
        pen.moveTo(x, bottom);
        pen.lineTo(x + bottom - top, top);
      }
    });
    pen.restore();
  }

  /** The part of a shape's box that is in view. */
  visibleBox(shape) {
    const [low, high] = this.frame();
    return this.boxOf(shape).map((corner) => corner.map((value, axis) => clamp(value, low[axis], high[axis])));
  }

  /** A name shows once the zoom gives it room. */
  nameRegion(region) {
    const [[left, top], [right, bottom]] = this.visibleBox(region);
    const name = shortened(region.name);
    const room = Math.min(right - left, bottom - top) > 0 ? Math.max(right - left, bottom - top) : 0;
    if (room < 0.6 * this.pen.measureText(name).width) return;
    this.write(name, [(left + right) / 2, Math.min(top + 12, (top + bottom) / 2)], this.scene.colours.ink);
  }

  /** Paths get thinner and fainter as the team grows. */
  paintPaths() {
    const { robots, movers } = this.scene;
    const width = clamp(7 / Math.sqrt(robots.length), 1 / devicePixelRatio, 2);
    const alpha = clamp(4 / Math.sqrt(robots.length), 0.15, 0.8);
    movers.forEach((body) => this.paint({ stroke: body.colour, dashes: [4, 3] }, () => this.tracePath(body)));
    robots.forEach((body) => this.paint({ stroke: body.colour, width, alpha }, () => this.tracePath(body)));
  }

  paintGoal(robot) {
    const spot = this.spot(robot, robot.goal, this.scene.end);
    const look = { stroke: robot.colour, width: spot.size > 6 ? 1.5 : 1, alpha: spot.size > 6 ? 1 : 0.6 };
    if ("goalHeading" in robot) this.paint(look, () => this.traceHeadingArrow(robot, spot, robot.goalHeading));
    this.paint(look, () => this.traceBody(robot, spot));
  }

  /** Ticks at round numbers along the frame's bottom, which is axis 0, or its left side. */
  paintAxis(axis, [[left, top], [right, bottom]], label) {
    const { camera, pen, scene } = this;
    const { ink } = scene.colours;
    const timed = camera.timeScale && axis === 0;
    const [origin, unit] = timed ? [0, camera.timeScale] : [scene.origin[camera.timeScale ? 0 : axis], 1];
    const [low, high] = [[left, bottom], [right, top]].map((pixel) => origin + camera.toMap(pixel)[axis] / unit);
    const least = (TICK_SPACING * (Math.abs(high) > 1e4 ? 2 : 1)) / (camera.scale * unit);
    const power = 10 ** Math.floor(Math.log10(least));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
    for (let k = Math.ceil(low / step - 1e-6); k <= high / step + 1e-6; k++) {
      const pixel = camera.toScreen(Array(2).fill((k * step - origin) * unit))[axis];
      const text = formatted(k * step, 1000 * step);
      this.paint({ fill: ink }, () => (axis ? pen.rect(left - 4, pixel - 0.5, 4, 1) : pen.rect(pixel - 0.5, bottom, 1, 4)));
      if (axis) this.write(text, [left - 7, pixel], ink, "right");
      else this.write(text, [pixel, bottom + 13], ink);
    }
    this.write(label, axis ? [left + 2, top - 8] : [(left + right) / 2, bottom + 29], ink, axis ? "left" : "center");
  }
}
