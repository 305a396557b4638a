"""The JSON Schema says what the model says."""

import json
import re
from importlib.resources import files
from pathlib import Path
from typing import get_args

import pytest
import yaml

from mrmp import demos
from mrmp.model import Formation, MovingObstacle, Robot, Scenario, ScenarioError, Shape, load_scenario
from mrmp.model.dynamics import BUILT_IN
from mrmp.model.formations import Edge
from mrmp.model.robot_keys import Defaults
from mrmp.model.yaml_syntax import parse_yaml

ROOT = Path(__file__).parents[3]
SCHEMA = json.loads((files("mrmp") / "scenario.schema.json").read_text())
RECORDS = {"robot": Robot, "moving_obstacle": MovingObstacle, "formation": Formation, "edge": Edge}
RECORDS |= {kind.type: kind for kind in get_args(Shape)}
HALL = "bounds: {min: [0, 0], max: [9, 9]}\n"


@pytest.fixture
def validator():
    jsonschema = pytest.importorskip("jsonschema")
    jsonschema.Draft7Validator.check_schema(SCHEMA)
    return jsonschema.Draft7Validator(SCHEMA)


@pytest.mark.parametrize(("name", "record"), [*RECORDS.items(), ("robot", Defaults), ("", Scenario)])
def test_it_has_the_models_keys_and_defaults(name, record):
    part, fields = SCHEMA["definitions"].get(name, SCHEMA), record.model_fields
    assert part["properties"].keys() - {"$schema"} == {*fields, *record._consumed}
    if record is not Robot:  # whose keys may come from `defaults`
        assert {*part.get("required", ())} - {"type"} == {key for key in fields if fields[key].is_required()}
    for key, spec in part["properties"].items():
        assert key == "type" or spec["description"]
        assert record is Defaults or "default" not in spec or spec["default"] == fields[key].default


def test_it_offers_every_built_in_model():
    assert SCHEMA["definitions"]["robot"]["properties"]["model"]["anyOf"][0]["enum"] == list(BUILT_IN)


def test_every_scenario_in_the_demos_and_docs_is_valid(validator):
    pages = "".join(page.read_text() for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")])
    blocks = re.findall(r"^```yaml\n(.*?)^```", pages, re.DOTALL | re.MULTILINE)
    whole = [block for block in blocks if re.search("^(bounds|free_sets):", block, re.MULTILINE)]
    assert len(whole) >= 2
    for text in [*whole, *map(demos.text, demos.names())]:
        validator.validate(keys := parse_yaml(text))
        if "register_model" not in text:
            validator.validate(Scenario(**keys).to_dict())


@pytest.mark.parametrize(
    "text",
    [
        "name: nowhere",
        HALL + "margin: -1",
        HALL + "obstacle: []",
        HALL + "obstacles: [{type: ball, min: [0, 0], max: [1, 1]}]",
        HALL + "defaults: {max_speed: 0}",
        HALL + "defaults: {start: [1, 2, 3, 4]}",
        HALL + "moving_obstacles: [{times: [0], positions: [[1, 1]]}]",
    ],
)
def test_it_refuses_what_the_model_refuses(validator, text):
    keys = yaml.safe_load(text)
    assert not validator.is_valid(keys)
    with pytest.raises(ScenarioError):
        Scenario(**keys)


def test_a_json_scenario_may_name_its_schema(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"$schema": "scenario.schema.json"} | yaml.safe_load(HALL)))
    assert load_scenario(tmp_path / "a.json").bounds.max == (9, 9)
