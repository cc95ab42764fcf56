"""`make audit`: runs every trial, keeps the raw results in build/audit, and rewrites the figures of docs/trust.md."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed

import crossprice as cp
from audit import engine_faults, figures, trials
from crossprice.books import BUILT_IN
from tools.markdown import ROOT, fill

TRADES = 3000
BOOK_SEEDS, VERIFY_SEEDS = 50, 20
PARTS: dict[str, tuple[Callable[..., Any], int, tuple[int, ...]]] = {
    "trades": (trials.random_trial, TRADES, (TRADES,)),
    "precision": (trials.precision_trial, TRADES, ()),
    "seeds": (trials.seeds_trial, len(cp.read_book(BUILT_IN).trades), (BOOK_SEEDS,)),
    "faults": (engine_faults.trial, len(engine_faults.FAULTS), ()),
    "verify": (trials.verify_trial, len(trials.SUBJECTS), (VERIFY_SEEDS,)),
}


def _file(part: str) -> Path:
    return ROOT / "build" / "audit" / f"{part}.jsonl"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=PARTS, default=PARTS, help="keep the other parts' last results")
    for part in parser.parse_args().only:
        trial, count, arguments = PARTS[part]
        _file(part).parent.mkdir(parents=True, exist_ok=True)
        with _file(part).open("w") as file:
            for row in Parallel(-1, batch_size=1, return_as="generator")(
                delayed(trial)(k, *arguments) for k in range(count)
            ):
                print(json.dumps(row), file=file, flush=True)
        print(f"{part}: done", flush=True)
    if missing := [part for part in PARTS if not _file(part).exists()]:
        raise SystemExit(f"still to run: {', '.join(missing)}")
    found = {part: [json.loads(line) for line in _file(part).read_text().splitlines()] for part in PARTS}
    if short := [part for part, (_, count, _) in PARTS.items() if len(found[part]) != count]:
        raise SystemExit(f"unfinished: {', '.join(short)}")
    fill(
        "docs/trust.md",
        headline=figures.headline(found["trades"], found["precision"], found["seeds"], found["faults"]),
        coverage=figures.coverage(found["trades"]),
        faults=figures.engine_faults(found["faults"]),
        verify=figures.verification(found["verify"]),
    )


if __name__ == "__main__":
    main()
