"""What the command says on standard error."""

import re
import sys
from collections.abc import Sequence

_ARGUMENT = (
    r"(?P<name>maxdim|max_dimension|metric|complex|epsilon|min_scale|max_scale|engine|seed"
    r"|homology_coeff_field|max_memory|n_jobs)=(?P<quote>'?)(?P<value>[-+.\w]*\w)(?P=quote)"
)
_NAME = r"(?P<bare>max_dimension|min_scale|max_scale|homology_coeff_field|max_memory|n_jobs)\b"
_PHRASES = {
    "columns= or --columns": "--columns",
    "persistence(points, epsilon=...)": "gridtower barcode --epsilon",
    "exact_persistence and embedding=Bourgain() take": "--embedding bourgain takes",
    "embedding=Bourgain()": "--embedding bourgain",
    "embedding=Bourgain(then=JohnsonLindenstrauss())": "--embedding bourgain+jl",
    "embedding=Bourgain(then=Matousek())": "--embedding bourgain+matousek",
    "measure=True": "add :measure to --embedding",
}


class Messages:
    """Prints the summary, warnings and errors. The last two take one line each."""

    def __init__(self, argv: Sequence[str]) -> None:
        self.quiet = False
        # A file may well be named epsilon=1.csv, so what the user typed is never reworded.
        typed = sorted((word for word in argv if re.search("[=_]", word)), key=len, reverse=True)
        literals = "|".join(map(re.escape, [*typed, *_PHRASES]))
        self._wording = re.compile(rf"{literals}|\b{_ARGUMENT}|\b{_NAME}")

    def say(self, *lines: str) -> None:
        """Print the summary, below the results, unless it is to be quiet."""
        if not self.quiet:
            sys.stdout.flush()
            _print("\n".join(lines))

    def warn(self, text: str) -> None:
        _print(f"gridtower: warning: {self._in_flags(text)}")

    def fail(self, text: str) -> None:
        _print(f"gridtower: error: {self._in_flags(text)}")

    def _in_flags(self, text: str) -> str:
        """Put a message of the library on one line, with flags in place of its arguments.

        >>> Messages([])._in_flags("pass metric='precomputed', or max_scale=0.5.")
        'pass --metric precomputed, or --max-scale 0.5.'
        """
        return " ".join(self._wording.sub(_reworded, text).splitlines())


def _reworded(match: re.Match[str]) -> str:
    name = match["name"] or match["bare"]
    if name is None:
        return _PHRASES.get(match[0], match[0])
    return f"{flag(name)} {match['value']}" if match["value"] else flag(name)


def flag(name: str) -> str:
    """Return the flag of an argument of the library."""
    return "--" + name.replace("_", "-")


def _print(text: str) -> None:
    if sys.stderr is not None:  # print would fall back on standard output, among the bars
        print(text, file=sys.stderr)
