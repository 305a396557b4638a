// The name, speed and clearance of the robot under the pointer, or of the one that a click pinned.

const HIT_RADIUS = 6; // pixels by which the pointer may miss a robot, or move during a click

class Tooltip {
  pointer = undefined;

  constructor(scene, stage, changed) {
    Object.assign(this, { scene, stage });
    this.pinned = scene.robots.find(({ name }) => name === scene.focus);
    const listen = (type, act) =>
      element("stage").addEventListener(type, (event) => {
        act(pointerAt(event), event);
        changed();
      });
    listen("pointermove", (place, event) => (this.pointer = event.buttons ? undefined : place));
    listen("pointerleave", () => (this.pointer = undefined));
    listen("pointerdown", (place) => (this.pressed = place));
    listen("pointerup", (place) => {
      if (this.pressed && norm(minus(place, this.pressed)) < HIT_RADIUS) this.pinned = this.robotAt(place);
    });
  }

  robotAt(place) {
    let [found, least] = [undefined, HIT_RADIUS];
    for (const robot of this.scene.robots) {
      const { centre, size } = this.stage.spot(robot, this.time);
      const [half, radius] = robot.shape.roundedBox(size);
      const distance = toCube(minus(place, centre), half) - radius;
      if (distance < least) [found, least] = [robot, distance];
    }
    return found;
  }

  /** Returns the robot that it describes, if any. */
  show(time) {
    this.time = time;
    const robot = (this.pointer && this.robotAt(this.pointer)) ?? this.pinned;
    element("tooltip").hidden = !robot;
    if (robot) {
      this.describe(robot, time);
      this.place(this.stage.spot(robot, time));
    }
    return robot;
  }

  describe(robot, time) {
    const { sides, end, margin } = this.scene;
    const span = Math.max(...sides);
    const nearest = clearance(this.scene, robot, time);
    const gap = nearest ? `clearance ${formatted(nearest.gap, span, 3)} m to ${nearest.what}` : "";
    setText(element("tooltip-name"), robot.name);
    setText(element("tooltip-speed"), `speed ${formatted(robot.speed(time), (100 * span) / end, 2)} m/s`);
    setText(element("tooltip-clearance"), gap);
    setText(element("tooltip-margin"), nearest && margin ? `beyond the margin of ${margin} m` : "");
  }

  /** Beside a robot, on the side that has room, and never off the stage. */
  place({ centre: [x, y], size }) {
    const { offsetWidth: width, offsetHeight: height, style } = element("tooltip");
    const [right, bottom] = minus(stageSize(), [width, height]);
    const left = x + size + HIT_RADIUS < right ? x + size + HIT_RADIUS : x - size - HIT_RADIUS - width;
    const corner = [clamp(left, 0, right), clamp(y - height - HIT_RADIUS, 0, bottom)];
    style.transform = `translate(${corner.map((pixels) => `${Math.round(pixels)}px`)})`;
  }
}
