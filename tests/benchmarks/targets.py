"""Printing a figure beside its target, and all of them again at the end."""

_lines = []


class Missing(Exception):
    """Something that a benchmark needs is not on this machine. The message says how to get it."""


def _shown(value):
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _note(outcome, text):
    _lines.append(f"  {outcome:7} {text}")
    print(_lines[-1], flush=True)


def at_least(what, value, target):
    _note("met" if value >= target else "MISSED", f"{what}: {_shown(value)}, target at least {_shown(target)}")


def at_most(what, value, target):
    _note("met" if value <= target else "MISSED", f"{what}: {_shown(value)}, target at most {_shown(target)}")


def not_measured(what, missing):
    _note("NOT RUN", f"{what} needs {missing}")


def sum_up():
    if _lines:
        print("\nTargets", *_lines, sep="\n")
