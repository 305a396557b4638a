"""The page of a flat plan, in Chromium. Every test also finds that it works offline and logs no error."""

import numpy as np
import pytest

from mrmp.cli import main
from mrmp.model import Plan
from mrmp.pictures import style
from tests.mrmp.pictures.plans import ADA, BOB, MARKUP, errand, hall, marked_up, ring
from tests.mrmp.pictures.window import middle, patch

# The page's frames come only when the test asks, so that nothing depends on the machine's speed.
HOLD_FRAMES = """() => {
  let [now, waiting] = [0, []];
  const real = requestAnimationFrame;
  window.requestAnimationFrame = (draw) => (draw.name === "frame" ? waiting.push(draw) : real(draw));
  window.pass = (seconds) => {
    for (let k = 0; k <= seconds * 10; k++) waiting.splice(0).forEach((draw) => draw((now += k && 100)));
  };
}"""


def ruler(window):
    """Pixels from metres, read off the two robots of the hall at time 0."""
    pixels = window.pixels()
    ada, bob = (middle(patch(pixels, colour)) for colour in (ADA, BOB))
    scale = (bob - ada) / [9, 4]
    assert scale[0] == pytest.approx(-scale[1], rel=0.01)
    return lambda *point: ada + scale * np.subtract(point, [2, 2])


def test_the_command_writes_one_file_that_is_all_the_page_needs(visit, tmp_path):
    hall(name="hall").save(tmp_path / "plan.json")
    with pytest.raises(SystemExit, match="0"):
        main(["plot", str(tmp_path / "plan.json"), "-o", str(tmp_path / "plan.html")])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["plan.html", "plan.json"]
    window = visit(tmp_path / "plan.html")
    assert window.page.title() == window.text("#title") == "hall: 2 robots, sum of costs 13 s, makespan 8 s"
    assert "://" not in (tmp_path / "plan.html").read_text() and not window.shows("#task")


def test_play_pause_and_speed(watch):
    window = watch(hall())
    page = window.page
    window.settle()
    page.evaluate(HOLD_FRAMES)

    def after(seconds):
        page.evaluate(f"pass({seconds})")
        return window.number("#clock"), window.text("#play")

    assert after(1) == (0, "Play")
    page.click("#play")
    assert after(1) == (1, "Pause")
    page.click("#play")
    assert after(1) == (1, "Play")
    page.select_option("#speed", label="4×")
    page.click("#play")
    assert after(1) == (5, "Pause") and float(page.input_value("#time")) == pytest.approx(5)
    assert after(1) == (8, "Play")
    page.click("#play")
    assert after(0.5) == (2, "Pause")
    page.click("#title")
    page.keyboard.press("Space")
    page.keyboard.press("ArrowRight")
    assert after(1) == (2.08, "Play")


def test_it_plays_to_the_end_by_itself(watch):
    window = watch(hall())
    at = ruler(window)
    window.page.select_option("#speed", label="16×")
    window.page.click("#play")
    window.page.get_by_text("t = 8.000 s").wait_for()
    assert window.find(ADA) == pytest.approx(at(10, 2), abs=2)


@pytest.mark.parametrize("origin", [0, 4_649_776])
def test_the_slider_moves_true_bodies_and_obstacles_come_and_go(watch, origin):
    window = watch(hall(origin=origin))
    at = ruler(window)
    for time, bob, barrier in [(1, 11, None), (4.5, 12, 3.75), (7, 13, None)]:
        window.seek(time)
        pixels = window.pixels()
        assert middle(patch(pixels, ADA)) == pytest.approx(at(2 + time, 2), abs=2)
        assert middle(patch(pixels, BOB)) == pytest.approx(at(bob, 6), abs=2)
        mover = patch(pixels, style.MOVER)
        assert middle(mover) == pytest.approx(at(15, barrier), abs=2) if barrier else not len(mover)
    metre = (at(1, 0) - at(0, 0))[0]
    areas = [len(patch(pixels, colour)) / metre**2 for colour in (ADA, BOB)]
    assert areas == pytest.approx([np.pi / 4, 1], rel=0.12)  # less their outlines

    window.page.click("#time")
    assert window.number("#clock") == pytest.approx(4, abs=0.05)


def test_zoom_keeps_what_is_under_the_pointer_and_a_drag_pans(watch):
    window = watch(hall())
    window.page.uncheck("#paths")
    home = patch(window.pixels(), BOB)
    width = np.ptp(home[:, 0])

    def bob():
        window.mouse.move(0, 0)
        points = patch(window.pixels(), BOB)
        return pytest.approx(middle(points), abs=2), np.ptp(points[:, 0]) / width

    window.mouse.move(*middle(home))
    window.mouse.wheel(0, -300)
    place, zoom = bob()
    assert middle(home) == place and zoom > 1.5
    window.drag([400, 300], [300, 350])
    assert bob() == (middle(home) + np.array([-100, 50]), pytest.approx(zoom, abs=0.05))
    window.page.click("#fit")
    assert bob() == (middle(home), 1)
    window.page.click("#zoom-out")
    assert bob()[1] == pytest.approx(1 / 1.5, abs=0.06)


