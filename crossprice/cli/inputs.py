"""From flags and the configuration file to settings, books and headings."""

import sys
import tomllib
from argparse import Namespace
from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from crossprice.books import BUILT_IN, Book, ReadOptions, read_book
from crossprice.books.tables import read_bytes
from crossprice.contracts import PRODUCTS
from crossprice.errors import InputError
from crossprice.settings import Settings

HEADING = ("title", "author", "model_name")


def configuration(options: Namespace) -> dict[str, Any]:
    if not getattr(options, "config", None):
        return {}
    try:
        found = tomllib.loads(read_bytes(Path(options.config)).decode("utf-8-sig"))
        for name, value in found.items():
            kind = str if name in HEADING else {"tolerance": float, "tolerances": dict}.get(name)
            if kind is None:
                raise ValueError(f"{name}: is not one of {', '.join(HEADING)}, tolerance and tolerances")
            if not isinstance(value, kind):
                raise ValueError(
                    f"{name}: must be {({str: 'text', float: 'a decimal number', dict: 'a table by product'})[kind]}"
                )
    except (ValueError, RecursionError) as error:
        raise InputError(f"{options.config}: {error}") from None
    return found


def settings_of(options: Namespace) -> Settings:
    flags = {name: value for name in Settings.model_fields if (value := getattr(options, name, None)) is not None}
    return Settings(**{name: value for name, value in configuration(options).items() if name == "tolerance"} | flags)


def heading_of(options: Namespace) -> dict[str, str]:
    given = configuration(options) | {name: value for name in HEADING if (value := getattr(options, name))}
    return {name: given[name].encode(errors="replace").decode() for name in HEADING if name in given}


def pairs(flag: str, entries: Iterable[str]) -> dict[str, str]:
    found = {}
    for entry in entries:
        name, equals, value = entry.partition("=")
        if not (name.strip() and equals):
            raise InputError(f"{flag}: must be NAME=VALUE, got {entry!r}")
        found[name.strip()] = value.strip()
    return found


def product_named(name: str) -> str:
    if name not in PRODUCTS:
        raise InputError(f"product: {name!r} is not known; the products are {', '.join(PRODUCTS)}")
    return name


def tolerances_of(options: Namespace) -> dict[str, float]:
    given = configuration(options).get("tolerances", {}) | pairs("--product-tolerance", options.product_tolerance)
    return {product_named(product): Settings(tolerance=value).tolerance for product, value in given.items()}


def book_of(options: Namespace, path: str | None) -> Book:
    book = read_book(
        BUILT_IN if path is None else path,
        **{option.name: getattr(options, option.name) for option in fields(ReadOptions)},
    )
    for line in (*book.warnings, *(f"{path}: skipped {problem}" for problem in book.skipped)):
        print(f"crossprice: warning: {line}", file=sys.stderr)
    return book
