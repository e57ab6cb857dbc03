"""Checks of scalar arguments, each of which names the argument that it refuses."""

import math
from collections.abc import Collection
from numbers import Integral, Real

from .wording import Message

LARGEST_FIELD = 46337
"""GUDHI multiplies coefficients in 32 bits."""
LARGEST_DIMENSION = 100


def _must(name: str, rule: str, value: object) -> Message:
    """A name whose flag is spelled differently is marked, for the command to reword."""
    subject = Message(f"`{name}`") if "_" in name else name
    return Message("{} must be {}, not {}", subject, rule, value)


def whole_number(name: str, value: object, least: int = 0) -> int:
    """Return `value` as an int of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(_must(name, "an integer", repr(value)))
    if int(value) < least:
        raise ValueError(_must(name, f"at least {least}", int(value)))
    return int(value)


def dimension(name: str, value: object) -> int:
    """Return `value` as a homology or simplex dimension."""
    number = whole_number(name, value)
    if number > LARGEST_DIMENSION:
        raise ValueError(_must(name, f"at most {LARGEST_DIMENSION}", number))
    return number


def real_number(name: str, value: object) -> float:
    """Return `value` as a float that is not NaN."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(_must(name, "a number", repr(value)))
    if math.isnan(value):
        raise ValueError(_must(name, "a number", "NaN"))
    return float(value)


def positive_number(name: str, value: object) -> float:
    """Return `value` as a finite float above 0."""
    number = real_number(name, value)
    if not 0 < number < math.inf:
        raise ValueError(_must(name, "positive and finite", f"{value}"))
    return number


def count_or_share(name: str, value: object) -> float:
    """Return `value` as an int of at least 1, or as a float between 0 and 1."""
    if isinstance(value, Integral):
        return whole_number(name, value, least=1)
    if not 0 < (share := real_number(name, value)) < 1:
        rule = "an integer number of neighbours, such as 30, or a share of the rows below 1"
        raise ValueError(_must(name, f"{rule}, such as 0.01", share))
    return share


def choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value`, which must be one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(_must(name, f"one of {', '.join(map(repr, choices))}", repr(value)))
    return value


def prime_field(value: object) -> int:
    """Return the characteristic of a coefficient field that GUDHI takes."""
    prime = whole_number("homology_coeff_field", value, least=2)
    if prime > LARGEST_FIELD or any(prime % k == 0 for k in range(2, math.isqrt(prime) + 1)):
        raise ValueError(
            _must("homology_coeff_field", f"a prime of at most {LARGEST_FIELD}", prime)
        )
    return prime


def scale_range(min_scale: object, max_scale: object) -> tuple[float | None, float | None]:
    """Return both limits, with None for one that cuts nothing (0 below, infinity above)."""
    low = 0.0 if min_scale is None else real_number("min_scale", min_scale)
    high = math.inf if max_scale is None else real_number("max_scale", max_scale)
    if not 0 <= low < math.inf:
        raise ValueError(_must("min_scale", "finite and not negative", low))
    if high <= 0:
        raise ValueError(_must("max_scale", "positive", high))
    if low >= high:
        raise ValueError(Message("`min_scale` ({}) must be below `max_scale` ({})", low, high))
    return low or None, high if high < math.inf else None
