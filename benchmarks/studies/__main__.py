"""Run a study, and write DIR/results/STUDY/, or DIR/results/sealed_STUDY/."""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path

from joblib import Parallel, delayed

from sica.core.atomic import write_atomically
from sica.core.progress import progress_bar

from ..errors import exit_with_message
from ..reporting.tables import FORMAT_VERSION, make_table, write_table
from . import effects, everyday, incidents, pairs
from .study import Request

STUDIES = {
    "everyday": everyday.STUDY,
    "effects": effects.STUDY,
    "incidents": incidents.STUDY,
    "pairs": pairs.STUDY,
}


def _arguments(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m sica_bench.studies", description=__doc__)
    parser.add_argument("study", choices=list(STUDIES))
    parser.add_argument("--output-dir", type=Path, required=True, metavar="DIR")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies the data set counts")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=-1, help="processes; -1 for all cores")
    parser.add_argument("--sealed", action="store_true", help="use the sealed data instead")
    args = parser.parse_args(argv)
    if not 0 < args.scale < math.inf:
        parser.error("--scale must be positive.")
    if args.first_seed < 0 or args.jobs == 0:
        parser.error("--first-seed must not be negative, and --jobs must not be 0.")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    args = _arguments(argv)
    study, rows = STUDIES[args.study], []
    folder = args.output_dir / "results" / ("sealed_" * args.sealed + args.study)
    with exit_with_message():
        tasks = list(study.tasks(Request(args.scale, args.first_seed, args.sealed)))
        parallel = Parallel(args.jobs, batch_size=1, return_as="generator")
        with progress_bar(len(tasks), args.study.capitalize(), True) as advance:
            for found in parallel(delayed(task)() for task in tasks):
                rows += found
                advance()
        runs = make_table(rows, ("data", "method", "status", "message"))
        runs["used_in_development"] = not args.sealed
        summary = study.summarise(runs)
        write_table(runs, folder / "runs.csv")
        version = f"<!-- format_version: {FORMAT_VERSION} -->\n"
        write_atomically(folder / "summary.md", version + summary)
    print(summary)
    return int((runs["status"] == "error").any())


if __name__ == "__main__":
    raise SystemExit(main())
