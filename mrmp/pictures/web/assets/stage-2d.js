// The stage for 1-D and 2-D. Each frame draws only the bodies; the background is redrawn when the camera moves.

const MAX_LIVE_PATHS = 300; // more would slow a zoom or a pan, so they wait for it to end
const CAMERA_REST = 150; // milliseconds for which the camera must be still

class Stage {
  stale = true;
  moving = false;

  constructor(scene, changed) {
    Object.assign(this, { scene, changed });
    this.camera = new Camera(scene, () => this.redraw(scene.robots.length > MAX_LIVE_PATHS));
    this.background = new Background(scene, this.camera);
    this.front = new Layer(this.camera);
  }

  /** Ask for a new background. While `moving` it has no paths; a full one is drawn once the camera rests. */
  redraw(moving) {
    Object.assign(this, { stale: true, moving });
    clearTimeout(this.timer);
    if (moving) this.timer = setTimeout(() => this.redraw(false), CAMERA_REST);
    this.changed();
  }

  /** Call when the stage's size changes, or whether it has paths. */
  refresh() {
    this.camera.update();
  }

  zoom(factor) {
    this.camera.move(factor);
  }

  fit() {
    this.camera.fit();
  }

  /** A body's centre and size, in pixels. */
  spot(body, time) {
    return this.front.spot(body, body.position(time), time);
  }

  /** `chosen` is the robot to highlight, if any. */
  show(time, chosen) {
    const { scene, front } = this;
    if (this.stale) this.background.draw(element("paths").checked && !this.moving);
    this.stale = false;
    front.clear();
    front.pen.save();
    if (this.camera.zoom > 1) this.clip();
    if (chosen) front.paint({ stroke: chosen.colour, width: 3 }, () => front.tracePath(chosen));
    for (const body of [...scene.movers, ...scene.robots]) {
      if (body.existsAt(time)) this.paintBody(body, time, body === chosen);
    }
    if (scene.robots.length <= MAX_LABELS) scene.robots.forEach((robot) => this.name(robot, time));
    front.pen.restore();
  }

  /** Keep the bodies off the axes. */
  clip() {
    const [low, high] = this.background.frame();
    this.front.paint({}, () => this.front.pen.rect(...low, ...minus(high, low)));
    this.front.pen.clip();
  }

  paintBody(body, time, chosen) {
    const { front } = this;
    const spot = this.spot(body, time);
    const edged = chosen || spot.size > 4;
    const look = { fill: body.colour, stroke: edged && this.scene.colours.ink, width: chosen ? 2 : 1 };
    if (body.headings) front.paint(look, () => front.traceHeadingArrow(body, spot, body.heading(time)));
    front.paint(look, () => front.traceBody(body, spot));
  }

  name(robot, time) {
    const { centre, size } = this.spot(robot, time);
    this.front.write(shortened(robot.name), minus(centre, [0, size + 9]), this.scene.colours.ink);
  }
}
