"""Turning text, however it was saved, into one form. Every line keeps its number."""

import codecs
import json
import re
from itertools import dropwhile, takewhile
from typing import Any

from ..runtime.work import Work

_WIDE_NAMES = re.compile(rb"(?s)\A(?!\xff\xfe|\xfe\xff)(..)*?(?=([^\0]\0){2}|(\0[^\0]){2})")
"""What stands before the first ASCII in unmarked UTF-16, and hides its pattern of zeros."""
_LOOKALIKES = {
    "\ufeff": "",
    "\u2212": "-",
    "\u3000": " ",
    **{chr(0xFEE0 + ord(plain)): plain for plain in "+-.0123456789"},  # their full-width forms
}
_LOOKALIKE = re.compile("|".join(_LOOKALIKES))
# Between digits these group thousands, and to make them spaces would split the number in two.
_WIDE_SPACE = re.compile(r"[\xa0\u2009\u202f](?:(?<!\d.)|(?!\d{3}(?!\d)))")
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x19]")
# A spreadsheet's error, an overflowed cell or a colour.
_HASH_VALUE = re.compile(rb"#(N/A|NV\b|[A-Z/0]+[!?]|#+[,;\t]-?\d|[0-9a-fA-F]{6}\b)")
_ENDS_IN_NUMBER = re.compile(rb"(\d\.?|inf|OFF)[,;]?\s*$")
_LAST_NUMBER = re.compile(rb'(?:^|[\s,;|"])[-+]?(?=[\d.])\d*+(\.\d*+(?:[eEdD][-+]?\d*)?)?\Z')
_PEERS = 200

TAIL = 2**15
"""The bytes by which `cut_notes` judges."""
CUT_SHORT = "the file stops inside its last line, and may be cut short"


def plain_text(data: bytes) -> bytes:
    r"""Return `data` as UTF-8 with ``\n`` line ends, ASCII numbers and no comments.

    >>> plain_text("1 \u22122 # note\r\n".encode("utf-16"))
    b'1 -2 \n'
    """
    return without_comments(decoded(data))


def decoded(data: bytes) -> bytes:
    """Return `data` as `plain_text` does, but with its comments."""
    # JSON's rule goes by the mark, or by the zeros. Detectors of prose misread tables of numbers.
    encoding = json.detect_encoding(_WIDE_NAMES.sub(b"", data[:200], count=1))
    if encoding != "utf-8" or not data.isascii():
        text = data.decode(encoding, errors=__name__)
        text = _LOOKALIKE.sub(lambda match: _LOOKALIKES[match[0]], text)
        data = _WIDE_SPACE.sub(" ", text).encode()
    if len(_CONTROL.findall(data, 0, 1000)) > 3:
        raise ValueError("this is neither text nor a binary format that can be read")
    if b"\0" in data:  # a parser written in C would end the cell there
        data = data.replace(b"\0", "\ufffd".encode())
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # the end-of-file mark of DOS


def without_comments(text: bytes) -> bytes:
    """Empty the lines that begin with a comment mark, and cut a comment after a number."""
    for mark in (b"#", b"%", b"//", b"```"):
        if mark[:1] in text:
            text = re.sub(mark + rb".*", _unless_comment, text)
    return text


def split_lines(text: bytes, work: Work) -> list[bytes]:
    """Return all the lines, if the budget has room for an object and an index for each."""
    work.require(len(text) + 80 * text.count(b"\n"), "the lines of the file")
    return text.split(b"\n")


def filled_lines(text: bytes, work: Work) -> tuple[list[bytes], list[int]]:
    """Return all the lines, and the indices of those that are not blank."""
    lines = split_lines(text, work)
    return lines, [index for index, line in enumerate(lines) if line and not line.isspace()]


def cut_notes(data: bytes) -> list[str]:
    r"""Note a last line with no end, if its last number has fewer decimals than any above it.

    >>> len(cut_notes(b"1.25\n2.50\n3.7")), len(cut_notes(b"1.25\n2.5\n3.7"))
    (1, 0)
    """
    tail = data[-TAIL:].replace(b"\0", b"")  # which makes ASCII of UTF-16
    if tail[-1:].isspace():
        return []
    if re.search(rb"\d[;\t ]-?\d+,\d", tail) and b"." not in tail:
        tail = tail.replace(b",", b".")
    *above, last = [line for line in tail.splitlines() if line.strip()][-_PEERS:] or [b""]
    ends = (_LAST_NUMBER.search(line.rstrip(b'\t ,;"')[-60:]) for line in reversed(above))
    lengths = [len(end[1] or b"") for end in takewhile(bool, ends) if end]
    peers = list(dropwhile(lambda length: not length, reversed(lengths)))  # a header's counts
    end = _LAST_NUMBER.search(last[-60:])
    is_habit = len(peers) > 1 or sum(peers) > len(b".5")  # one short number may be typed by hand
    return [CUT_SHORT] if end and is_habit and len(end[1] or b"") < min(peers) else []


def _unless_comment(match: re.Match[bytes]) -> bytes:
    text, start, rest = match.string, match.start(), match[0]
    before = text[text.rfind(b"\n", 0, start) + 1 : start]
    if _HASH_VALUE.match(rest):
        return rest
    if not before.strip():
        return b""
    set_apart = before.endswith(b" ") or not rest[1:2].strip()
    follows_number = _ENDS_IN_NUMBER.search(before.rstrip()[-5:]) and before.count(b'"') % 2 == 0
    return b"" if rest.startswith(b"#") and set_apart and follows_number else rest


def _as_windows(error: Any) -> tuple[str, int]:
    """Numbers are ASCII in every code page, so the wrong one can only garble a label."""
    if error.encoding != "utf-8":
        raise ValueError(f"damaged {error.encoding[:6].upper()} text")
    return error.object[error.start :].decode("cp1252", "replace"), len(error.object)


codecs.register_error(__name__, _as_windows)
