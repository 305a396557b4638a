"""Scenarios and plans, and their files. Units are metres and seconds."""

from mrmp.model.dynamics import Model, register_model
from mrmp.model.errors import MrmpError, OptionError, PlanError, ScenarioError
from mrmp.model.formations import Formation
from mrmp.model.loading import load, load_plan, load_scenario
from mrmp.model.motion_models import CONTROL_PERIOD
from mrmp.model.plan import Plan
from mrmp.model.robots import MovingObstacle, Robot
from mrmp.model.scenario import Scenario
from mrmp.model.shapes import Ball, Box, Halfspaces, Hull, Polygon, Shape
from mrmp.model.trajectory import Trajectory
from mrmp.model.values import TOLERANCE
from mrmp.model.writing import atomic_path

__all__ = [
    "CONTROL_PERIOD",
    "TOLERANCE",
    "Ball",
    "Box",
    "Formation",
    "Halfspaces",
    "Hull",
    "Model",
    "MovingObstacle",
    "MrmpError",
    "OptionError",
    "Plan",
    "PlanError",
    "Polygon",
    "Robot",
    "Scenario",
    "ScenarioError",
    "Shape",
    "Trajectory",
    "atomic_path",
    "load",
    "load_plan",
    "load_scenario",
    "register_model",
]
