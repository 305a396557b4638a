"""MovingAI and ROS maps: what is blocked stays blocked, and every robot arrives or is named."""

import math
from pathlib import Path

import numpy as np
import pytest
import shapely
from PIL import Image

import mrmp
from mrmp import OptionError, ScenarioError, import_scenario
from mrmp.importers.grid import convex_cover, rectangles

MAP = "type octile\nheight 3\nwidth 4\nmap\n.@T.\n..O.\nG...\n"
TRIPS = "version 1\n0\tsmall.map\t4\t3\t0\t0\t3\t0\t7\n0\tsmall.map\t4\t3\t1\t1\t0\t2\t1.41\n"
SHADES = np.array([[254, 0, 254, 254], [254, 254, 205, 254], [254, 254, 254, 128]], np.uint8)
SAMPLES = Path(__file__).parents[4] / "shared" / "samples"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def movingai(grid=MAP, trips=TRIPS, encoding="utf-8", **options):
    Path("small.map").write_bytes(grid.encode(encoding))
    Path("small.scen").write_bytes(trips.encode(encoding))
    return import_scenario("movingai", "small.map", "small.scen", **options)


def rosmap(pixels=SHADES, image="floor.pgm", keys=None, **options):
    if pixels is not None:
        Image.fromarray(pixels).save(image)
    usual = {
        "image": image,
        "resolution": 1,
        "origin": [0, 0, 0],
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,
    }
    Path("floor.yaml").write_text(
        "".join(f"{key}: {value}\n" for key, value in (usual | (keys or {})).items())
    )
    return import_scenario("rosmap", "floor.yaml", **{"tolerance": 0} | options)


def floor(scenario):
    walls = [shapely.multipoints(shape.corners()).convex_hull for shape in scenario.obstacles]
    return shapely.box(*scenario.bounds.min, *scenario.bounds.max).difference(shapely.union_all(walls))


def picture(scenario):
    """The cells of a map of 4 by 3, with the top row first."""
    free = floor(scenario)
    rows = [[shapely.contains_xy(free, x + 0.5, y + 0.5) for x in range(4)] for y in (2, 1, 0)]
    return " ".join("".join("." if cell else "#" for cell in row) for row in rows)


def squares(cells):
    y, x = np.nonzero(cells)
    return shapely.union_all(shapely.box(x, y, x + 1, y + 1))


def blotches(seed):
    """Discs and a slanted wall, with noise."""
    rng, (y, x) = np.random.default_rng(seed), np.mgrid[:30, :40]
    blocked = np.abs(y - rng.uniform(0.2, 2) * x + 5) < 1.5
    for cx, cy, radius in rng.uniform((0, 0, 2), (40, 30, 7), (3, 3)):
        blocked |= np.hypot(x - cx, y - cy) < radius
    return blocked ^ (rng.random(blocked.shape) < 0.03)


