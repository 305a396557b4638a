"""What an experiment is: instances, methods, a time limit, and what the paper found."""

import inspect
import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from benchmarks.recipes import recipe
from benchmarks.references import NoRecipe
from benchmarks.running.planning import check_method, plan
from benchmarks.running.store import TrialSpec
from mrmp.model import OptionError, Scenario, values
from mrmp.model.errors import shown, suggestion
from mrmp.model.options import check_count, check_number, check_text

MOST_COUNT = 10_000
"""The most seeds or workers. Far above real use, it stops a mistyped number from filling the memory."""


class Instance(NamedTuple):
    """One problem of an experiment. `make()` builds its scenario, and `seed` is the planner's seed too."""

    group: str
    size: int
    seed: int
    make: Callable[..., Any]


class Published(NamedTuple):
    """A paper's figure for a method, over the instances of one group and some sizes, or else of all.

    The metric "success" is the share that was solved. Any other is a `statistic` of the solved ones.
    """

    method: str
    metric: str
    value: float
    group: str | None = None
    sizes: Sequence[int] = ()
    statistic: str = "median"


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """Every method on every instance. Raises `OptionError`.

    `methods` holds, by label, whatever `mrmp.solve` takes, or a function that gives it for an instance. The
    report compares each with the first, unless `baselines` has another's label under its own.
    `quick` is what `only` is given for a run of about a minute.
    `absent` names the paper's baselines that are not here. `job` runs one trial, and `check` refuses a
    method, with its label, that the job would not take.
    """

    name: str
    instances: Sequence[Instance]
    methods: Mapping[str, Any]
    title: str = ""
    time_limit: float = 60
    quick: Mapping[str, Any] = field(default_factory=lambda: {"seeds": 1, "time_limit": 5})
    metrics: Sequence[str] = ("seconds", "sum_of_costs", "makespan", "length", "smoothness")
    unit: str = "robots"  # what an instance's size counts
    published: Sequence[Published] = ()
    absent: Sequence[str] = ()
    baselines: Mapping[str, str] = field(default_factory=dict)
    job: Callable[..., dict[str, Any]] = plan
    check: Callable[[Any, str], object] = check_method

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"\w[\w.-]{0,99}", self.name):
            raise OptionError(f"name: {shown(self.name)} cannot name a folder; use letters, digits and -")
        check_number("time_limit", self.time_limit, "give seconds, such as 60", above=0, most=values.LARGEST)
        labelled = isinstance(self.methods, Mapping) and all(isinstance(key, str) for key in self.methods)
        if not labelled or not self.methods:
            raise OptionError(f"methods: {shown(self.methods)} has no labels; give {{'ours': 'auto', ...}}")
        if not self.instances:
            raise OptionError(f"instances: {self.name} has none of these; choose other groups or sizes")
        check_text("methods", self.methods)
        check_text("groups", (instance.group for instance in self.instances))
        for key, count in Counter(instance[:3] for instance in self.instances).items():
            if count > 1:
                raise OptionError(f"instances: {count} have the group, size and seed {shown(key)}; keep one")

    @classmethod
    def of(
        cls,
        name: str,
        scenarios: Mapping[str, Scenario | Sequence[Scenario]],
        methods: Mapping[str, Any],
        *,
        time_limit: float = 60,
    ) -> "Experiment":
        """An experiment on your own scenarios. Raises `OptionError`.

        `scenarios` gives each group one scenario or a list. Those of a group that have the same number of
        robots get the seeds 0, 1 and so on. `methods` holds, by label, whatever `mrmp.solve` takes.
        `time_limit` is in seconds, for each trial.
        """
        if not isinstance(scenarios, Mapping) or not scenarios:
            raise OptionError(f"scenarios: {shown(scenarios)} has no names; give {{'hall': scenario, ...}}")
        instances = [one for group, given in scenarios.items() for one in _instances(str(group), given)]
        return cls(name=name, instances=instances, methods=methods, time_limit=time_limit)

    def only(
        self,
        *,
        groups: Collection[str] = (),
        sizes: Collection[int] = (),
        seeds: int | None = None,
        methods: Mapping[str, Any] | Collection[str] = (),
        time_limit: float | None = None,
    ) -> "Experiment":
        """A copy with only some groups and sizes, with `seeds` instances of each, or with other methods.

        `methods` are labels of this experiment and names of mrmp's, or a mapping from label to method.
        `time_limit` is in seconds. What is left out stays as it is. Raises `OptionError`.
        """
        _check_among("groups", groups, [instance.group for instance in self.instances])
        _check_among("sizes", sizes, [instance.size for instance in self.instances])
        kept = [one for one in self.instances if one.group in (groups or [one.group])]
        kept = [one for one in kept if one.size in (sizes or [one.size])]
        if not isinstance(methods, Mapping):
            labels = [methods] if isinstance(methods, str) else methods
            methods = {label: self.methods.get(label, label) for label in labels}
        return replace(
            self,
            instances=kept if seeds is None else _with_seeds(kept, seeds),
            methods=methods or self.methods,
            time_limit=self.time_limit if time_limit is None else time_limit,
        )

    def trials(self) -> Iterator[TrialSpec]:
        """Every trial, in order of seed, so that a short run covers each group, size and method."""
        for instance in sorted(self.instances, key=lambda instance: instance.seed):
            for label, method in self.methods.items():
                try:
                    options = {
                        "job": self.job,
                        "instance": instance.make,
                        "method": _method_for(instance, method),
                    }
                    options = {key: recipe(value) for key, value in options.items()}
                except NoRecipe as error:
                    raise OptionError(f"methods: {shown(label)}: {error}") from None
                yield TrialSpec(*instance[:3], label, options | {"time_limit": float(self.time_limit)})

    def varying(self) -> list[str]:
        """The labels of the methods that are made for each instance."""
        return [label for label, method in self.methods.items() if inspect.isfunction(method)]

    def check_methods(self) -> None:
        """Raise `OptionError` now for a method that every trial would refuse."""
        for label, method in self.methods.items():
            self.check(_method_for(self.instances[0], method), label)

    def description(self) -> dict[str, Any]:
        """What a report needs to know, as plain data."""
        keys = {key: getattr(self, key) for key in ("name", "title", "unit")}
        lists = {key: list(getattr(self, key)) for key in ("methods", "metrics", "absent")}
        groups = list(dict.fromkeys(instance.group for instance in self.instances))
        published = [figure._asdict() | {"sizes": list(figure.sizes)} for figure in self.published]
        return keys | lists | {"groups": groups, "baselines": dict(self.baselines), "published": published}


