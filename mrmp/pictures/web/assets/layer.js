// A canvas over the whole stage, and its drawing functions. Coordinates are CSS pixels.

const FONT = "12px system-ui, sans-serif";
const MIN_BODY_PIXELS = 2; // pixels: a smaller body could not be seen

class Layer {
  constructor(camera) {
    this.camera = camera;
    this.canvas = element("stage").appendChild(document.createElement("canvas"));
    this.pen = this.canvas.getContext("2d");
  }

  clear() {
    const { canvas, pen } = this;
    const size = stageSize();
    const [width, height] = size.map((pixels) => Math.round(pixels * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, ...size);
    Object.assign(pen, { font: FONT, lineJoin: "round" });
  }

  /** Paint what `trace` outlines. */
  paint({ fill, stroke, width = 1, dashes = [], alpha = 1 }, trace) {
    const { pen } = this;
    pen.beginPath();
    trace();
    Object.assign(pen, { globalAlpha: alpha, lineWidth: width });
    pen.setLineDash(dashes);
    if (fill) Object.assign(pen, { fillStyle: fill }).fill();
    if (stroke) Object.assign(pen, { strokeStyle: stroke }).stroke();
  }

  /** Write on a white halo. */
  write(text, [x, y], colour, textAlign = "center", textBaseline = "middle") {
    const { pen } = this;
    Object.assign(pen, { textAlign, textBaseline, fillStyle: colour, strokeStyle: "#fffc" });
    Object.assign(pen, { lineWidth: 3, globalAlpha: 1 }).setLineDash([]);
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }

  /** A body's centre and size on the screen. */
  spot(body, position, time) {
    const centre = this.camera.toScreen(this.camera.flat(position, time));
    return { centre, size: Math.max(body.size * this.camera.scale, MIN_BODY_PIXELS) };
  }

  traceBody(body, { centre, size }) {
    body.shape.trace(this.pen, centre, size);
  }

  /** An arrowhead that sticks out of a body, along a heading. */
  traceHeadingArrow(body, { centre, size }, heading) {
    const [cos, sin] = [Math.cos(heading), -Math.sin(heading)];
    const reach = Math.max(size * body.shape.arrowScale, 5);
    for (const [ahead, left] of [[1.75, 0], [0.8, 0.55], [1, 0], [0.8, -0.55]]) {
      this.pen.lineTo(...plus(centre, [ahead * cos - left * sin, ahead * sin + left * cos], reach));
    }
    this.pen.closePath();
  }

  tracePath(body) {
    const { pen, camera } = this;
    const { times, positions } = body;
    const pixel = (position, time) => camera.toScreen(camera.flat(position, time));
    pen.moveTo(...pixel(positions[0], Math.max(body.appears, 0)));
    pen.lineTo(...pixel(positions[0], times[0]));
    for (let step = 0; step + 1 < times.length; step++) {
      const points = body.points(step).slice(1);
      const span = (times[step + 1] - times[step]) / points.length;
      const pixels = points.flatMap((point, k) => pixel(point, times[step] + (k + 1) * span));
      if (body.arriving) pen.bezierCurveTo(...pixels);
      else pen.lineTo(...pixels);
    }
    if (!camera.timeScale) return;
    pen.lineTo(...pixel(positions.at(-1), Math.min(body.disappears, camera.sides[0] / camera.timeScale)));
  }
}
