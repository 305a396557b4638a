// All bodies of one shape in Meshcat's scene, as one instanced mesh. One object each is too slow for a large team.

const { THREE } = MeshCat;
const MIN_BODY_SHARE = 0.005; // of the map's longest side: a smaller body could not be seen

class BodyMesh {
  constructor(scene, bodies, shape, opacity) {
    this.bodies = bodies.filter((body) => body.shape === shape);
    this.minSize = MIN_BODY_SHARE * Math.max(...scene.sides);
    const sides = bodies.length > 100 ? 10 : 25;
    const geometry = shape.geometry(sides);
    const look = new THREE.MeshPhongMaterial({ opacity, transparent: opacity < 1, depthWrite: opacity === 1 });
    this.mesh = Object.assign(new THREE.InstancedMesh(geometry, look, this.bodies.length), { frustumCulled: false });
    this.bodies.forEach(({ colour }, index) => this.mesh.setColorAt(index, new THREE.Color(colour)));
    if (this.bodies.length) viewer.scene.add(this.mesh);
  }

  /** `centreOf` gives a body's centre, or nothing if it is not there. */
  place(centreOf) {
    const matrix = new THREE.Matrix4();
    this.bodies.forEach((body, index) => {
      const centre = centreOf(body);
      const size = centre ? Math.max(body.size, this.minSize) : 0;
      this.mesh.setMatrixAt(index, matrix.makeScale(size, size, size).setPosition(...(centre || [0, 0, 0])));
    });
    this.mesh.instanceMatrix.needsUpdate = true;
    viewer.set_dirty();
  }
}