@pytest.mark.parametrize("tolerance", [0, 0.4, 1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_an_outline_only_grows_and_by_no_more_than_the_tolerance(seed, tolerance):
    blocked = blotches(seed)
    shapes = [shapely.Polygon(corners) for corners in convex_cover(blocked, tolerance)]
    truth, cover = squares(blocked), shapely.union_all(shapes)
    assert truth.difference(cover).area < 1e-9
    assert cover.difference(truth.buffer(tolerance + 1e-3, quad_segs=32)).area == 0
    assert all(shape.area == shape.convex_hull.area for shape in shapes)


def test_cells_are_merged_into_few_shapes():
    cross, (y, x) = np.zeros((9, 9), bool), np.mgrid[:60, :60]
    cross[3:5], cross[:, 4] = True, True
    assert sorted(rectangles(cross).tolist()) == [[0, 3, 9, 5], [4, 0, 5, 9]]
    assert len(convex_cover(np.hypot(x - 30, y - 30) < 20, 1)) == 1
    assert len(convex_cover(np.abs(x - y) < 2, 1)) == 1
    assert convex_cover(np.zeros((2, 2), bool), 1) == []


def test_a_movingai_map_has_y_up_and_robots_at_the_cells_centres():
    scenario = movingai()
    assert picture(scenario) == ".##. ..#. ...."
    assert [(robot.start, robot.goal) for robot in scenario.robots] == [
        ((0.5, 2.5), (3.5, 2.5)),
        ((1.5, 1.5), (0.5, 0.5)),
    ]
    assert (scenario.robots[0].radius, scenario.robots[0].max_speed) == (0.35, 1)
    (robot,) = movingai(robots=1, radius=0.5, max_speed=2).robots
    assert (robot.name, robot.radius, robot.max_speed) == ("r0", 0.5, 2)
    assert mrmp.solve(scenario).status == "solved"


def test_swamp_is_free_and_water_is_blocked():
    assert movingai(MAP.replace("G", "S").replace("..O.", ".sW.").replace("T", "w")) == movingai()


def test_movingai_files_as_people_save_them():
    grid, trips = MAP.upper().replace("\n", " \r\n"), TRIPS.replace("\t", ";").replace("1.41", "1,41")
    assert movingai(grid, trips.replace("\n", "\n;;\n"), "utf-16") == movingai()
    titled = "Trips of 3 May\n\n# from 2 runs\nbucket,map,w,h,x,y,x,y,length\n" + TRIPS.replace(
        "\t3", "\t3.0"
    )
    assert movingai(f"```\n{MAP}```", titled) == movingai()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"trips": TRIPS.replace("1\t1\t0", "2\t1\t0")},
            "small.scen: line 3: the start of r1 .* is on the wall",
        ),
        ({"trips": TRIPS.replace("3\t0\t7", "4\t0\t7")}, "line 2: the goal of r0 .* is not within the map"),
        ({"trips": TRIPS.replace("\t4\t", "\t5\t")}, "line 2: the trip is for a map of 5 by 3"),
        ({"trips": TRIPS.replace("\t1.41", "")}, "line 3: .* is not a trip"),
        ({"trips": "version 1\n"}, "has no trips"),
        ({"trips": TRIPS.replace("\t7", "")}, "line 2: .* is not a trip"),
        ({"trips": "0 small.map 4\n" + TRIPS}, "line 1: .* is not a trip"),
        ({"robots": 3}, "has 2 trips, not 3"),
        ({"radius": 0.6}, "line 2: the start of r0"),
        ({"grid": MAP.replace("O", "X")}, "small.map: line 6, column 3: 'X' is not a terrain"),
        ({"grid": MAP.replace("G", "W")}, "line 3: the goal of r1 in column 0 and row 2 is on water"),
        ({"grid": MAP.replace("G...", "G..")}, "line 7: the row has 3 cells"),
        ({"grid": MAP.replace("G...", "")}, "ends after 2 rows"),
        ({"grid": MAP + "...."}, "line 8: a row beyond the height"),
        ({"grid": MAP.replace("width", "height")}, "line 3: the key 'height' is repeated"),
        ({"grid": TRIPS}, "line 1: 'version 1' does not belong here"),
    ],
)
def test_a_movingai_fault_is_named_with_its_line(change, message):
    with pytest.raises(ScenarioError, match=message):
        movingai(**change)


def test_trips_for_another_map_get_a_warning():
    with pytest.warns(UserWarning, match="line 2: the trip was made for 'large.map'"):
        movingai(trips=TRIPS.replace("small", "large"))


RAW = np.array([[0, 100, 0, 0], [0, 0, 255, 10], [0, 0, 0, 50]], np.uint8)
CLEAR = np.dstack([np.where(SHADES == 205, 254, SHADES), np.where(SHADES == 205, 0, 255)]).astype(np.uint8)


@pytest.mark.parametrize(
    ("pixels", "image", "keys", "if_unknown_is_free"),
    [
        (SHADES, "a.pgm", {}, ".#.. .... ...."),
        (255 - SHADES, "a.pgm", {"negate": "true"}, ".#.. .... ...."),
        (SHADES.astype(np.uint16) * 257, "a.png", {"Mode": "Trinary"}, ".#.. .... ...."),
        (np.dstack([SHADES] * 3), "a.png", {"negate": 0}, ".#.. .... ...."),
        (CLEAR, "a.png", {"mode": "scale"}, ".#.. .... ...#"),
        (SHADES, "cafe\u0301.pgm", {}, ".#.. .... ...."),
        (RAW, "a.pgm", {"mode": "raw", "negate": 1}, ".#.. .... ...#"),
    ],
)
def test_every_mode_and_kind_of_image(pixels, image, keys, if_unknown_is_free):
    assert picture(rosmap(pixels, image, keys)) == ".#.. ..#. ...#"
    assert picture(rosmap(pixels, image, keys, unknown="free")) == if_unknown_is_free


def test_a_pgm_in_text_with_a_comment_and_few_shades():
    Path("a.pgm").write_text("P2\n# by hand\n4 3\n15\n15 0 15 15\n15 15 15 15\n15 15 15 15\n")
    assert picture(rosmap(None, "a.pgm")) == ".#.. .... ...."


def test_doubts_about_a_ros_map_get_a_warning():
    with pytest.warns(UserWarning, match="makes 1 cells of grey 205 free"):
        assert picture(rosmap(keys={"free_thresh": 0.25})) == ".#.. .... ...#"
    with pytest.warns(UserWarning, match="left out 'negat'"):
        rosmap(keys={"negat": 1})


