"""Redraw the figures and claims from the tables: ``python -m sica_bench.redraw OUTPUT_DIR``."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from . import leaderboard
from .claims import write_claims
from .errors import BenchError, exit_with_message
from .figures import SPECIAL, draw_all, draw_varied, save_all
from .figures.style import looks_from


def redraw(output_dir: Path) -> None:
    results = output_dir / "results"
    if not any(results.glob("*/runs.csv")):
        raise BenchError(f"{results} holds no tables. Run an experiment first.")
    with looks_from(results):
        _draw_experiments(output_dir)
        _draw_leaderboard(output_dir)


def draw_run(output_dir: Path, names: Sequence[str], swept: bool) -> None:
    """Draw what a command that wrote the tables `names` has outdated."""
    results = output_dir / "results"
    boards = [] if swept else [name for name in names if name in leaderboard.EXPERIMENTS]
    others = [name for name in names if name not in boards]
    with looks_from(results):
        if swept or set(others).isdisjoint(SPECIAL):
            draw_varied(results, output_dir / "figures", others, taken=leaderboard.EXPERIMENTS)
        else:
            _draw_experiments(output_dir, changed=others)
        if boards:
            _draw_leaderboard(output_dir)


def _draw_experiments(output_dir: Path, changed: Sequence[str] | None = None) -> None:
    results = output_dir / "results"
    draw_all(results, output_dir / "figures", without=leaderboard.EXPERIMENTS, changed=changed)
    write_claims(results)
    print(f"Claims: {results / 'claims.md'}")


def _draw_leaderboard(output_dir: Path) -> None:
    save_all(leaderboard.board_figures(output_dir / "results"), output_dir / "figures")
    leaderboard.write_leaderboard(output_dir / "results")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output_dir", type=Path, help="the folder that holds results/")
    with exit_with_message():
        redraw(parser.parse_args().output_dir)
