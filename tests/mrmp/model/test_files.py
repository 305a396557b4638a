"""Files as people save them, and writes that cannot half happen."""

import errno
import os
import re
import stat
from pathlib import Path

import pytest

from mrmp.model import ScenarioError, atomic_path, load_plan, load_scenario

YAML = "name: café\nbounds:\n  min: [0, 0]\n  max: [10, 6]\n"
JSON = '{"name": "café",\n"bounds": {"min": [0, 0], "max": [10, 6]}}\n'
FORMATS_PAGE = Path(__file__).parents[3] / "docs" / "formats.md"


def read(folder, content, name="hall.yaml"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_scenario(folder / name)


@pytest.mark.parametrize(("name", "text"), [("a.yaml", YAML), ("a.JSON", JSON), ("a.txt", JSON)])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_encodings_and_windows_line_ends(tmp_path, name, text, encoding):
    scenario = read(tmp_path, text.replace("\n", "\r\n").encode(encoding), name)
    assert (scenario.name, scenario.bounds.max) == ("café", (10, 6))


@pytest.mark.parametrize(("word", "value"), [("1e-3", 0.001), ("1.E+2", 100), ("+.5", 0.5), ("010", 10)])
def test_yaml_numbers_are_decimal(tmp_path, word, value):
    assert read(tmp_path, f"{YAML}margin: {word}").margin == value


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yaml", f"```yaml\n{YAML}```\n"),
        ("a.json", f"\n```\n{JSON}```"),
        ("a.yaml", YAML.replace(" ", "\xa0")),
        ("a.json", JSON.replace(" ", "\xa0")),
        ("a.yaml", YAML.replace("é", "e\u0301")),
        ("a.yaml", YAML.replace("min", "ｍｉｎ")),
        ("a.json", '// a 5" hall\n' + JSON.replace("6]}}", "6,], /* no\nmore */ }, // [\n}")),
    ],
)
def test_text_as_it_is_pasted_and_typed(tmp_path, name, text):
    assert read(tmp_path, text, name) == read(tmp_path, YAML)


def test_what_looks_like_a_comment_stays_in_a_json_string(tmp_path):
    text = "// a remark\n" + JSON.replace("café", 'a//b \\" /* c */ ,]')
    assert read(tmp_path, text, "a.json").name == 'a//b " /* c */ ,]'


@pytest.mark.parametrize("file", ["a.yaml", "a.json"])
def test_a_saved_name_comes_back_exactly(tmp_path, file):
    scenario = read(tmp_path, YAML).replace(name="cafe\u0301\xa0bar")
    scenario.save(tmp_path / file)
    assert load_scenario(tmp_path / file) == scenario


def test_a_windows_code_page_is_read_and_the_guess_announced(tmp_path):
    with pytest.warns(UserWarning, match="line 1: the byte 0xe9 .* Windows-1252, where it is 'é'"):
        assert read(tmp_path, YAML.encode("cp1252")).name == "café"


TASK = """bounds: {min: [0, 0], max: [9, 9]}
regions:
  Type: {type: halfspaces, A: [[1, 0], [0, 1], [-1, -1]], b: [9, 7, -15]}
  type: {type: box, min: [0, 0], max: [1, 1]}
defaults: {model: unicycle, radius: 0.2, max_speed: 1, max_yaw_rate: 1}
robots: [{name: Ada, start: [3, 3]}]
task: '!in(Ada, Type) & true'
"""


def test_keys_and_fixed_words_take_any_case_but_names_keep_theirs(tmp_path):
    typed = re.sub(r"\b(?!type: {)(\w+): ", lambda key: f"' {key[1].swapcase()} ': ", TASK)
    typed = typed.replace("' tYPE '", "Type").replace("box", "' Box'").replace("unicycle", "UNICYCLE")
    scenario = read(tmp_path, typed)
    assert scenario == read(tmp_path, TASK)
    assert (list(scenario.regions), scenario.robots[0].name) == (["Type", "type"], "Ada")


@pytest.mark.parametrize(
    "typed", ["!in(Ada, Type) & true", "! in(Ada, Type)\n  & true", "\n  !(in(Ada, Type)) & true"]
)
def test_a_task_may_begin_with_a_bare_negation(tmp_path, typed):
    assert read(tmp_path, TASK.replace("'!in(Ada, Type) & true'", typed)) == read(tmp_path, TASK)


def test_a_plan_takes_any_case_too(tmp_path):
    plan = re.search(r"```json\n(.*?)```", FORMATS_PAGE.read_text(encoding="utf-8"), re.DOTALL)[1]
    (tmp_path / "plan.json").write_text(plan.upper().replace("NULL", "null").replace(": 0,", ": 0.0,"))
    plan = load_plan(tmp_path / "plan.json")
    assert (plan.status, plan["R0"].cost, plan.lower_bound) == ("solved", 4, 4)


