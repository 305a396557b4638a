// Zoom and pan over a 2-D map. A 1-D scene is drawn as position against time.

const GUTTERS = { left: 62, right: 16, top: 16, bottom: 40 }; // pixels, for the axes
const ZOOMS = [0.5, 1e4]; // least and greatest; beyond that, the rounding of the scene's numbers would show

class Camera {
  pointers = new Map();

  constructor(scene, moved) {
    this.moved = moved;
    this.timeScale = scene.dim === 1 ? (2.1 * scene.sides[0]) / scene.end : 0; // map units for each second
    this.sides = this.flat(scene.sides, scene.end);
    this.fit();
    this.listen(element("stage"));
  }

  /** Where on the map a position at a time lies. */
  flat(position, time) {
    return this.timeScale ? [time * this.timeScale, position[0]] : position;
  }

  fit() {
    [this.middle, this.zoom] = [this.sides.map((side) => side / 2), 1];
    this.update();
  }

  /** Work out `scale`, in pixels a metre, and `corner`, the pixel of the map's least corner. */
  update() {
    const [width, height] = stageSize();
    const room = [width - GUTTERS.left - GUTTERS.right, height - GUTTERS.top - GUTTERS.bottom];
    const [x, y] = [GUTTERS.left + room[0] / 2, GUTTERS.top + room[1] / 2];
    this.scale = this.zoom * Math.min(...room.map((pixels, axis) => Math.max(pixels, 1) / this.sides[axis]));
    this.corner = [x - this.scale * this.middle[0], y + this.scale * this.middle[1]];
    this.moved();
  }

  toScreen([x, y]) {
    return [this.corner[0] + this.scale * x, this.corner[1] - this.scale * y];
  }

  toMap([x, y]) {
    return [(x - this.corner[0]) / this.scale, (this.corner[1] - y) / this.scale];
  }

  /** Magnify, and carry what lay at the pixel `from` to the pixel `to`. */
  move(factor, from = this.toScreen(this.middle), to = from) {
    const held = this.toMap(from);
    this.zoom = clamp(this.zoom * factor, ...ZOOMS);
    this.update();
    const middle = plus(this.middle, minus(held, this.toMap(to)));
    this.middle = middle.map((value, axis) => clamp(value, -this.sides[axis], 2 * this.sides[axis]));
    this.update();
  }

  listen(stage) {
    stage.onpointerdown = (event) => {
      if (event.button) return;
      stage.setPointerCapture(event.pointerId);
      this.pointers.set(event.pointerId, pointerAt(event));
    };
    stage.onpointerup = stage.onpointercancel = (event) => this.pointers.delete(event.pointerId);
    stage.onpointermove = (event) => this.pointers.has(event.pointerId) && this.drag(event);
    stage.ondblclick = () => this.fit();
    stage.onwheel = (event) => {
      if (window !== top && !document.hasFocus()) return; // a notebook scrolls past, until it is clicked
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1); // ctrl is a pinch
      this.move(Math.exp(-clamp(pixels, -400, 400) / 500), pointerAt(event));
    };
  }

  /** One pointer pans, and two pinch. */
  drag(event) {
    const before = [...this.pointers.values()];
    const after = [...this.pointers.set(event.pointerId, pointerAt(event)).values()];
    const spread = (places) => norm(minus(places[0], places.at(-1))) || 1;
    this.move(spread(after) / spread(before), mean(before), mean(after));
  }
}
