// The name, speed and clearance of the robot under the pointer, or of the one that a click pinned.

const NEAR = 6; // pixels round a robot that count as on it, and that a click may slip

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
      if (this.pressed && norm(minus(place, this.pressed)) < NEAR) this.pinned = this.robotAt(place);
    });
  }

  robotAt(place) {
    let [found, least] = [undefined, NEAR];
    for (const robot of this.scene.robots) {
      const { centre, size } = this.stage.spot(robot, this.time);
      const offset = minus(place, centre);
      const distance = robot.round ? norm(offset) - size : toCube(offset, size);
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
    const gap = nearest ? `clearance ${written(nearest.gap, span, 3)} m to ${nearest.what}` : "";
    setText(element("tooltip-name"), robot.name);
    setText(element("tooltip-speed"), `speed ${written(robot.speed(time), (100 * span) / end, 2)} m/s`);
    setText(element("tooltip-clearance"), gap);
    setText(element("tooltip-margin"), nearest && margin ? `beyond the margin of ${margin} m` : "");
  }

  /** Beside a robot, on the side that has room, and never off the stage. */
  place({ centre: [x, y], size }) {
    const { offsetWidth: width, offsetHeight: height, style } = element("tooltip");
    const [right, bottom] = minus(stageSize(), [width, height]);
    const left = x + size + NEAR < right ? x + size + NEAR : x - size - NEAR - width;
    const corner = [within(left, 0, right), within(y - height - NEAR, 0, bottom)];
    style.transform = `translate(${corner.map((pixels) => `${Math.round(pixels)}px`)})`;
  }
}
