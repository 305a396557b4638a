"""The page's text, put together from the assets and a scene's content."""

import json
from importlib.resources import files
from pathlib import Path

from mrmp.pictures.scene import Scene
from mrmp.pictures.web.content import content
from mrmp.protocols.log import Progress

_SCRIPTS = ("basics.js", "body.js", "clearance.js", "chart.js", "player.js", "tooltip.js")
_SCRIPTS_2D = ("camera.js", "layer.js", "background.js", "stage-2d.js")
_SCRIPTS_3D = ("body-mesh.js", "stage-3d.js")


def save_page(scene: Scene, path: Path, progress: Progress) -> None:
    progress("drawing", 0, 0)
    path.write_text(web_page(scene), encoding="utf-8")


def web_page(scene: Scene) -> str:
    """The player's HTML, with a canvas or, in 3-D, with Meshcat. The user's text is only in its JSON."""
    is_3d = scene.dim == 3
    scripts = (*_SCRIPTS, *(_SCRIPTS_3D if is_3d else _SCRIPTS_2D), "main.js")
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
    if is_3d:
        from mrmp.pictures.web.meshcat import static_page  # it loads Drake

        host = static_page(scene)
    else:
        host = _asset("page.html")
    before, closing, after = host.rpartition("</body>")
    return "\n".join([before, *player, closing + after])


def _asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")
