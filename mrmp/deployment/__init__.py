"""From a plan to robots: `exporting` writes their files, and `simulating` runs them closed-loop."""
