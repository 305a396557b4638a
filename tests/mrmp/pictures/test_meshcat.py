"""The page of a 3-D plan, and the Meshcat that makes it."""

import gc
import ipaddress
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import mrmp
from mrmp.model import Box
from mrmp.pictures import save_picture
from mrmp.pictures.web import meshcat
from tests.mrmp.pictures.plans import MARKUP, hall, marked_up
from tests.mrmp.pictures.window import middle, patch
from tests.support.plans import path, plan_of

NAVY, SLATE = "#101060", "#3A3F48"  # ada and the barrier, as they are lit
LOADED = "viewer.camera.fov === 35 && viewer.controls.target.length() > 0"


def listening():
    """The addresses on which this process listens."""
    sockets = set()
    for descriptor in Path("/proc/self/fd").iterdir():
        with suppress(OSError):
            sockets.add(str(descriptor.readlink()))
    rows = [
        line.split()
        for table in Path("/proc/self/net").glob("tcp*")
        for line in table.read_text().splitlines()
    ]
    return {row[1] for row in rows if row[3] == "0A" and f"socket:[{row[9]}]" in sockets}


def host(address):
    words = np.frombuffer(bytes.fromhex(address.partition(":")[0]), ">u4")
    return ipaddress.ip_address(words.astype("=u4").tobytes())


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_meshcat_listens_on_localhost_only_and_only_while_it_draws(tmp_path, monkeypatch, capfd):
    gc.collect()
    before, during, draw = listening(), set(), meshcat._MeshcatDrawing.draw
    monkeypatch.setattr(
        meshcat._MeshcatDrawing, "draw", lambda self: (during.update(listening()), draw(self))
    )
    mrmp.plot(hall(3), tmp_path / "plan.html")
    assert {host(address).is_loopback for address in during - before} == {True}
    assert listening() == before and capfd.readouterr() == ("", "")


def test_a_meshcat_that_cannot_start_is_explained(tmp_path, monkeypatch):
    def refuse(params):
        raise RuntimeError("no port")

    monkeypatch.setattr(meshcat, "Meshcat", refuse)
    with pytest.raises(mrmp.MrmpError, match=r"did not start \(no port\).*\.gif"):
        mrmp.plot(hall(3), tmp_path / "plan.html")
    assert not list(tmp_path.iterdir())


def test_the_player_drives_meshcat_and_names_stay_text(watch):
    window = watch(marked_up(3))
    window.page.wait_for_function(LOADED)

    def ada_and_barrier():
        window.mouse.move(0, 0)
        pixels = window.pixels()
        return patch(pixels, NAVY, 45), len(patch(pixels, SLATE, 22)) > 0

    places = []
    for time in (0, 4, 8, 1):
        window.seek(time)
        ada, barrier = ada_and_barrier()
        places.append(middle(ada))
        assert barrier == (time == 4)
    assert places[0][0] < places[3][0] < places[1][0] < places[2][0]
    assert window.hover(places[3]) == [MARKUP[0], "speed 1.00 m/s", "clearance 1.500 m to the bounds"]
    assert window.text("#verdict") == "holds: 3"

    window.page.click("#zoom-in")
    assert len(ada_and_barrier()[0]) > 1.5 * len(ada)
    window.drag([100, 100], [300, 100])
    window.page.click("#fit")
    assert middle(ada_and_barrier()[0]) == pytest.approx(places[3], abs=2)

    assert [label[:20] for label in window.page.locator(".label").all_inner_texts()] == [
        n[:20] for n in MARKUP
    ]
    assert window.page.locator("img").count() == 0


def test_meshcat_is_sent_no_more_objects_for_a_large_team_and_map(tmp_path):
    counts = []
    for size in (10, 200):
        robots = [path([k, 0, 0], [k, 5, 5]) for k in range(size)]
        walls = [Box([k, 6, 6], [k + 0.5, 7, 7]) for k in range(size)]
        save_picture(plan_of(*robots, bounds=Box([0] * 3, [200] * 3), obstacles=walls), tmp_path / "a.html")
        counts.append((tmp_path / "a.html").read_text("utf-8").count("handle_command_bytearray"))
    assert counts[0] == counts[1] > 10
