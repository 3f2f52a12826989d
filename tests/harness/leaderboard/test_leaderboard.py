import pytest

from sica_bench.leaderboard import board_figures, write_leaderboard
from sica_bench.redraw import draw_run
from sica_bench.reporting.tables import RUN_COLUMNS, make_table, write_table

from .. import made_up_tables as made_up


def rows(cell, method, values, measure="f1", **more):
    """A value of None is a failed fit."""
    shared = {
        "cell": cell,
        "group": "outside",
        "method": method,
        "used_in_development": cell == "A",
    }
    failure = {"status": "error", "message": "no luck"}
    return [
        shared | ({"status": "ok", measure: v, "seconds": 2} if v is not None else failure) | more
        for v in values
    ]


@pytest.fixture
def results(tmp_path):
    runs = (
        rows("A", "flop", [0.5, 0.7]) + rows("A", "order_search", [1, None]) + rows("A", "rcd", [1])
    )
    runs += rows("B", "flop", [0.2]) + rows("B", "order_search", [0.9])
    runs += rows("T", "flop", [0.25], "forward_share", cross_tier_edges=4)
    out = {"status": "skipped", "message": "Limited to 5 columns."}
    skipped = rows("A", "rcd", [None], **out) + rows("B", "rcd", [None], **out)
    made_up.write(tmp_path, leaderboard=make_table(runs, RUN_COLUMNS))
    write_table(make_table(skipped, RUN_COLUMNS), tmp_path / "leaderboard/skipped.csv")
    return tmp_path


def test_a_failure_counts_as_zero_and_a_confined_method_is_not_ranked(results):
    write_leaderboard(results)
    page = (results / "leaderboard.md").read_text("utf-8")
    assert page.splitlines()[8:13] == [
        "| Method | Overall F1 / skeleton F1 | Rank | Seconds "
        "| A† (2) | B (1) | T, share forward (1) |",
        "|---|---|---|---|---|---|---|",
        "| Order search (ours) | 0.70 | 1.5 | 2 | 0.50 (1 failed) | 0.90 |  |",
        "| FLOP | 0.40 | 1.5 | 2 | 0.60 | 0.20 | 0.25 |",
        "| RCD | confined |  |  | 1.00 (1 of 2) | skipped |  |",
    ]
    assert "| RCD | skipped | Limited to 5 columns. | 2 |" in page
    assert "| A | FLOP | 0.60 | 0.50 to 0.70 | 1 | 2 |" in page


def test_the_figure_shows_the_same_scores(results):
    overall = dict(board_figures(results))["leaderboard"].axes[0]
    points = [line.get_xdata()[0] for line in overall.lines if line.get_marker() == "o"]
    assert points == pytest.approx([0.7, 0.4])


def test_the_light_tunnel_counts_once(tmp_path):
    cells = {"Light tunnel": 0.9, "Tunnel pieces": 0.7, "Sachs": 0.2}
    runs = [row for cell, f1 in cells.items() for row in rows(cell, "flop", [f1])]
    write_leaderboard(made_up.write(tmp_path, leaderboard=make_table(runs, RUN_COLUMNS)))
    assert "| FLOP | 0.50 |" in (tmp_path / "leaderboard.md").read_text("utf-8")


def test_parts_stand_apart_and_sealed_data_come_first(tmp_path):
    runs = rows("A", "flop", [0.5], part="tables")
    runs += rows("E", "gies", [0.4], part="environments", told="targets")
    runs += rows("S", "granger", [0.3], "pair_f1", part="series", f1=0)
    sealed = make_table(rows("Z", "flop", [0.1], part="tables", group="sealed"), RUN_COLUMNS)
    write_leaderboard(
        made_up.write(tmp_path, leaderboard=make_table(runs, RUN_COLUMNS), sealed=sealed)
    )
    page = (tmp_path / "leaderboard.md").read_text("utf-8")
    entries = (
        "FLOP | 0.10",
        "FLOP | 0.50",
        "GIES | environments and targets | 0.40",
        "test | 0.30",
    )
    assert sorted(entries, key=page.index) == list(entries)
    names = ["sealed", "leaderboard", "leaderboard_environments", "leaderboard_series"]
    assert list(dict(board_figures(tmp_path))) == names


def test_skeleton_f1_stands_beside_f1_and_an_assumed_truth_is_marked(tmp_path):
    runs = rows("A", "flop", [0.5, None], skeleton_f1=0.9, assumed_truth=True)
    write_leaderboard(made_up.write(tmp_path, leaderboard=make_table(runs, RUN_COLUMNS)))
    page = (tmp_path / "leaderboard.md").read_text("utf-8")
    assert (
        "| A†‡ (2) |" in page
        and "| FLOP | 0.25 / 0.45 | 1.0 | 2 | 0.25 / 0.45 (1 failed) |" in page
    )


def test_a_rivals_best_setting_is_that_of_the_outside_data(tmp_path):
    runs = rows("A", "flop:low", [0.3]) + rows("A", "flop:high", [0.4])
    for method, f1 in (("flop:low", 0.9), ("flop:high", 0.5)):
        runs += rows("S", method, [f1], group="simulated")
    write_leaderboard(made_up.write(tmp_path, rival_settings=make_table(runs, RUN_COLUMNS)))
    page = (tmp_path / "leaderboard.md").read_text("utf-8")
    assert "| FLOP | low | 0.30 | 0.90 |  |\n| FLOP | high | 0.40 | 0.50 | yes |" in page


def test_the_papers_pages_do_not_read_the_leaderboards_tables(tmp_path):
    results = made_up.write(tmp_path / "results", main=made_up.main(sizes=(10,)))
    (results / "leaderboard").mkdir()
    (results / "leaderboard/runs.csv").write_text("damaged")
    draw_run(tmp_path, ["main"], swept=False)
    assert (results / "claims.md").exists() and not (results / "leaderboard.md").exists()
    assert (tmp_path / "figures/main.png").exists()
