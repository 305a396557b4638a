"""The bodies in motion, as a GIF. The background is drawn once, and each frame adds only the bodies."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.transforms import IdentityTransform
from PIL import Image

from mrmp.model.geometry import Array
from mrmp.pictures import layout, line, outlines, plane, space, style, views
from mrmp.pictures.links import Links, LinkStyle
from mrmp.pictures.scene import DrawnBody, Scene
from mrmp.protocols.log import Progress

_GIF_FRAMES, _FRAME_MS, _LAST_FRAME_MS = 72, 80, 1200
"""A loop of about 7 s, with a pause on the last frame. The file's size grows with the number of frames."""
_BACKGROUNDS = {1: line.draw_map, 2: plane.draw_background, 3: space.draw_background}


class FrameRenderer:
    """Renders a scene's frames. `size` is their width and height in pixels."""

    def __init__(self, scene: Scene, dpi: int = 100) -> None:
        self._scene, self._bodies = scene, [*scene.movers, *scene.robots]
        figure = Figure(dpi=dpi)
        self._canvas = FigureCanvasAgg(figure)
        self._ax = ax = layout.new_axes(figure, scene.dim == 3)
        _BACKGROUNDS[scene.dim](ax, scene)
        layout.caption(ax, scene.title, views.legend_entries(scene, moving=True))
        layout.fit(figure, ax, scene)
        for path in ax.lines:
            if path.get_linestyle() == "-" and path.get_alpha() is None:
                path.set_alpha(0.5)
        self._canvas.draw()
        self.size = self._canvas.get_width_height()
        self._background = self._canvas.copy_from_bbox(figure.bbox)

        self._outlines = [self._outline(body) for body in self._bodies]
        self._shapes = PolyCollection([], edgecolors=style.INK, linewidths=0.6, transform=IdentityTransform())
        self._shapes.set(figure=figure, clip_box=ax.bbox)
        self._clock = figure.text(0.015, 0.02, "", fontsize=style.FONT_SIZE, color=style.INK, **style.LITERAL)

    def frames(self, times: Array) -> Iterator[Image.Image]:
        """An RGB image for each of the `times`, in seconds."""
        places = [self._pixels(body.trajectory.at(times), times) for body in self._bodies]
        turning = {k: one.heading_at(times) for k, one in enumerate(self._bodies) if one.heading is not None}
        links, robots = Links(self._scene, times), np.array(places[len(self._scene.movers) :])
        digits = max(0, 2 - int(np.floor(np.log10(self._scene.end))))
        for frame, time in enumerate(times):
            shown = [k for k, body in enumerate(self._bodies) if body.appears <= time <= body.disappears]
            shown.sort(key=lambda k: -places[k][frame, 2])
            shapes = [(k, self._heading_arrow(self._bodies[k], turning[k][frame])) for k in turning]
            shapes += [(k, self._outlines[k]) for k in shown]
            self._shapes.set_verts([places[k][frame, :2] + outline for k, outline in shapes])
            self._shapes.set_facecolor([self._bodies[k].colour for k, _ in shapes])
            self._clock.set_text(f"t = {time:.{digits}f} s")
            self._canvas.restore_region(self._background)
            lines = [self._lines(look, robots[pairs, frame, :2]) for look, pairs in links.at(frame)]
            for artist in (*lines, self._shapes, self._clock):
                artist.draw(self._canvas.get_renderer())
            yield Image.frombytes("RGB", self.size, self._canvas.buffer_rgba(), "raw", "RGBX")

    def _lines(self, look: LinkStyle, pixels: Array) -> LineCollection:
        lines = LineCollection(list(pixels), colors=look.colour, lw=look.width, ls=look.dashes)
        lines.set(figure=self._ax.figure, transform=IdentityTransform(), clip_box=self._ax.bbox)
        return lines

    def _pixels(self, positions: Array, times: Array) -> Array:
        """The pixels of some positions, with their distance from the camera as a third column."""
        flat = layout.projected(self._ax, np.c_[times, positions] if self._scene.dim == 1 else positions)
        return outlines.lifted(self._ax.transData.transform(flat[:, :2]), flat[:, 2])

    def _heading_arrow(self, body: DrawnBody, heading: float) -> Array:
        """A heading's arrowhead, in pixels about the body's centre."""
        to_pixels = self._ax.transData.transform
        return to_pixels(body.start + self._scene.heading_arrow(body, heading)) - to_pixels(body.start)

    def _outline(self, body: DrawnBody) -> Array:
        """The body's silhouette, in pixels about its centre. With no perspective, it is the same anywhere."""
        if self._scene.dim == 1:
            offsets, times = outlines.SQUARE[:, 1:] * body.size, outlines.SQUARE[:, 0] * self._scene.end / 120
        else:
            offsets = body.ring() if self._scene.dim == 2 else np.vstack(body.faces())
            times = np.zeros(len(offsets))
        pixels = self._pixels(body.start + offsets, times) - self._pixels(body.start[None], np.zeros(1))
        return outlines.hull_ring(pixels[:, :2]) if self._scene.dim == 3 else pixels[:, :2]


def save_gif(scene: Scene, path: Path, progress: Progress) -> None:
    """Write a looping GIF, from time 0 to the scene's end. Where nothing moves, it has one frame."""
    renderer = FrameRenderer(scene)
    times = np.linspace(0, scene.end, _GIF_FRAMES if scene.trajectories or scene.movers else 1)
    palette = _palette(scene, next(renderer.frames(times[len(times) // 2 :])))
    frames = []
    for frame in renderer.frames(times):
        frames.append(frame.quantize(palette=palette, dither=Image.Dither.NONE))
        progress("animating", len(frames), len(times))
    durations = [_FRAME_MS] * (len(frames) - 1) + [_LAST_FRAME_MS]
    duration = durations if len(frames) > 1 else _LAST_FRAME_MS
    first, *rest = frames
    first.save(path, "GIF", save_all=True, append_images=rest, duration=duration, loop=0, optimize=False)


def _palette(scene: Scene, sample: Image.Image) -> Image.Image:
    """One palette for all frames: the solid colours exactly, and the blends that a sample frame has."""
    solid = {"white", style.INK, style.WALL, style.PANE, style.MOVER, *(body.colour for body in scene.robots)}
    solid |= {style.tint(region.colour, style.REGION_ALPHA) for region in scene.regions}
    exact = np.unique(np.rint([np.multiply(255, to_rgb(colour)) for colour in solid]).astype(int), axis=0)
    found = sample.quantize(256 - len(exact), Image.Quantize.FASTOCTREE).getpalette() or []
    blends = np.reshape(found, (-1, 3))[: 256 - len(exact)]
    # Pillow matches colours only to within a few levels, so a similar blend would replace a solid colour.
    blends = blends[np.abs(blends[:, None] - exact).max(axis=2).min(axis=1) > 7]
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.vstack([exact, blends]).ravel().tolist())
    return palette
