"""Messages for the operators of other temporal logics and tools, which this language lacks."""

_NEXT = "write F[d,d] p, where d is the time between samples"
_PREVIOUS = "write once[d,d] p, where d is the time between samples"
_WEAK_UNTIL = "write (p U q) | G p"

_PREFIX_FIXES = {
    **dict.fromkeys(["next", "X", "s_next", "wnext"], _NEXT),
    **dict.fromkeys(["prev", "previous", "previously", "pre", "yesterday", "Y", "s_prev"], _PREVIOUS),
    **dict.fromkeys(["globally", "alw", "always"], "write G or always"),
    **dict.fromkeys(["finally", "ev", "eventually"], "write F or eventually"),
    **dict.fromkeys(["O", "P", "once"], "write once"),
    **dict.fromkeys(["H", "hist", "historically"], "write historically"),
    **dict.fromkeys(["forall", "exists"], "write out each case, joined by & or |"),
    "never": "write G !p",
    "not": "write ! or not",
}
_INFIX_FIXES = {
    **dict.fromkeys(["W", "unless", "weak_until", "weakuntil", "wuntil"], _WEAK_UNTIL),
    **dict.fromkeys(["T", "trigger", "triggered"], "write !(!p since !q)"),
    **dict.fromkeys(["B", "backto"], "write (p since q) | historically p"),
    **{word: f"write {word}" for word in ("and", "or", "implies", "iff", "xor", "until", "release", "since")},
    "S": "write since",
    "M": "write q U (p & q)",
    "nand": "write !(p & q)",
    "nor": "write !(p | q)",
}


def missing_operator(word: str, *, infix: bool) -> str | None:
    """The problem and its fix, if `word` is such an operator, or one of ours in another letter case."""
    fixes = _INFIX_FIXES if infix else _PREFIX_FIXES
    fix = fixes.get(word) or fixes.get(word.lower())
    if fix is None or word in fix.split():
        return None
    return f"{str(word)!r} is an operator that this language lacks; {fix}"
