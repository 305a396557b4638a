"""Checks of a command's output path, made before its work begins. Each raises OptionError or OSError."""

from pathlib import Path

from mrmp.model import OptionError
from mrmp.model.writing import check_writable


def check_output(source: str, output: str) -> None:
    if not output:
        raise OptionError("the output's name is empty; give a file name after -o")
    check_writable(output)
    if Path(output).exists() and Path(output).samefile(source):
        raise OptionError(f"{output}: the output would replace the input; choose another name")


def check_plan_output(source: str, output: str) -> None:
    check_output(source, output)
    if Path(output).suffix.lower() in (".png", ".svg", ".pdf", ".gif", ".mp4", ".html"):
        fix = "write it to a .json file, then run `mrmp plot`"
        raise OptionError(f"{output}: a plan is not a picture; {fix}")
