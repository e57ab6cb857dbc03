"""Reading the values of flags."""

import re
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import Any, NamedTuple

_SIZE = re.compile(r"(\d+\.?\d*(?:e\+?\d+)?|\.\d+) ?(?:([kmgt])(i?))?b?", re.IGNORECASE)
_WIDEST_RANGE = 2**24
AUTO = "auto"
"""The box that the file has."""


class Reduction(NamedTuple):
    """How to reduce a cloud, and to how many coordinates."""

    method: str
    dimension: int


def reduction(text: str) -> Reduction:
    """Read a method, with a number of coordinates that is 10 by default.

    >>> tuple(reduction("PCA:3")), tuple(reduction("spectral"))
    (('pca', 3), ('spectral', 10))
    """
    words = re.fullmatch(r"(pca|spectral)(?:: ?0*([1-9]\d*))?", text.strip().lower(), re.ASCII)
    if words is None:
        raise ArgumentTypeError(f"{text!r} is not a reduction such as pca:10 or spectral:10")
    return Reduction(words[1], int(words[2] or 10))


def number(text: str) -> float:
    """Read a real number."""
    try:
        return float(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a number such as 0.5 or 1e-3") from None


def integer(text: str) -> int:
    """Read a whole number."""
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a whole number") from None


def count_or_share(text: str) -> float:
    """Read a whole number as one, and any other as a float.

    >>> count_or_share("30"), count_or_share("1e-2")
    (30, 0.01)
    """
    return int(text) if re.fullmatch(r"[-+]?\d+", text.strip(), re.ASCII) else number(text)


def byte_count(text: str) -> float:
    """Read an amount of memory.

    >>> byte_count("2G"), byte_count("1.5 MB"), byte_count("1KiB"), byte_count("1e9")
    (2000000000.0, 1500000.0, 1024.0, 1000000000.0)
    """
    size = _SIZE.fullmatch(text.strip())
    if size is None:
        raise ArgumentTypeError(f"{text!r} is not a size such as 500M, 2G or 1.5GiB")
    amount, prefix, binary = size.groups()
    return float(amount) * (1024 if binary else 1000) ** " kmgt".index((prefix or " ").lower())


def columns(text: str) -> list[str | int]:
    """Read names, positions and ranges of positions.

    >>> columns("x, y,4-6,-1")
    ['x', 'y', 4, 5, 6, -1]
    """
    chosen: list[str | int] = []
    for word in map(str.strip, text.split(",")):
        if span := re.fullmatch(r"(\d+)-(\d+)", word, re.ASCII):
            first, last = map(int, span.groups())
            if not first <= last < _WIDEST_RANGE:
                raise ArgumentTypeError(f"{word!r} is not a range of columns such as 1-3")
            chosen += range(first, last + 1)
        elif word:
            chosen.append(int(word) if re.fullmatch(r"-?\d+", word, re.ASCII) else word)
        else:
            raise ArgumentTypeError(f"{text!r} has an empty name; write it as x,y,z or 0,1,2")
    return chosen


def column(text: str) -> str | int:
    """Read one name or position."""
    first, *others = columns(text)
    if others:
        raise ArgumentTypeError(f"{text!r} is more than one column")
    return first


def box(text: str) -> str | float | tuple[float, ...]:
    """Read one period for all axes, one for each, or ``auto``.

    >>> box("4"), box("4,4,0"), box("auto")
    (4.0, (4.0, 4.0, 0.0), 'auto')
    """
    if text.strip().lower() == AUTO:
        return AUTO
    try:
        sides = tuple(map(float, text.split(",")))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a box such as 4, or 4,4,0, or auto") from None
    return sides if len(sides) > 1 else sides[0]


def boxes(text: str) -> list[Any]:
    """Read a word of a study's list, in which commas between numbers stay within one box.

    >>> boxes("4,4,0"), boxes("none,auto,4")
    ([(4.0, 4.0, 0.0)], [None, 'auto', 4.0])
    """
    words = text.lower().split(",")
    numbers = [word for word in words if word not in ("none", AUTO)]
    if len(numbers) == len(words):
        return [box(text)]
    if len(numbers) > 1:
        raise ArgumentTypeError(f"{text!r} is ambiguous; put spaces between boxes: none 4,4,0")
    return list_of(box)(text)


def list_of(read: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    """Return a reader of values between commas, in which ``none`` stands for None.

    >>> list_of(number)("none,0.5")
    [None, 0.5]
    """
    return lambda text: [None if word.lower() == "none" else read(word) for word in text.split(",")]
