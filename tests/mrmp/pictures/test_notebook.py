"""Plans and scenarios as IPython shows them."""

import io

import pytest
from IPython.core.formatters import DisplayFormatter
from PIL import Image

from mrmp.model import Plan
from tests.mrmp.pictures.plans import ADA, MARKUP, errand, hall, marked_up


def output(subject, capsys):
    """What a notebook's kernel sends. IPython prints an error in a hook, and goes on."""
    formats, _ = DisplayFormatter().format(subject)
    assert capsys.readouterr() == ("", "")
    return formats


@pytest.mark.parametrize(
    ("subject", "plays"),
    [
        (errand(), True),
        (hall(1), True),
        (hall(3), False),
        (errand().scenario, False),
        (Plan(scenario=hall().scenario, status="timeout", reason="too slow"), False),
    ],
)
def test_everything_has_a_picture_and_a_flat_plan_a_player_too(subject, plays, capsys):
    formats = output(subject, capsys)
    assert (formats["text/plain"], "text/html" in formats) == (repr(subject), plays)
    picture = Image.open(io.BytesIO(formats["image/png"]))
    assert picture.format == "PNG" and 600 < picture.width < 800


def test_two_players_work_side_by_side_and_keep_out_of_the_notebook(visit, tmp_path, capsys):
    cells = [output(plan, capsys)["text/html"] for plan in (marked_up(), hall())]
    (tmp_path / "notebook.html").write_text(f"<meta charset=utf-8>{''.join(cells)}", encoding="utf-8")
    window = visit(tmp_path / "notebook.html")
    window.frame, second = window.page.main_frame.child_frames
    window.seek(3)
    assert window.hover(window.find(ADA))[:2] == [MARKUP[0], "speed 1.00 m/s"]
    assert (window.text("#clock"), second.input_value("#time")) == ("t = 3.000 s", "0")
    assert window.page.locator("body > *").count() == 2
    assert window.page.get_attribute("iframe", "sandbox") == "allow-scripts"
