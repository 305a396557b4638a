"""Import, plan and verify on another tool's map: python -m benchmarks.maps KIND FILE... --robots N"""

import argparse
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mrmp
from mrmp import demos


@contextmanager
def timed(stage: str) -> Iterator[None]:
    wall, processor = time.perf_counter(), time.process_time()
    yield
    wall, processor = time.perf_counter() - wall, time.process_time() - processor
    print(f"{stage:8}{wall:7.2f} s{processor:7.2f} s of processor")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", help="movingai, rosmap, dbcbs or libmrp")
    parser.add_argument("files", nargs="+")
    parser.add_argument("--robots", type=int)
    parser.add_argument("--seed", type=int, help="for random trips")
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--output", "-o", type=Path, help="a folder for scenario.yaml and plan.json")
    args = parser.parse_args()

    mrmp.solve(demos.load("hall"))  # loads the kernels
    try:
        with timed("total"):
            with timed("import"):
                scenario = mrmp.import_scenario(args.kind, *args.files, robots=args.robots, seed=args.seed)
            with timed("solve"):  # which verifies too
                plan = mrmp.solve(scenario, time_limit=args.time_limit)
    except mrmp.MrmpError as error:
        parser.error(str(error))
    print(scenario, plan, f"lower bound {plan.lower_bound}", sep="\n")
    if args.output:
        args.output.mkdir(parents=True, exist_ok=True)
        scenario.save(args.output / "scenario.yaml")
        plan.save(args.output / "plan.json")
    sys.exit(plan.status != "solved")


if __name__ == "__main__":
    main()