def test_yaml_names_stay_as_typed_and_anchors_merge(tmp_path):
    robots = """robots:
  - &first {name: 007, start: [1, 1], goal: &dock [2, 2], radius: 0.1, max_speed: 1}
  - {name: no, <<: *first, start: *dock}
"""
    first, second = read(tmp_path, YAML + robots).robots
    assert first.name == "007"
    assert second == first.replace(name="no", start=[2, 2])


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.yaml", YAML + "margin: -1", "margin: -1 is negative"),
        ("a.yaml", YAML + "horizon: 1:30", "'1:30' is not a number"),
        ("a.yaml", YAML + "margin: 0,5", "'0,5' is not a number"),
        ("a.yaml", YAML + "margin: '0.5'", "with no quotes"),
        ("a.yaml", YAML + "margin: .nan", "nan is not finite"),
        ("a.yaml", YAML + "name: again", "line 5: the key 'name' is repeated"),
        ("a.yaml", YAML + "---\n" + YAML, "line 6: a second document"),
        ("a.yaml", YAML + "robots: &loop [*loop]", "line 5: the alias 'loop' has no anchor"),
        ("a.yaml", YAML + "margin: !!python/name:math.pi", "line 5: the tag"),
        ("a.yaml", YAML + "margin: \x1b", "line 5: the control character"),
        ("a.yaml", YAML.replace("  ", "\t"), "indent with spaces"),
        ("a.yaml", YAML.replace("0, 0]", "0, 0"), "from line 3"),
        ("a.yaml", YAML.encode() + b"# \xe9", "line 5: the byte 0xe9 is not valid UTF-8"),
        ("a.yaml", YAML + "margin: 1\nMargin: 2", "line 6: Margin: the key 'margin' is repeated"),
        ("a.json", JSON.replace('"max"', '"MIN "'), "line 2: bounds['MIN ']: the key 'min' is repeated"),
        ("a.yaml", YAML + "Robots:\n- {name: a}\n", "line 6: robots[0].start"),
        ("a.yaml", YAML + 'task: "r-1".x > 0', "put the whole formula in single quotes"),
        ("a.yaml", "{task: !in(a, b)}", "put text that begins with ! in quotes"),
        ("a.yaml", "- 1\n- 2", "holds [1, 2], not keys"),
        ("a.yaml", "\n", "the file is empty"),
        ("a.yaml", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        ("a.yaml", "[" * 5000, "brackets"),
        ("a.json", "[" * 200_000, "nested too deeply"),
        ("a.json", JSON.replace("}}", "},,}"), "line 2, column"),
        ("a.json", JSON.replace('"max"', '"min"'), "line 2: the key 'min' is repeated"),
        ("a.json", "// a\n" + JSON.replace("10", "-1"), "line 3: bounds.max"),
        ("a.yaml", f"```yaml\n{YAML}margin: -1\n```\n", "line 6: margin"),
        ("a.json", JSON.replace("10", "NaN"), "bounds.max[0]: nan is not finite"),
    ],
    ids=lambda value: ascii(value)[-30:],
)
def test_bad_files_are_named_with_the_cause(tmp_path, name, content, message):
    with pytest.raises(ScenarioError) as caught:
        read(tmp_path, content, name)
    assert str(caught.value).startswith(f"{tmp_path / name}: ")
    assert message in str(caught.value)


def test_nested_aliases_are_never_expanded(tmp_path):
    levels = "".join(f"  - &a{k + 1} [{', '.join([f'*a{k}'] * 9)}]\n" for k in range(30))
    with pytest.raises(ScenarioError, match="the aliases stand for more than"):
        read(tmp_path, f"{YAML}margin:\n  - &a0 [1]\n{levels}")


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(ScenarioError, match="no such file"):
        load_scenario(tmp_path / "absent.yaml")
    with pytest.raises(ScenarioError, match="is a folder"):
        load_scenario(tmp_path)


def test_the_examples_in_the_docs_load(tmp_path):
    page = FORMATS_PAGE.read_text(encoding="utf-8")
    scenarios = [read(tmp_path, block) for block in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)]
    assert [scenario.name for scenario in scenarios] == ["workshop", "junction"]
    (tmp_path / "plan.json").write_text(re.search(r"```json\n(.*?)```", page, re.DOTALL)[1])
    assert load_plan(tmp_path / "plan.json").sum_of_costs == 4


def test_a_new_file_has_normal_permissions(tmp_path):
    (tmp_path / "plain").touch()
    with atomic_path(tmp_path / "map.png") as temporary:
        assert (temporary.parent, temporary.suffix) == (tmp_path.resolve(), ".png")
        temporary.write_text("new")
    assert (tmp_path / "map.png").stat().st_mode == (tmp_path / "plain").stat().st_mode
    assert sorted(path.name for path in tmp_path.iterdir()) == ["map.png", "plain"]


def test_replacing_keeps_links_and_permissions(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.touch(mode=0o600)
    link.symlink_to(real)
    with atomic_path(link) as temporary:
        temporary.write_text("new")
    assert (link.is_symlink(), real.read_text(), stat.S_IMODE(real.stat().st_mode)) == (True, "new", 0o600)


def test_a_failed_write_leaves_the_old_file_whole(tmp_path):
    (path := tmp_path / "plan.json").write_text("old")
    with pytest.raises(OSError, match=r"No space.*plan\.json"), atomic_path(path) as temporary:
        temporary.write_text("ne")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_only_a_regular_file_is_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, message in (
        ("pipe", "pipe; name"),
        (".", "is a folder"),
        ("absent/plan.json", "does not exist"),
    ):
        with pytest.raises(OSError, match=message), atomic_path(tmp_path / name):
            pass
