"""Redraw the figures and claims from the tables: ``python -m sica_bench.redraw OUTPUT_DIR``."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from .claims import write_claims
from .errors import BenchError, exit_with_message
from .figures import SPECIAL, draw_all, draw_varied


def redraw(output_dir: Path) -> None:
    results = output_dir / "results"
    if not any(results.glob("*/runs.csv")):
        raise BenchError(f"{results} holds no tables. Run an experiment first.")
    draw_all(results, output_dir / "figures")
    write_claims(results)


def draw_run(output_dir: Path, names: Sequence[str], swept: bool) -> None:
    """Draw what a command that wrote the tables `names` has outdated."""
    if swept or set(names).isdisjoint(SPECIAL):
        draw_varied(output_dir / "results", output_dir / "figures", names)
    else:
        redraw(output_dir)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output_dir", type=Path, help="the folder that holds results/")
    with exit_with_message():
        redraw(parser.parse_args().output_dir)
