// The stage for 3-D. Meshcat's `viewer` holds everything static, and we add the bodies and their goals.

class Stage {
  constructor(scene, changed) {
    Object.assign(this, { scene, changed });
    element("stage").append(element("meshcat-pane"), viewer.gui.domElement);
    viewer.animator.folder.domElement.hidden = true; // the clock is ours

    const meshes = (bodies, opacity) =>
      Object.values(SHAPES).map((shape) => new BodyMesh(scene, bodies, shape, opacity));
    this.meshes = meshes([...scene.robots, ...scene.movers], 1);
    meshes(scene.robots, 0.25).forEach((mesh) => mesh.place(({ goal }) => goal));

    const named = scene.robots.length <= MAX_LABELS ? scene.robots : [];
    this.labels = [...named, ...scene.regions].map((thing) => {
      const label = element("stage").appendChild(document.createElement("span"));
      Object.assign(label, { className: "label", textContent: shortened(thing.name) });
      return [thing, label];
    });

    // Meshcat loads its scene a piece at a time, after this has run, and renders after each change.
    const render = viewer.render.bind(viewer);
    viewer.render = () => {
      render();
      changed();
    };
    for (const type of ["pointerdown", "wheel"]) element("stage").addEventListener(type, () => this.keepHome(), true);
  }

  /** `fit` returns to the view that there was before the user first moved it. */
  keepHome() {
    this.home ??= [viewer.camera.position.clone(), viewer.controls.target.clone()];
  }

  /** Call when the stage's size changes, or whether it has paths. */
  refresh() {
    viewer.set_3d_pane_size();
    viewer.set_property(["drake", "paths"], "visible", element("paths").checked);
  }

  zoom(factor) {
    this.keepHome();
    viewer.camera.position.lerp(viewer.controls.target, 1 - 1 / factor);
    viewer.set_dirty();
  }

  fit() {
    if (!this.home) return;
    viewer.camera.position.copy(this.home[0]);
    viewer.controls.target.copy(this.home[1]);
    viewer.set_dirty();
  }

  /** A body's centre and size, in pixels. */
  spot(body, time) {
    return this.project(body.position(time), body.size);
  }

  project(position, size) {
    const { camera } = viewer;
    const [width, height] = stageSize();
    const point = viewer.scene.localToWorld(new THREE.Vector3(...position));
    const depth = -point.applyMatrix4(camera.matrixWorldInverse).z;
    if (depth < camera.near) return { centre: [-width, -height], size: 0 };
    const scale = (camera.projectionMatrix.elements[5] * height) / (2 * depth);
    return { centre: [width / 2 + scale * point.x, height / 2 - scale * point.y], size: scale * size };
  }

  show(time) {
    const centreOf = (body) => body.existsAt(time) && body.position(time);
    if (time !== this.time) this.meshes.forEach((mesh) => mesh.place(centreOf));
    this.time = time;
    for (const [thing, label] of this.labels) {
      const { centre, size } = thing instanceof Body ? this.spot(thing, time) : this.project(mean(cornersOf(thing)), 0);
      label.style.transform = `translate(${centre[0]}px, ${centre[1] - size}px) translate(-50%, -100%)`;
    }
  }
}
