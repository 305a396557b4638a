"""How nodes print: the spelling of names and numbers, and the precedence that decides on brackets."""

import math
import re
from enum import IntEnum
from typing import NamedTuple

FUNCTIONS = ("abs", "sqrt", "min", "max")
KEYWORDS = frozenset(
    {"G", "F", "U", "R", "always", "eventually", "until", "release"}
    | {"not", "and", "or", "implies", "true", "false"}
)
PAST_PREFIXES = ("once", "historically", "rise", "fall")
SOFT_KEYWORDS = frozenset({*PAST_PREFIXES, "since", "iff", "xor"})
"""Operators that are legal names too. Such a name is printed in quotes, so that it always parses back."""
_WORD = re.compile(r"[^\W\d]\w*")

Precedence = IntEnum("Precedence", "IFF IMPLIES OR AND UNTIL COMPARISON PREFIX SUM PRODUCT SIGN ATOM")
"""From loose to tight. A comparison ranks below a prefix operator so that it prints as `G(x > 0)`."""


class Printed(NamedTuple):
    text: str
    precedence: int

    def operand(self, least: int) -> str:
        """The text, in brackets if its precedence is lower than `least`."""
        return self.text if self.precedence >= least else f"({self.text})"


def prefixed(operator: str, part: Printed) -> Printed:
    operand = part.operand(Precedence.PREFIX)
    return Printed(f"{operator}{'' if operand[0] == '(' else ' '}{operand}", Precedence.PREFIX)


def window(start: float, end: float) -> str:
    return "" if (start, end) == (0, math.inf) else f"[{number(start)},{number(end)}]"


def call(function: str, arguments: tuple[str | float, ...]) -> str:
    words = [name(word) if isinstance(word, str) else number(word) for word in arguments]
    return f"{_quoted(function) if function in FUNCTIONS else name(function)}({', '.join(words)})"


def number(value: float) -> str:
    return repr(value + 0.0).removesuffix(".0")


def name(word: str) -> str:
    return (
        word
        if _WORD.fullmatch(word) and word not in KEYWORDS and word not in SOFT_KEYWORDS
        else _quoted(word)
    )


def _quoted(word: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", word) + '"'
