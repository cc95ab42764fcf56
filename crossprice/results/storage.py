"""Writes and opens `results.json`, one trade at a time, so that a large one is never held in memory twice."""

import codecs
import hashlib
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, TypeVar

from pydantic import BaseModel, ValidationError

from crossprice.errors import InputError
from crossprice.results.consistency import check_and_upgrade
from crossprice.results.packing import packed
from crossprice.results.records import FORMAT_VERSION, Heading, Results, TradeResult

Model = TypeVar("Model", bound=BaseModel)

_MAX_BYTES = 2_000_000_000
_CHUNK_BYTES = 1 << 18
_SPACE = re.compile(r"[ \t\r\n]*")
# More than this many characters after it, a fault in the JSON cannot be just the end of what has been read so far.
_LONGEST_TOKEN = 32


def _parts(results: Results) -> Iterator[bytes]:
    """The results as JSON, with one trade on each line."""
    head = results.model_dump_json(exclude={"trades"}, exclude_none=True, indent=1)
    yield head.removesuffix("\n}").encode() + b',\n "trades": ['
    for index, trade in enumerate(results.trades):
        yield (b",\n  " if index else b"\n  ") + trade.model_dump_json(exclude_none=True).encode()
    yield b"\n ]\n}\n"


def identity(results: Results) -> str:
    """The same for every rendering of one run, whatever its heading."""
    digest = hashlib.sha256()
    for part in _parts(results.model_copy(update={"heading": Heading()})):
        digest.update(part)
    return digest.hexdigest()


def write_results(results: Results, path: Path) -> None:
    with path.open("wb") as file:
        file.writelines(_parts(results))


class _Scanner:
    """Takes JSON from a file a value at a time. The standard decoder does the parsing."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._text, self._at, self._bytes_read = file, "", 0, 0
        self._json = json.JSONDecoder()
        start = file.read(4)
        self._decoder = codecs.getincrementaldecoder(json.detect_encoding(start))()
        self._text = self._decoder.decode(start)

    def _read_more(self) -> bool:
        """At least doubles what is held, so that a long value is not parsed again and again."""
        data = self._file.read(max(_CHUNK_BYTES, len(self._text) - self._at))
        self._bytes_read += len(data)
        if self._bytes_read > _MAX_BYTES:
            raise InputError(f"is larger than the limit of {_MAX_BYTES // 10**6:,} MB")
        self._text, self._at = self._text[self._at :] + self._decoder.decode(data, final=not data), 0
        return bool(data)

    def peek(self) -> str:
        """The next character that is no space; empty at the end of the file."""
        while True:
            space = _SPACE.match(self._text, self._at)
            assert space
            self._at = space.end()
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def take(self, *choices: str) -> str:
        if (found := self.peek()) not in choices:
            raise ValueError(f"expected {' or '.join(map(repr, choices))}, found {found or 'the end'!r}")
        self._at += len(found)
        return found

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = self._json.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                may_be_cut_short = len(self._text) - error.pos < _LONGEST_TOKEN or "Unterminated" in error.msg
                if not (may_be_cut_short and self._read_more()):
                    raise ValueError(f"{error.msg}, at {error.doc[error.pos : error.pos + 30]!r}") from None
                continue
            # A number that ends near the end of what is held may go on.
            length = end - self._at
            if len(self._text) - end >= _LONGEST_TOKEN or not self._read_more():
                self._at += length
                return value

    def entries(self, opening: str, closing: str) -> Iterator[None]:
        """Stops before each entry of an array or an object, for the caller to take it."""
        self.take(opening)
        if self.peek() == closing:
            self.take(closing)
            return
        yield
        while self.take(",", closing) == ",":
            yield


def _validated(kind: type[Model], document: Any, place: str) -> Model:
    try:
        # Refuses what no report could be written with, also in the parts that may hold anything.
        json.dumps(document, ensure_ascii=False, allow_nan=False).encode()
    except UnicodeError:
        raise InputError(f"{place or 'it'} holds text that is not valid Unicode") from None
    except ValueError:
        raise InputError(f"{place or 'it'} holds NaN or an infinite number, which crossprice never writes") from None
    try:
        return kind.model_validate(document)
    except ValidationError as error:
        problem = error.errors()[0]
        where = ".".join(map(str, (place, *problem["loc"]))).strip(".")
        raise InputError(f"{where}: {problem['msg']}") from None


def _check_version(version: Any) -> None:
    if not isinstance(version, int) or version < 1:
        raise InputError("format_version: is missing or no whole number, so crossprice did not write this")
    if version > FORMAT_VERSION:
        raise InputError(
            f"format_version: {version} is newer than this crossprice reads ({FORMAT_VERSION}); upgrade it"
        )


def _read(file: BinaryIO, pack: bool) -> Results:
    scanner, document, trades = _Scanner(file), dict[str, Any](), list[TradeResult]()
    if scanner.peek() == "[":
        _check_version(None)
    for _ in scanner.entries("{", "}"):
        key = scanner.value()
        if not isinstance(key, str) or key in document:
            raise ValueError(f"the key {key!r} is no text, or is given twice")
        scanner.take(":")
        if key == "trades" and scanner.peek() == "[":
            document[key] = []
            for _ in scanner.entries("[", "]"):
                trade = _validated(TradeResult, scanner.value(), f"trades.{len(trades)}")
                trades.append(packed(trade) if pack else trade)
        else:
            document[key] = scanner.value()
        if key == "format_version":
            _check_version(document[key])
    scanner.take("")
    _check_version(document.get("format_version"))
    results = _validated(Results, document, "")
    results.trades = trades
    return results


def read_results(path: str | Path) -> Results:
    """Open a `results.json` of this or any earlier version.

    Raises
    ------
    InputError
        If the file is not one of ours, holds NaN, or has a verdict that does not follow from its own numbers.
    """
    return open_results(path, pack=False)


def open_results(path: str | Path, pack: bool) -> Results:
    """As `read_results`. With `pack`, the trades take less memory, and are only for reading."""
    try:
        with Path(path).open("rb") as file:
            results = _read(file, pack)
        check_and_upgrade(results)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    return results
