"""The `mrmp-bench` command. Everything heavy is imported inside the command that needs it."""

import logging
import re
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from benchmarks.extra import needing_extra
from mrmp.cli.commands import Version, new_app, refusing_bad_input
from mrmp.cli.console import announcing_compilation, counted, say
from mrmp.cli.interrupts import exit_on_interrupt
from mrmp.runtime.siblings import claim

if TYPE_CHECKING:
    from benchmarks.experiment import Experiment

app = new_app()


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line on `arguments`, or on the process's own, and raise SystemExit with its status."""
    if arguments is None:  # the process is ours
        claim()
    with exit_on_interrupt():
        app(list(sys.argv[1:] if arguments is None else arguments), prog_name="mrmp-bench")


@app.callback()
def _options(context: Context, version: Version = False) -> None:
    """Run the papers' experiments, or your own. To begin, run: mrmp-bench list"""
    context.with_resource(announcing_compilation())


@app.command("list")
def list_experiments(
    name: Annotated[str | None, Argument(metavar="[EXPERIMENT]", help="One to show in full.")] = None,
) -> None:
    """List the experiments, or the groups, sizes and methods of one."""
    with _refusing():
        from benchmarks.experiments import EXPERIMENTS, load_experiment

        for one in [load_experiment(name)] if name else EXPERIMENTS.values():
            say(f"{one.name:17}{len(one.instances) * len(one.methods):5} trials  {one.title}".rstrip())
            if name:
                _show_contents(one)


@app.command()
def run(
    experiment: Annotated[str, Argument(help="A name from `list`, all, a scenario file or a folder.")],
    output: Annotated[str, Option("--output", "-o", metavar="DIR", help="Where results go, or are.")],
    quick: Annotated[bool, Option("--quick", help="A small part, which takes about a minute.")] = False,
    workers: Annotated[int | None, Option(metavar="N", help="Processes. Default: half the cores.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this dask cluster.")] = None,
    method: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A label, a method's name or [LABEL=]FILE.py:OBJECT. Repeatable."),
    ] = None,
    groups: Annotated[str, Option(metavar="A,B", help="Only these maps or domains.")] = "",
    sizes: Annotated[str, Option(metavar="N,M", help="Only these numbers of robots.")] = "",
    seeds: Annotated[int | None, Option(metavar="N", help="Instances of each group and size.")] = None,
    time_limit: Annotated[float | None, Option(metavar="SECONDS", help="For each trial.")] = None,
    memory: Annotated[float, Option(metavar="GB", help="For each trial.")] = 4,
) -> None:
    """Run the trials that DIR has no result for. So the same command resumes a run."""
    with _refusing():
        from benchmarks.experiments import EXPERIMENTS, load_experiment
        from benchmarks.running import runner

        if scheduler:
            logging.disable(logging.ERROR)  # dask logs a traceback for a lost scheduler, which `run` reports
        asked: dict[str, Any] = {
            "groups": _listed(groups),
            "sizes": [int(word) if word.isdecimal() else word for word in _listed(sizes)],
            "seeds": seeds,
            "time_limit": time_limit,
        }
        for name in EXPERIMENTS if experiment == "all" else [experiment]:
            whole = load_experiment(name)
            asked["methods"] = _methods(method or [], whole)
            given = {key: value for key, value in asked.items() if value or value == 0}
            chosen = whole.only(**(dict(whole.quick) if quick else {}) | given)
            total = len(chosen.instances) * len(chosen.methods)
            say(f"{chosen.name}: {counted(total, 'trial')} of up to {chosen.time_limit:g} s")
            resources: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "memory": memory}
            new = runner.run(chosen, output, progress=_show_result, **resources)
            counts = [f"{count} {status}" for status, count in new.most_common()]
            say(f"{chosen.name}: {', '.join([*counts, f'{total - new.total()} done before'])}")
        say(f"For tables and figures, run: mrmp-bench report {shlex.quote(output)}")


@app.command()
def report(folder: Annotated[str, Argument(metavar="DIR", help="The folder that `run` wrote.")]) -> None:
    """Write tables, figures and one HTML page beside the results."""
    with _refusing():
        from benchmarks.reporting import page

        say(f"Wrote {page.report(folder)}")


@contextmanager
def _refusing() -> Iterator[None]:
    with refusing_bad_input("use"), needing_extra():
        yield


def _listed(words: str) -> list[str]:
    return [word.strip() for word in words.split(",") if word.strip()]


def _methods(words: list[str], experiment: "Experiment") -> dict[str, Any]:
    """The methods that the --method options name, by label. FILE.py:OBJECT has the label OBJECT."""
    from mrmp.model import OptionError

    methods: dict[str, Any] = {}
    for word in dict.fromkeys(words):
        if word in experiment.methods or ":" not in word:
            label, method = word, experiment.methods.get(word, word)
        elif named := re.fullmatch(r"([^/=]+)=(.+)", word):
            label, method = named[1], _load_method(named[2])
        else:
            label, method = word.rpartition(":")[2], _load_method(word)
        if label in methods:
            raise OptionError(f"method: two are labelled {label!r}; label one, as in OTHER=mine.py:METHOD")
        methods[label] = method
    return methods


def _load_method(word: str) -> Any:
    from benchmarks.references import resolve_reference
    from mrmp.model import OptionError

    try:
        return resolve_reference(word)
    except Exception as error:  # whatever the user's file raises
        problem = f"{word!r} gave {type(error).__name__}: {error}"
        raise OptionError(f"method: {problem}; name an object in a file, such as mine.py:METHOD") from None


def _show_contents(experiment: "Experiment") -> None:
    groups, sizes, seeds, _ = (dict.fromkeys(column) for column in zip(*experiment.instances, strict=True))
    facts: dict[str, Any] = {"groups": groups, "sizes": sizes, "seeds": [len(seeds)]}
    facts |= {"methods": experiment.methods, "absent": experiment.absent}
    facts["time limit"] = [f"{experiment.time_limit:g} s"]
    for key, values in facts.items():
        say(f"  {key + ':':12}{'; '.join(map(str, values)) or 'none'}")


def _show_result(result: dict[str, Any], done: int, total: int) -> None:
    seconds = result["figures"].get("seconds")
    outcome = f" in {seconds:.3g} s" if result["status"] == "solved" else f": {result['reason']}"
    trial = f"{result['group']}, size {result['size']}, seed {result['seed']}, {result['method']}"
    say(f"{done:{len(str(total))}}/{total} {trial}: {result['status']}{outcome}")
