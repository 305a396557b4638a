"""SVG and PDF figures, as a publisher and a reader get them."""

import io
import itertools
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from PIL import Image

import mrmp
from mrmp.model import Box, Scenario
from mrmp.pictures import save_picture, style
from tests.mrmp.pictures.plans import ADA, BOB, MARKUP, errand, marked_up, ring
from tests.mrmp.pictures.window import middle, patch
from tests.support.plans import path, plan_of


def screenshot(window):
    return np.asarray(Image.open(io.BytesIO(window.page.screenshot())).convert("RGB"))


@pytest.mark.parametrize("count", [3, 100])
def test_a_pdf_fits_a_page_with_legible_type_in_embedded_fonts(count, tmp_path):
    figure = mrmp.plot(ring(count), tmp_path / "a.pdf")
    (ax,) = figure.axes
    across, up = np.diff(ax.transData.transform([[0, 0], [1, 1]]), axis=0)[0]
    assert across == pytest.approx(up)
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
    assert len(ax.lines) == count and min(line.get_linewidth() for line in ax.lines) >= 0.5
    assert len(ax.texts) == (3 if count == 3 else 0)
    drawn = figure.get_tightbbox()
    assert (drawn.min >= 0).all() and (drawn.max <= figure.get_size_inches()).all()

    pdf = (tmp_path / "a.pdf").read_bytes()
    assert float(re.search(rb"/MediaBox \[ 0 0 (\S+)", pdf)[1]) <= 7 * 72
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf


@pytest.mark.parametrize("suffix", ["svg", "pdf"])
def test_a_plan_always_gives_the_same_file(suffix, tmp_path):
    for name in "ab":
        save_picture(errand(), tmp_path / f"{name}.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes() == (tmp_path / f"b.{suffix}").read_bytes()


def test_an_svg_has_equal_axes_its_own_fonts_and_names_as_text(visit, tmp_path):
    save_picture(marked_up(), tmp_path / "a.svg")
    texts = [node.text for node in ElementTree.parse(tmp_path / "a.svg").findall(".//{*}text")]
    assert {"x (m)", f"{MARKUP[0][:15]}…", f"{MARKUP[1][:15]}…"} <= set(texts)
    window = visit(tmp_path / "a.svg")
    assert (
        window.page.evaluate("document.fonts.ready.then((all) => [...all].map((f) => f.status))")
        == ["loaded"] * 2
    )
    ada, bob = (middle(patch(screenshot(window), colour)) for colour in (ADA, BOB))
    across, up = (bob - ada) / [9, -4]
    assert across == pytest.approx(up, rel=0.01)


def test_a_region_to_avoid_is_hatched_in_an_svg(visit, tmp_path):
    save_picture(errand(1), tmp_path / "a.svg")
    pixels = screenshot(visit(tmp_path / "a.svg"))[:, 300:500].astype(int)
    orange = (pixels[..., 0] > pixels[..., 1] + 10) & (pixels[..., 1] > pixels[..., 2] + 10)
    rows = pixels[orange.all(axis=1), :, 2]
    assert len(rows) > 20 and np.median(np.ptp(rows, axis=1)) > 30


def test_colour_blind_readers_can_tell_nine_robots_apart(visit, tmp_path):
    robots = [path([1 + 2 * k, 1], [1 + 2 * k, 4], radius=0.7) for k in range(9)]
    save_picture(plan_of(*robots, bounds=Box([0, 0], [18, 5])), tmp_path / "a.svg")
    window = visit(tmp_path / "a.svg")
    pixels = screenshot(window)
    columns, rows = np.array([middle(patch(pixels, colour)) for colour in style.ROBOTS], int).T
    tools = window.page.context.new_cdp_session(window.page)
    for vision in ("protanopia", "deuteranopia", "tritanopia"):
        tools.send("Emulation.setEmulatedVisionDeficiency", {"type": vision})
        seen = screenshot(window)[rows, columns].astype(int)
        assert abs(seen - pixels[rows, columns]).max() > 20
        assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(seen, 2)) > 30


def test_walls_that_close_a_room_leave_it_white(tmp_path):
    walls = [Box([1, 1], [5, 2]), Box([1, 4], [5, 5]), Box([1, 1], [2, 5]), Box([4, 1], [5, 5])]
    figure = mrmp.plot(Scenario(bounds=Box([0, 0], [6, 6]), obstacles=walls), tmp_path / "a.png")
    picture = Image.open(tmp_path / "a.png").convert("RGB")
    to_shares = figure.axes[0].transData - figure.transFigure
    for point, colour in [((3, 3), "white"), ((1.5, 1.5), style.WALL), ((2, 1.5), style.WALL)]:
        x, y = to_shares.transform(point)
        seen = picture.getpixel((int(x * picture.width), int((1 - y) * picture.height)))
        assert np.divide(seen, 255) == pytest.approx(to_rgb(colour), abs=0.01)