def family(
    group: str, sizes: Iterable[int], seeds: int, make: Callable[..., Any], *first: Any
) -> list[Instance]:
    """The instances `make(*first, size, seed=seed)`."""
    return [
        Instance(group, size, seed, partial(make, *first, size, seed=seed))
        for size in sizes
        for seed in range(seeds)
    ]


def _method_for(instance: Instance, method: Any) -> Any:
    return method(instance) if inspect.isfunction(method) else method


def _instances(group: str, given: Any) -> Iterator[Instance]:
    earlier: Counter[int] = Counter()
    for scenario in given if isinstance(given, list | tuple) and given else [given]:
        if not isinstance(scenario, Scenario) or not scenario.robots:
            problem = f"{shown(group)} has {shown(scenario)}, and not a Scenario with robots"
            raise OptionError(f"scenarios: {problem}; give one that can be planned, or a list of them")
        size = len(scenario.robots)
        yield Instance(group, size, earlier[size], partial(_scenario, json.dumps(scenario.to_dict())))
        earlier[size] += 1


def _scenario(text: str) -> Scenario:
    """The generator of a user's own scenario, from its JSON. Stored results name this function."""
    return Scenario(**json.loads(text))


def _with_seeds(instances: list[Instance], seeds: int) -> list[Instance]:
    """`seeds` instances of each group and size. Scenarios that have no generator repeat, if too few."""
    check_count("seeds", seeds, "try 2", least=1, most=MOST_COUNT)
    kinds: dict[tuple[str, int], list[Instance]] = {}
    for instance in instances:
        kinds.setdefault((instance.group, instance.size), []).append(instance)
    return [_reseeded(kind[seed % len(kind)], seed) for kind in kinds.values() for seed in range(seeds)]


def _reseeded(instance: Instance, seed: int) -> Instance:
    seeded = "seed" in getattr(instance.make, "keywords", ())
    return instance._replace(seed=seed, make=partial(instance.make, seed=seed) if seeded else instance.make)


def _check_among(key: str, chosen: Collection[Any], valid: list[Any]) -> None:
    if isinstance(chosen, str) or not isinstance(chosen, Collection):
        raise OptionError(f"{key}: {shown(chosen)} is not a list; try {shown(valid[:1])}")
    for one in chosen:
        if one not in valid:
            listed = dict.fromkeys(map(str, valid))
            fix = suggestion(one, listed) if key == "groups" else f"use some of {', '.join(listed)}"
            raise OptionError(f"{key}: {shown(one)} is not in this experiment; {fix}")
