"""Which cells of a ROS map are blocked, by the rules of nav2's map server."""

import io
import re
import unicodedata
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator

from mrmp.model import values
from mrmp.model.capacity import MOST_CELLS, check_capacity
from mrmp.model.errors import InputError, shown, suggestion
from mrmp.model.reading import caution, read_bytes
from mrmp.model.record import Record
from mrmp.model.spelling import folded
from mrmp.model.values import Name, Positive, Series
from mrmp.model.writing import FilePath

_MODES = ("trinary", "scale", "raw")
_UNKNOWN_GREY = 205  # what the map saver writes for an unknown cell
_MOST_PATH_PARTS = 8  # of a stale path's end that are tried; it bounds the work for an absurdly long one


def _flag(value: Any) -> bool:
    if value not in (0, 1):
        raise InputError(f"{shown(value)} is neither on nor off; write 0 or 1")
    return bool(value)


def _share(value: Any) -> float:
    if not 0 <= (share := values.number(value)) <= 1:
        raise InputError(f"{shown(value)} is not a probability; give a number from 0 to 1")
    return share


def _mode(value: Any) -> str:
    if value not in _MODES:
        raise InputError(f"{shown(value)} is not a mode; {suggestion(value, _MODES)}")
    return value


class MapFile(Record):
    """The keys of a map's YAML file. `origin` is the pose of the image's lower left corner."""

    image: Name
    resolution: Positive
    origin: Series
    negate: Annotated[bool, BeforeValidator(_flag)] = False
    occupied_thresh: Annotated[float, BeforeValidator(_share)]
    free_thresh: Annotated[float, BeforeValidator(_share)]
    mode: Annotated[str, BeforeValidator(_mode)] = "trinary"

    def _check(self) -> None:
        if len(self.origin) != 3:
            raise InputError(f"{shown(self.origin)} is not a pose; write [x, y, yaw]", "origin")
        if self.free_thresh > self.occupied_thresh:
            problem = f"{self.free_thresh:g} is above occupied_thresh, {self.occupied_thresh:g}"
            raise InputError(f"{problem}; swap them", "free_thresh")


def blocked_cells(keys: MapFile, path: FilePath, unknown_is_free: bool) -> np.ndarray:
    """Which cells are blocked, (height, width), with the top row first. `path` is the map's YAML file.

    A cell that is partly occupied, as in the modes scale and raw, is blocked. Raises InputError.
    """
    levels, white, opaque = _pixels(_image_path(Path(path), keys.image.strip()))
    shades = np.arange(white + 1) * 255 / white  # each level is judged once, not each pixel
    if keys.mode == "raw":
        occupancy, unknown = shades.round() / 100, shades.round() > 100
    else:
        occupancy, unknown = (shades if keys.negate else 255 - shades) / 255, np.zeros(len(shades), bool)
    free = (occupancy <= keys.free_thresh) & (occupancy < keys.occupied_thresh)
    if keys.mode == "trinary":
        unknown |= ~free & (occupancy < keys.occupied_thresh)
        if not unknown_is_free and (count := ((free & (shades == _UNKNOWN_GREY))[levels] & opaque).sum()):
            problem = f"free_thresh {keys.free_thresh:g} makes {count:,} cells of grey {_UNKNOWN_GREY} free"
            caution(path, f"{problem}, though that grey means unknown; to block them, write 0.196")
    return np.where(opaque, np.where(unknown, not unknown_is_free, ~free)[levels], not unknown_is_free)


def _image_path(yaml: Path, name: str) -> Path:
    """The image that a map's YAML file names. If that is gone, one of its name by the file, with a warning.

    The map saver writes an absolute path, which goes stale when the two files are copied elsewhere. Ever
    shorter ends of the path are tried in the YAML file's folder, and then the name in any letter case.
    """
    folder = yaml.parent
    # Names are read in Unicode's form NFC, but the name on disk may be in NFD.
    for form in (name, unicodedata.normalize("NFD", name)):
        if _exists(folder / form):
            return folder / form
    parts = [part for part in re.split(r"[/\\]", name) if part not in ("", ".", "..")][-_MOST_PATH_PARTS:]
    ends = [folder.joinpath(*parts[first:]) for first in range(len(parts))]
    beside: list[Path] = []
    with suppress(OSError):
        beside = sorted(folder.iterdir())
    alike = [file for file in beside if parts and folded(file.name) == folded(parts[-1])]
    for found in ends + alike if len(alike) == 1 else ends:
        if _exists(found) and not found.is_dir():
            caution(yaml, f"there is no image {shown(name)}, so {found} was read; correct the path")
            return found
    for file in beside:
        if file.stem == yaml.stem and file.suffix.lower() in (".pgm", ".png", ".bmp", ".jpg", ".jpeg"):
            problem = f"{folder / name}: no such file"
            raise InputError(f"{problem}; if it was renamed {shown(file.name)}, write that name", "image")
    return folder / name  # reading it will say what is wrong


def _exists(path: Path) -> bool:
    """False too if it is in a folder that we may not enter, such as another user's home."""
    with suppress(OSError, ValueError):
        return path.exists()
    return False


def _pixels(path: Path) -> tuple[np.ndarray, int, np.ndarray]:
    """Each pixel's level of brightness, the level of white, and whether each pixel is opaque."""
    from PIL import Image  # slow to import, and needed only here

    smaller = "crop it, or lower its resolution"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's own, of the size and of the file's other contents
            image = Image.open(io.BytesIO(read_bytes(path)), formats=("PPM", "PNG", "BMP", "JPEG"))
        check_capacity(image.width * image.height, MOST_CELLS, "pixels", smaller)
        if image.mode.startswith("I"):  # 16 bits, which Pillow would clip to 8
            deep = np.asarray(image)
            return deep, 65535, deep != image.info.get("transparency", -1)
        colours = np.asarray(image.convert("RGBA"))
    except InputError as error:
        raise InputError(f"{path}: {error.problem}", "image") from None
    except Image.DecompressionBombError:
        problem = f"{path} has more pixels than the limit of {MOST_CELLS:,}"
        raise InputError(f"{problem}; {smaller}", "image") from None
    except (OSError, ValueError, SyntaxError):
        problem = f"{path} is not a whole PGM, PNG, BMP or JPEG image"
        raise InputError(f"{problem}; save the map again", "image") from None
    brightness = colours[..., 0].astype(np.uint16) + colours[..., 1] + colours[..., 2]
    return brightness, 3 * 255, colours[..., 3] == 255
