"""The errors that users can cause, and the wording they share."""

import difflib
from collections.abc import Iterable


class LergmError(Exception):
    """Input or settings that cannot be used. The message names the cause and the remedy."""


class Cancelled(LergmError):
    """The user stopped the work."""


class WrongType(LergmError, TypeError):
    """In a saved file this is damage, where another value may come from a later release."""


def suggestion(word: str, choices: Iterable[object]) -> str:
    """A sentence that offers the choice nearest to a misspelt word, or lists the choices."""
    names = {str(choice).lower(): str(choice) for choice in choices}
    if not names:
        return "There are none to choose from."
    if close := difflib.get_close_matches(word.lower(), names):
        swapped = [name for name in close if sorted(name) == sorted(word.lower())]
        return f"Did you mean '{names[(swapped or close)[0]]}'?"
    shown = list(names.values())
    return f"Choose from: {', '.join(shown[:30])}{', …' if len(shown) > 30 else '.'}"


def require_choice(setting: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a setting that is not one of its choices."""
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise LergmError(f"'{value}' is not a valid {setting}. {suggestion(str(value), choices)}")


def require_count(setting: str, value: object, least: int = 1) -> int:
    """Refuse a setting that is not a whole number of at least `least`."""
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < least:
        raise LergmError(f"{setting} must be a whole number of at least {least}, not {value!r}.")
    return value.__index__()


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """'1 tie' or '1,200 ties'."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
