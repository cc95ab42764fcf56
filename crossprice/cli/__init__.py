"""The `crossprice` command. Only the parser is loaded before a command is known, so that `--help` is quick."""

import os
import sys
from collections.abc import Sequence

from crossprice.cli.parser import build_parser
from crossprice.errors import InputError, RefusedBookError

_MAX_PROBLEMS = 1000


def _print_refusal(error: InputError) -> None:
    problems, advice = (error.problems, error.advice) if isinstance(error, RefusedBookError) else (str(error), "")
    lines = problems.split("\n")
    for line in lines[:_MAX_PROBLEMS]:
        print(f"crossprice: {line}", file=sys.stderr)
    if len(lines) > _MAX_PROBLEMS:
        print(f"crossprice: ... and {len(lines) - _MAX_PROBLEMS:,} more problems", file=sys.stderr)
    if advice:
        print(f"\n{advice}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    options = build_parser().parse_args(arguments)
    options.arguments = arguments
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            # Data that goes to a file or a pipe is UTF-8, whatever the locale.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    try:
        from crossprice.cli import commands

        status: int = getattr(commands, options.command)(options)
        sys.stdout.flush()
    except InputError as error:
        _print_refusal(error)
        return 2
    except KeyboardInterrupt:
        print(
            "crossprice: interrupted" + "; add --resume to go on from here" * hasattr(options, "resume"),
            file=sys.stderr,
        )
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        print(f"crossprice: {error.filename or 'output'}: {error.strerror or error}", file=sys.stderr)
        return 2
    return status