@pytest.mark.parametrize("yaw", [0.3, math.pi / 2, 3.14, -2.2, 1e-7])
def test_the_origin_places_and_turns_the_floor(yaw):
    blocked = np.pad(blotches(0), 3, constant_values=True)
    with pytest.warns(UserWarning, match="yaw"):
        pixels = np.where(blocked, 0, 254).astype(np.uint8)[::-1]
        scenario = rosmap(pixels, keys={"resolution": 0.05, "origin": [-4, 7, yaw]})
    c, s = 0.05 * math.cos(yaw), 0.05 * math.sin(yaw)
    truth = shapely.affinity.affine_transform(squares(~blocked), [c, -s, s, c, -4, 7])
    assert floor(scenario).symmetric_difference(truth).area < 1e-7


@pytest.mark.parametrize("yaw", ["-nan", "nan", "NaN", ".nan", "-.NAN", "'-nan'", "-nan(ind)", "-1.#IND00"])
def test_a_yaw_that_is_not_a_number_is_taken_as_0(yaw):
    with pytest.warns(UserWarning, match="yaw is .*, so it was taken as 0"):
        scenario = rosmap(keys={"origin": f"[2.000000, -1.5, {yaw}]"})
    assert scenario == rosmap(keys={"origin": [2, -1.5, 0]})


@pytest.mark.parametrize(
    ("stale", "actual"),
    [
        ("/gone/maps/a.pgm", "a.pgm"),
        ("/gone/maps/a.pgm", "maps/a.pgm"),
        ("../maps/a.pgm", "a.pgm"),
        ("~/gone/a.pgm", "a.pgm"),
        (r"C:\Users\me\a.pgm", "a.pgm"),
        ("package://robot/maps/a.pgm", "a.pgm"),
        ("A.PGM", "a.pgm"),
        ("/gone/caf\xe9.pgm", "cafe\u0301.pgm"),
    ],
)
def test_an_image_is_found_by_its_map_file_when_the_path_is_stale(stale, actual):
    Path("maps").mkdir()
    Image.fromarray(SHADES).save(actual)
    if Path(stale).exists():
        pytest.skip("this file system ignores letter case")
    with pytest.warns(UserWarning, match=f"there is no image .*, so {actual} was read"):
        assert picture(rosmap(None, stale)) == ".#.. ..#. ...#"


def test_a_path_that_exists_wins_over_the_image_by_the_map_file():
    Path("maps").mkdir()
    Image.fromarray(SHADES[::-1]).save("a.pgm")
    assert picture(rosmap(image=str(Path("maps/a.pgm").resolve()))) == ".#.. ..#. ...#"


def test_random_trips_have_routes_and_follow_the_seed():
    pixels = np.full((40, 60), 254, np.uint8)
    pixels[:, 40], pixels[10:30, 20] = 0, 0
    first, again, other = (
        rosmap(pixels, keys={"resolution": 0.1}, robots=8, seed=seed) for seed in (1, 1, 2)
    )
    assert first == again != other
    assert mrmp.solve(first).status == "solved"
    with pytest.raises(OptionError, match=r"found room for \d+ of radius 0.15, not for 500"):
        rosmap(pixels, keys={"resolution": 0.1}, robots=500)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"image": "absent.pgm"}, "floor.yaml: line 1: image: absent.pgm: no such file"),
        ({"image": "/gone/map.pgm"}, "no such file; if it was renamed 'floor.pgm', write that name"),
        ({"origin": "[-nan, 0, 0]"}, r"line 3: origin\[0\]: '-nan' is not a number"),
        ({"origin": "[0, 0, .inf]"}, r"line 3: origin\[2\]: inf is not finite"),
        ({"image": "floor.yaml"}, "is not a whole PGM"),
        ({"resolution": 0}, "line 2: resolution: 0 is not positive"),
        ({"origin": [0, 0]}, "line 3: origin: .* is not a pose"),
        ({"free_thresh": 0.9}, "line 5: free_thresh: 0.9 is above"),
        ({"mode": "trinery"}, "did you mean 'trinary'"),
        ({"negate": 2}, "neither on nor off"),
        ({"free_thresh": 0}, "no cell of the map is free"),
    ],
)
def test_a_ros_fault_is_named_with_its_line(keys, message):
    with pytest.raises(ScenarioError, match=message):
        rosmap(keys=keys)


@pytest.mark.skipif(not SAMPLES.exists(), reason="the samples are not here")
def test_real_maps_can_be_planned():
    with pytest.warns(UserWarning, match="8,894 cells"):
        depot = import_scenario("rosmap", SAMPLES / "rosmap" / "depot.yaml", robots=5)
    files = [SAMPLES / "movingai" / f"room-32-32-4{end}" for end in (".map", "-random-1.scen")]
    for scenario in (depot, import_scenario("movingai", *files, robots=10)):
        plan = mrmp.solve(scenario)
        assert plan.lower_bound <= plan.sum_of_costs < 1.1 * plan.lower_bound
