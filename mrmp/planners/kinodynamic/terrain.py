"""The names under which `mrmp.teams.clot` imports from `scenes`."""

from mrmp.planners.kinodynamic import scenes

PENETRATION, Terrain = scenes.PENETRATION, scenes.SceneCache
