"""Switch off each special rule, on the data sets where it fires, and measure what is lost.

``python -m sica_bench.rules --output-dir DIR`` writes ``DIR/results/rules/``.
"""

import argparse
import math
import os
from collections.abc import Sequence
from pathlib import Path

from joblib import Parallel, delayed

from sica.core.atomic import write_atomically
from sica.core.progress import progress_bar
from sica.search.rules import RULES

from ..errors import exit_with_message
from ..reporting.tables import make_table, write_table
from .sources import data_sets
from .summary import summarise
from .trials import COLUMNS, try_rules


def _arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m sica_bench.rules", description=__doc__)
    parser.add_argument("--output-dir", type=Path, required=True)
    parser.add_argument(
        "--rules",
        nargs="+",
        choices=list(RULES),
        default=list(RULES),
        metavar="RULE",
        help=f"from {', '.join(RULES)}; all by default",
    )
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the data set counts")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1, help="processes; -1 for all cores")
    parser.add_argument(
        "--outside",
        action=argparse.BooleanOptionalAction,
        default=bool(os.environ.get("SICA_DATA_DIR")),
        help="use other people's data too, which may download it; on if SICA_DATA_DIR is set",
    )
    args = parser.parse_args(argv)
    if not 0 < args.scale < math.inf:
        parser.error("--scale must be positive.")
    if args.first_seed < 0 or args.jobs == 0:
        parser.error("--first-seed must not be negative, and --jobs must not be 0.")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    args = _arguments(argv)
    rules = [rule for rule in RULES if rule in args.rules]
    with exit_with_message():
        chosen = list(data_sets(args.scale, args.first_seed, args.outside))

    tasks = [delayed(try_rules)(*each, rules) for each in chosen]
    rows = []
    with progress_bar(len(tasks), "Rules", True) as advance:
        for trials in Parallel(args.jobs, batch_size=1, return_as="generator")(tasks):
            rows += trials
            advance()

    runs = make_table(rows, COLUMNS)
    summary = summarise(runs, rules)
    folder = args.output_dir / "results" / "rules"
    with exit_with_message():
        write_table(runs, folder / "runs.csv")
        write_atomically(folder / "summary.md", summary)
    print(summary)
    return int(any(row["status"] != "ok" for row in rows))


if __name__ == "__main__":
    raise SystemExit(main())
