"""Opens a `results.json`."""

import json
from pathlib import Path

from pydantic import ValidationError

from crossprice.errors import InputError
from crossprice.results.records import FORMAT_VERSION, Results

_MAX_BYTES = 1_000_000_000


def read_results(path: str | Path) -> Results:
    """Open a `results.json` of this or any earlier version."""
    try:
        with Path(path).open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
        if len(data) > _MAX_BYTES:
            raise InputError(f"{path}: is larger than the limit of {_MAX_BYTES // 10**6} MB")
        document = json.loads(data)
        # Refuses text that no report could be written with, such as half a surrogate pair.
        json.dumps(document, ensure_ascii=False).encode()
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    version = document.get("format_version") if isinstance(document, dict) else None
    if not isinstance(version, int) or version < 1:
        raise InputError(f"{path}: format_version: is missing or no whole number, so crossprice did not write this")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version: {version} is newer than this crossprice reads ({FORMAT_VERSION}); upgrade it"
        )
    try:
        return Results.model_validate(document)
    except ValidationError as error:
        problem = error.errors()[0]
        raise InputError(f"{path}: {'.'.join(map(str, problem['loc']))}: {problem['msg']}") from None
