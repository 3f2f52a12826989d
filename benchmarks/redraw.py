"""Redraw the figures and claims from the tables: ``python -m sica_bench.redraw OUTPUT_DIR``."""

import argparse
from pathlib import Path

from .claims import write_claims
from .errors import BenchError, exit_with_message
from .figures import draw_all


def redraw(output_dir: Path) -> None:
    results = output_dir / "results"
    if not any(results.glob("*/runs.csv")):
        raise BenchError(f"{results} holds no tables. Run an experiment first.")
    draw_all(results, output_dir / "figures")
    write_claims(results)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output_dir", type=Path, help="the folder that holds results/")
    with exit_with_message():
        redraw(parser.parse_args().output_dir)