def test_hover_gives_name_speed_and_clearance_and_a_click_pins_them(watch):
    window = watch(hall(obstacles=[{"type": "box", "min": [4, 2.8], "max": [6, 4]}], margin=0.1))
    at, margin = ruler(window), "beyond the margin of 0.1 m"
    assert window.hover(at(11, 6)) == ["bob", "speed 0.00 m/s", "clearance 1.400 m to the bounds", margin]
    assert window.hover(at(8, 6)) == []
    window.seek(3)
    assert window.hover(at(5, 2)) == ["ada", "speed 1.00 m/s", "clearance 0.200 m to obstacle 0", margin]
    window.mouse.click(*at(11, 6))
    window.seek(4.5)
    assert window.hover(at(1, 7))[:2] == ["bob", "speed 2.00 m/s"]
    window.mouse.click(*at(1, 7))
    assert not window.shows("#tooltip")


def test_regions_and_the_robustness_of_each_part(watch):
    window = watch(errand())
    at, pixels = ruler(window), window.pixels()

    def colours(x, y):
        column, row = at(x, y).astype(int)
        return pixels[row - 8 : row + 8, column - 8 : column + 8].reshape(-1, 3)

    assert abs(colours(7, 1) / 255 - style.tint(style.REGION, 0.18)).max() < 0.01
    assert colours(3, 6).max(axis=0) / 255 == pytest.approx(style.tint(style.AVOIDED, 0.18), abs=0.01)
    assert np.ptp(colours(3, 6)[:, 2]) > 30  # hatched

    assert window.text("#verdict") == "fails: -1"
    window.page.select_option("#part", label="F in(ada, dock)")
    assert window.text("#verdict") == "holds: 1"
    for time, robustness in [(2, 1), (5.5, 0.5), (8, -2)]:
        window.seek(time)
        assert window.number("#robustness") == robustness
        chart, cursor = (window.page.locator(name).bounding_box() for name in ("#chart", "#cursor"))
        share = (cursor["x"] + cursor["width"] / 2 - chart["x"]) / chart["width"]
        assert share == pytest.approx(time / 8, abs=0.01)


def test_a_line_has_time_across_it(watch):
    window = watch(hall(1))
    start = window.find(ADA)
    window.seek(4)
    later = window.find(ADA)
    assert later[0] > start[0] + 300 and later[1] < start[1] - 50
    assert window.hover(later) == ["ada", "speed 1.00 m/s", "clearance 4.000 m to bob"]


def test_names_stay_text(watch):
    window = watch(marked_up())
    assert [window.hover(window.find(colour))[0] for colour in (ADA, BOB)] == list(MARKUP[:2])
    assert window.text("#title").startswith(MARKUP[1][:20]) and MARKUP[0] in window.text("#part")
    assert [window.page.locator(tag).count() for tag in ("img", "script")] == [0, 2]


def test_with_no_plan_it_shows_the_map_and_the_reason(watch):
    scenario = errand().scenario.replace(moving_obstacles=[])
    window = watch(Plan(scenario=scenario, status="failed", reason=MARKUP[1]))
    assert window.text("#reason") == MARKUP[1] and not window.shows("#controls")
    assert window.hover(window.find(ADA))[:2] == ["ada", "speed 0.00 m/s"]
    window = watch(scenario.replace(robots=[], task=None, obstacles=[scenario.regions["pit"]]))
    assert window.text("#title") == "0 robots" and len(patch(window.pixels(), style.WALL)) > 5000


def test_one_of_a_thousand_robots_can_be_followed(watch):
    window = watch(ring(1000), robot="r777")
    window.seek(0.5)
    assert window.text("#tooltip").splitlines()[:2] == ["r777", f"speed {18 * np.sin(1):.2f} m/s"]


def test_a_large_team_s_paths_return_after_a_zoom(watch):
    window = watch(ring(400))
    window.page.click("#zoom-in")
    inked = """() => {
      const canvas = document.querySelector("canvas");
      const row = canvas.getContext("2d").getImageData(100, canvas.height / 2, canvas.width - 200, 1).data;
      return row.filter((level) => level < 250).length > 600;
    }"""
    window.settle()
    window.page.wait_for_function(inked)
    window.page.uncheck("#paths")
    window.page.wait_for_function(f"!({inked})()")
