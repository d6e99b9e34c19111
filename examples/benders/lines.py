"""The sections and lines of an MPS-like file. Each line knows its place, so that an error can name it."""

import codecs
import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?)", re.ASCII)
# Files write infinity as 1e30, or as 1e20.
_INFINITE = 1e20


class InputError(Exception):
    """A file that cannot be read. The message begins with its name."""


@dataclass(frozen=True)
class Line:
    path: Path
    number: int
    words: list[str]

    @property
    def keyword(self) -> str:
        return self.words[0].upper()

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}:{self.number}: {message}")

    def expect(self, counts: Collection[int], form: str) -> None:
        if len(self.words) not in counts:
            raise self.error(f"expected {form}, but found {' '.join(self.words)!r}")

    def limit(self, word: str) -> float:
        """A number that may be infinite. Fortran's D may mark the exponent."""
        text = word.lower().replace("d", "e")
        if not _NUMBER.fullmatch(text):
            raise self.error(f"{word!r} is not a number")
        value = float(text)
        return value if abs(value) < _INFINITE else math.copysign(math.inf, value)

    def pairs(self, first: int) -> list[tuple[str, float]]:
        """The one or two rows named from word `first` on, each with its number."""
        self.expect((first + 2, first + 4), "a name, then one or two rows with a number each")
        return [(self.words[at], self.limit(self.words[at + 1])) for at in range(first, len(self.words), 2)]


def sections(path: Path, known: Sequence[str]) -> Iterator[tuple[Line, list[Line]]]:
    """Each heading before ENDATA, with the indented lines under it."""
    heading, body = None, list[Line]()
    number = 0
    for number, text in enumerate(_text(path), 1):
        line = Line(path, number, text.split())
        if not line.words or text.startswith("*"):
            continue
        if text[0].isspace():
            if heading is None:
                raise line.error(f"expected a heading such as {known[0]} at the very start of the line")
            body.append(line)
            continue
        if heading is not None:
            yield heading, body
        if line.keyword == "ENDATA":
            return
        if line.keyword not in known:
            raise line.error(f"{line.words[0][:40]!r} is none of the sections {', '.join(known)}; data is indented")
        heading, body = line, []
    raise Line(path, max(number, 1), []).error("the file ends without ENDATA")


def _text(path: Path) -> list[str]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    try:
        text = data.decode("utf-16" if data[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE) else "utf-8-sig")
    except UnicodeDecodeError:
        # Names only have to match each other, so any code page will do.
        text = data.decode("latin-1")
    # Not splitlines, which also breaks at form feeds and at bytes that old comments hold. DOS ends a file with ^Z.
    return re.split(r"\r\n|\r|\n", text.rstrip("\x1a\r\n"))
