"""From a plan to robots: `exporting` writes their files, and `simulating` runs them in closed loop.

Both verify and smooth the plan (`preparation`), check that the format or vehicle suits each robot
(`compatibility`), and convert the trajectories for `hardware` (`conversion`).
"""
