"""results/leaderboard.md and its figures. Nothing of the paper's reproduction depends on them."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from sica.core.atomic import write_atomically

from ..figures.loading import load_runs
from ..reporting.tables import read_skipped
from .figures import leaderboard_figures
from .page import leaderboard_page
from .standings import Board

BOARDS, TRIALS = ("sealed", "leaderboard"), "rival_settings"
EXPERIMENTS = (*BOARDS, TRIALS)


def load_boards(results_dir: Path, names: tuple[str, ...] = BOARDS) -> dict[str, Board]:
    """The runs and the skipped fits of those experiments that have been run."""
    tables = {name: load_runs(results_dir, name) for name in names}
    return {
        name: (runs, read_skipped(results_dir / name)) for name, runs in tables.items() if len(runs)
    }


def board_figures(results_dir: Path) -> Iterator[tuple[str, Figure]]:
    for name, board in load_boards(results_dir).items():
        yield from leaderboard_figures(name, *board)


def write_leaderboard(results_dir: Path) -> None:
    boards = load_boards(results_dir)
    trials = load_boards(results_dir, (TRIALS,)).get(TRIALS)
    if boards or trials:
        page = leaderboard_page(boards, trials)
        write_atomically(results_dir / "leaderboard.md", "\n\n".join(page) + "\n")
