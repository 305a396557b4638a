"""The page's text, put together from the assets and a scene's content."""

import json
from importlib.resources import files
from pathlib import Path

from mrmp.pictures.scene import Scene
from mrmp.pictures.web.content import content
from mrmp.protocols.log import Progress

_SCRIPTS = ("basics.js", "body.js", "clearance.js", "chart.js", "player.js", "tooltip.js")
_FLAT_SCRIPTS = ("camera.js", "layer.js", "backdrop.js", "flat-stage.js")
_SOLID_SCRIPTS = ("flock.js", "solid-stage.js")


def save_page(scene: Scene, path: Path, progress: Progress) -> None:
    progress("drawing", 0, 0)
    path.write_text(web_page(scene), encoding="utf-8")


def web_page(scene: Scene) -> str:
    """The player, round a canvas or, in 3-D, round Meshcat. The user's words are only in its JSON."""
    solid = scene.dim == 3
    scripts = (*_SCRIPTS, *(_SOLID_SCRIPTS if solid else _FLAT_SCRIPTS), "main.js")
    # With no "<" in it, no name can close the element or open a comment.
    data = json.dumps(content(scene), separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    player = [
        f"<style>\n{_asset('player.css')}</style>",
        _asset("player.html"),
        f'<script id="scene" type="application/json">{data}</script>',
        '<script type="module">',
        *map(_asset, scripts),
        "</script>",
    ]
    if solid:
        from mrmp.pictures.web.meshcat import static_page

        host = static_page(scene)
    else:
        host = _asset("page.html")
    before, closing, after = host.rpartition("</body>")
    return "\n".join([before, *player, closing + after])


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
