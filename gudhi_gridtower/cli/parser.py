"""The commands' flags and help. The library checks the values and holds the defaults."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from .. import __version__
from ..options import OPTIONS
from ..wording import flag
from . import values

_READERS: dict[str, Callable[[str], Any]] = {
    "X": values.number,
    "N": values.integer,
    "K": values.integer,
    "K|SHARE": values.count_or_share,
    "BOX": values.box,
    "COLUMN": values.column,
}
"""How each form of word is read. Others stay text until the command runs."""
_FILE = (
    "points as text, .npy, .npz, .mat, Parquet, LAS, LAZ, PCD, PLY, OFF, OBJ, STL, XYZ, PDB, PQR, "
    "mmCIF, SDF, GRO or a LAMMPS dump; - is standard input"
)
_EXAMPLES = {
    "demo": ["demo", "demo --plot torus.pdf"],
    "barcode": [
        "barcode cloud.csv --maxdim 2 --sharpen 2 --plot diagram.png",
        "barcode scan.las --dtm 0.01",
        "barcode cells.npy --reduce spectral:10 --dtm 0.01",
        "barcode table.csv --columns x,y,z --weights radius -o bars.npz",
        "barcode distances.csv --metric precomputed --exact",
        "barcode water.gro --frame 0 --boxsize auto --epsilon 1",
        "barcode huge.npy --min-scale 0.01 --max-memory 2G -o bars.pers",
    ],
    "holes": [
        "holes protein.pdb --count 3 --dimension 2 -o holes.ply --plot holes.png",
        "holes scan.ply --count 5 --dtm 0.001 -o loops.csv",
    ],
    "angles": ["angles cloud.csv --count 2 --dtm 0.01 -o angles.csv --plot angles.png"],
    "compare": ["compare cloud.csv --epsilon 0.5 --plot errors.png"],
    "study": [
        "study a.csv b.off --epsilon none,0.5,1 --seeds 5 -o table.csv",
        "study a.csv --complex flag,sparse_rips --epsilon 0.5,1 --plot study.png",
    ],
    "tower": ["tower cloud.csv --max-dimension 3 -o tower.txt"],
    "compile": ["compile"],
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Refuse in one line, without the usage."""
        self.exit(2, f"gridtower: error: {' '.join(message.split())} (see {self.prog} --help)\n")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of all the commands."""
    parser = _Parser(
        prog="gridtower",
        description="Approximate Vietoris-Rips barcodes, with a proven bound.",
        **_layout([examples[0] for examples in _EXAMPLES.values()]),
    )
    commands = parser.add_subparsers(
        title="commands", dest="command", metavar="{" + ",".join(_EXAMPLES) + "}", required=True
    )
    _add_general(parser, quiet=False)

    def command(name: str, usage: str, purpose: str) -> argparse.ArgumentParser:
        added = commands.add_parser(
            name,
            help=purpose,
            usage=f"gridtower {name} {usage}[options]",
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            **_layout(_EXAMPLES[name]),
        )
        _add_general(added, quiet=argparse.SUPPRESS)  # lest it undo a --quiet before the command
        return added

    _add_demo(command("demo", "", "find the two loops of a generated torus"))
    _add_barcode(command("barcode", "FILE ", "print the bars as lines: dimension birth death"))
    _add_holes(command("holes", "FILE ", "find where the longest loops or voids are"))
    _add_angles(command("angles", "FILE ", "give each point an angle round the longest loops"))
    _add_compare(command("compare", "FILE ", "measure the error against the exact barcode"))
    _add_study(command("study", "FILE... ", "compare over every combination of files and options"))
    _add_tower(command("tower", "FILE -o OUT ", "write the tower's inclusions and contractions"))
    command("compile", "", "compile all kernels now, so that no later call has to")
    return parser


def _layout(examples: list[str]) -> dict[str, Any]:
    return {
        "epilog": "examples:\n" + "".join(f"  gridtower {example}\n" for example in examples),
        "formatter_class": argparse.RawDescriptionHelpFormatter,
        "allow_abbrev": False,  # an abbreviation would break when a flag is added
    }


def _add_general(parser: argparse.ArgumentParser, quiet: Any) -> None:
    parser.add_argument("--version", action="version", version=f"gridtower {__version__}")
    parser.add_argument(
        "-q",
        "--quiet",
        action="store_true",
        default=quiet,
        help="show no summary and no progress; warnings and errors remain",
    )


def _add_demo(parser: argparse.ArgumentParser) -> None:
    _add_plot(parser, "the picture (default: %(default)s)", default="gridtower-demo.png")


def _add_barcode(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE)
    _add_output(parser, "save the bars, in place of printing them, as .npz, .pers or .csv")
    _add_plot(parser, "draw the persistence diagram, as .png, .pdf or .svg")
    _add_maxdim(parser)
    parser.add_argument(
        "--exact",
        action="store_true",
        help="build no tower, and give every bar exactly: for up to some thousands of points, "
        "whose distances need be no metric",
    )
    _add_options(parser)


def _add_holes(parser: argparse.ArgumentParser) -> None:
    assert parser.description is not None
    parser.description += "\nEach line of the output is: dimension birth death size centre..."
    parser.add_argument("file", metavar="FILE", help=_FILE)
    _add_output(parser, "also save the holes, as .ply or .obj for a viewer, or their rows as .csv")
    _add_plot(parser, "draw the holes in their cloud, as .png, .pdf or .svg")
    _add_count(parser, "how many of the longest holes to find")
    parser.add_argument(
        "--dimension",
        metavar="K",
        type=values.integer,
        default=1,
        help="1 for loops, or 2 for voids (default: 1)",
    )
    _add_options(parser, without=("complex", "lattice", "sharpen"), epsilon="1")
    parser.set_defaults(lattice=None)


def _add_angles(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE)
    _add_output(parser, "save the angles, in place of printing them, as .csv")
    _add_plot(parser, "draw the cloud coloured by each angle, as .png, .pdf or .svg")
    _add_count(parser, "how many of the longest loops to take")
    parser.add_argument(
        "--bars",
        metavar="LIST",
        type=values.list_of(values.integer),
        help="take other loops, by their places among the H1 bars, from 0",
    )
    _add_options(parser, without=("complex", "lattice"), epsilon="1")
    parser.set_defaults(lattice=None)


def _add_compare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE)
    _add_plot(parser, "draw both diagrams and their matching, as .png, .pdf or .svg")
    _add_maxdim(parser)
    _add_longest(parser)
    _add_options(parser)


def _add_study(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", metavar="FILE", nargs="+", help=_FILE)
    _add_output(parser, "save the table, in place of printing it, as .csv")
    _add_plot(parser, "draw the error against the bound and the time, as .png, .pdf or .svg")
    _add_maxdim(parser)
    _add_longest(parser)
    parser.add_argument(
        "--seeds",
        metavar="N",
        type=values.list_of(values.integer),
        nargs="+",
        action="extend",
        help="how many seeds to take from 0 up, or a list of several",
    )
    parser.add_argument("--cache", metavar="FOLDER", help="keep results there, and reuse them")
    _add_options(parser, lists=True)


def _add_tower(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help=_FILE)
    _add_output(parser, "the tower file, in Sophia's format; - is standard output", required=True)
    top = parser.add_mutually_exclusive_group()
    top.add_argument(
        "--max-dimension",
        metavar="K",
        type=values.integer,
        help="the highest dimension of a simplex (default: 2)",
    )
    top.add_argument(
        "--maxdim",
        metavar="K",
        type=values.integer,
        help="the highest homology dimension: the same as --max-dimension K+1",
    )
    _add_options(parser, homology=False)


def _add_output(parser: argparse.ArgumentParser, help: str, required: bool = False) -> None:
    parser.add_argument("-o", "--output", metavar="OUT", required=required, help=help)


def _add_plot(parser: argparse.ArgumentParser, help: str, default: str | None = None) -> None:
    parser.add_argument("--plot", metavar="IMAGE", default=default, help=help)


def _add_count(parser: argparse.ArgumentParser, help: str) -> None:
    parser.add_argument(
        "--count", metavar="K", type=values.integer, default=1, help=f"{help} (default: 1)"
    )


def _add_longest(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--longest",
        metavar="K",
        type=values.integer,
        help="judge only the K longest loops, against proven bounds; that needs no exact barcode, "
        "so the cloud may be large",
    )


def _add_maxdim(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--maxdim",
        metavar="K",
        type=values.integer,
        default=1,
        help="the highest homology dimension (default: 1)",
    )


def _add_options(
    parser: argparse.ArgumentParser,
    homology: bool = True,
    lists: bool = False,
    without: tuple[str, ...] = (),
    epsilon: str = "the lattice tower",
) -> None:
    """Add the flags of a command that reads a file and builds towers.

    `epsilon` is how the help words that flag's default.
    """
    parser.add_argument(
        "--columns",
        metavar="LIST",
        type=values.columns,
        help="the coordinates, by name or by position from 0: x,y,z or 0,2 or 1-24",
    )
    parser.add_argument(
        "--frame",
        metavar="N",
        type=values.integer,
        help="which frame, model or molecule of a file with several, from 0",
    )
    parser.add_argument(
        "--format",
        choices=("dense", "sparse"),
        help="whether distances in text are a matrix, or rows of i j distance (default: by shape)",
    )
    parser.add_argument(
        "--reduce",
        metavar="METHOD:K",
        type=values.reduction,
        help="for noise in many coordinates, first reduce the cloud to K of them: pca:10 if its "
        "shape is flat, or spectral:10 if it may be curled up",
    )
    many = (
        "Each takes a list, such as none,0.5,1; boxes have spaces between them. A complex may "
        "also be sparse_rips."
    )
    group = parser.add_argument_group("the computation", many if lists else None)
    for name, option in OPTIONS.items():
        if name in without or (option.homology and not homology):
            continue
        read = _READERS.get(option.form, str)
        default = epsilon if name == "epsilon" else option.default
        help = option.help + f" (default: {default})" * (default is not None)
        form: dict[str, Any] = {"type": read}
        if lists:
            read = values.boxes if read is values.box else values.list_of(read)
            form = {"type": read, "nargs": "+", "action": "extend"}
        group.add_argument(flag(name), metavar=option.form, help=help, **form)
    group = parser.add_argument_group("resources")
    group.add_argument(
        "--max-memory",
        metavar="SIZE",
        type=values.byte_count,
        help="what any one stage may take, such as 500M or 2G (default: what is free)",
    )
    jobs = "cases run at once (default: 1)" if lists else "threads (default: one a core)"
    group.add_argument("--n-jobs", metavar="N", type=values.integer, help=jobs)
    group.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show progress (default: on a terminal, for a stage that takes seconds)",
    )
