import numpy as np
import pandas as pd
import pytest
from scipy.stats import binom

from sica_bench.claims import CLAIMS, write_claims
from sica_bench.claims.paired import advantages, direct_lingam, median_interval
from sica_bench.errors import BenchError
from sica_bench.figures.loading import load_runs
from sica_bench.reporting.paired_tests import paired_tests
from sica_bench.reporting.tables import RUN_COLUMNS, make_table

from .. import made_up_tables as made_up
from ..made_up_tables import changed, failed

SICA, SEARCH = "method == 'sica'", "method == 'order_search'"
DIRECT, NOTEARS = "method == 'direct_lingam_fast'", "method == 'notears'"
NO2 = "pollutant == 'NO2'"


@pytest.fixture(scope="module")
def tables():
    return {
        "main": made_up.main(),
        "scalability": made_up.scalability(),
        "air_quality": made_up.air_quality()[0],
        "stress": made_up.stress(),
    }


def only(items, words, field):
    (item,) = [item for item in items if words in getattr(item, field)]
    return item


# Words of a claim, the rows and values that break it, and the part of them that only dents it.
BREAKS = [
    ("best Distance", SICA, {"distance": 99}, "d == 10"),
    ("best SHD", SICA, {"shd": 99}, "d == 10"),
    ("best FDR", SICA, {"fdr": 1}, "d == 10"),
    ("best TPR", SICA, {"tpr": 0}, "d == 10"),
    ("more accurate than ICA", SICA, {"shd": 99, "distance": 99}, "d == 10"),
    ("largest at d = 100", f"{SICA} and d == 100", {"shd": 15, "distance": 2}, "graph == 'er'"),
    ("stays stable", f"{SICA} and seed < 5", {"shd": 99, "distance": 99}, "graph == 'er'"),
    ("ahead of NOTEARS", NOTEARS, {"shd": 0, "distance": 0}, "d == 10"),
    ("cutoff", SICA, {"initial_cutoff": 0.04}, "d == 10"),
    ("hundreds of variables", SICA, {"fdr": 0.2}, "d == 500"),
    ("unstable at d = 500", DIRECT, {"distance": 0.1}, "n_edges == 50"),
    ("practical time", "d == 500", {"seconds": 4000}, SICA),
    ("little else", SICA, {"other_edges": 13}, NO2),
    ("adds more edges", "method == 'ica_lingam'", {"other_edges": 0}, NO2),
    ("miss about half", f"({DIRECT} or {NOTEARS})", {"chain_edges": 14}, NO2),
    ("other two stations", SICA, {"other_edges": 99}, NO2),
    ("Aotizhongxin, sICA-LiNGAM finds", SICA, {"chain_edges": 19}, NO2),
    ("NO2 only", f"({DIRECT} or {NOTEARS})", {"chain_edges": 15}, NO2),
    ("two cells", SICA, {"other_edges": 3}, NO2),
    ("no other method", "method != 'sica'", {"chain_edges": 23, "other_edges": 0}, NO2),
]


def test_every_claim_has_a_case_that_breaks_it():
    assert [only(CLAIMS, case[0], "statement") for case in BREAKS] == CLAIMS


@pytest.mark.parametrize(("words", "where", "values", "part"), BREAKS, ids=[b[0] for b in BREAKS])
def test_a_claim_can_get_each_verdict(tables, words, where, values, part):
    claim = only(CLAIMS, words, "statement")
    runs = tables[claim.experiment]
    assert claim.judge(runs).verdict == "holds"
    assert claim.judge(changed(runs, f"{where} and {part}", **values)).verdict == "holds in part"
    assert claim.judge(changed(runs, where, **values)).verdict == "does not hold"
    assert claim.judge(runs.query(SEARCH)).verdict == "not measured"


def test_pairing_finds_a_small_steady_gain_among_very_different_data_sets():
    runs = made_up.main(sizes=[10], levels={"sica": 0, "ica_lingam": 0}).query("graph == 'er'")
    runs["distance"] = 100.0 * runs["seed"] + (runs["method"] == "ica_lingam")
    gaps = advantages(runs.sample(frac=1, random_state=0), "sica", "ica_lingam", "distance")
    assert list(gaps) == [1] * 14
    assert paired_tests({"gain": gaps})["gain"].side == "ahead"


@pytest.mark.parametrize("claim", CLAIMS, ids=[case[0] for case in BREAKS])
def test_too_few_repeats_are_inconclusive_whatever_they_show(tables, claim):
    runs = tables[claim.experiment]
    ruined = changed(runs, SICA, shd=999, distance=999, other_edges=99, fdr=1, tpr=0)
    for table in (runs, ruined):
        assert claim.judge(table.query("seed < 4")).verdict == "inconclusive"


@pytest.mark.parametrize("claim", CLAIMS, ids=[case[0] for case in BREAKS])
def test_no_verdict_turns_on_one_row(tables, claim):
    wild = {"shd": 999, "distance": 999, "fdr": 1, "tpr": 0, "seconds": 9999}
    wild |= {"chain_edges": 0, "other_edges": 99, "initial_cutoff": 1}
    runs = tables[claim.experiment]
    one_cell = "(station == 'Tiantan' or (graph == 'er' and n_edges == 100))"
    runs = changed(runs, f"{SICA} and seed == 0 and {one_cell}", **wild)
    assert claim.judge(runs).verdict == "holds"


def test_no_committed_verdict_of_stability_turns_on_one_bad_fit(repository):
    runs = load_runs(repository / "results", "main").query("d == 100")
    claim = only(CLAIMS, "stays stable", "statement")
    verdict = claim.judge(runs).verdict
    for row in runs.query(f"{SICA} and distance > 1").index:
        mended = changed(runs, f"index == {row}", distance=0.25, shd=0)
        assert claim.judge(mended).verdict == verdict


def test_correcting_for_many_tests_hides_no_loss(tables):
    # Eleven losses and three wins have p = 0.03, which no correction for 24 tests would leave.
    runs = changed(tables["main"], f"{DIRECT} and d == 10", shd=9)
    runs = changed(runs, f"{SICA} and d == 10", shd=10)
    runs = changed(runs, f"{SICA} and d == 10 and seed < 3", shd=8)
    runs = changed(runs, f"d == 10 and not {SICA} and not {DIRECT}", shd=99)
    evidence = only(CLAIMS, "best SHD", "statement").judge(runs)
    assert evidence.verdict == "holds in part" and "behind in 2 " in evidence.measured


def test_methods_that_tie_throughout_are_inconclusive(tables):
    runs = tables["main"].assign(shd=0)
    assert only(CLAIMS, "best SHD", "statement").judge(runs).verdict == "inconclusive"


def test_a_beijing_claim_shows_the_median_and_the_range(tables):
    runs = changed(tables["air_quality"], f"{SICA} and seed < 4", chain_edges=5)
    evidence = only(CLAIMS, "little else", "statement").judge(runs)
    assert evidence.verdict == "holds"
    assert "NO2: 23 (5 to 23) chain, 1 other" in evidence.measured


@pytest.mark.parametrize(("words", "fits"), [("best Distance", 112), ("stays stable", 28)])
def test_means_and_bad_fits_stand_beside_the_medians(tables, words, fits):
    cell = f"{SICA} and d == 100 and graph == 'er'"
    runs = changed(tables["main"], cell, distance=0.25)
    runs = changed(runs, f"{cell} and seed < 2", distance=2.0, shd=7)
    evidence = only(CLAIMS, words, "statement").judge(runs)
    assert f"above 1: sICA-LiNGAM 2 of {fits}," in evidence.measured
    assert "| ER, d = 100 | sICA-LiNGAM | 0.25 | 0.5 | 0 | 1 | 2 of 14 |" in evidence.beside


def test_the_interval_is_that_of_the_exact_bootstrap_distribution():
    # A resample's median is at most the k-th of 11 values when six or more draws are.
    cdf = binom.sf(5, 11, np.arange(1, 12) / 11)
    low, high = np.searchsorted(cdf, [0.025, 0.975]) + 1
    interval = median_interval(np.arange(11, 0, -1))
    assert (interval.median, interval.low, interval.high) == (6, low, high)


def test_a_failure_never_helps_a_claim(tables):
    claim, runs = only(CLAIMS, "best SHD", "statement"), tables["main"]
    assert claim.judge(failed(runs, SICA)).verdict == "does not hold"
    without_rival = claim.judge(failed(runs, NOTEARS))
    assert without_rival.verdict == "holds in part"
    assert "8 more could not be made" in without_rival.measured
    air = failed(tables["air_quality"], f"{NOTEARS} and {NO2}")
    assert only(CLAIMS, "miss about half", "statement").judge(air).verdict == "holds in part"
    air = failed(tables["air_quality"], SICA)
    assert only(CLAIMS, "little else", "statement").judge(air).verdict == "does not hold"


def test_the_package_is_the_rival_when_it_ran_everywhere(tables):
    fast = tables["scalability"]
    package = changed(fast, DIRECT, method="direct_lingam").query("method == 'direct_lingam'")
    assert direct_lingam(pd.concat([fast, package])) == "direct_lingam"
    assert direct_lingam(pd.concat([fast, package.query("d == 100")])) == "direct_lingam_fast"


def pages(folder):
    write_claims(folder)
    return [(folder / name).read_text(encoding="utf-8") for name in ("claims.md", "targets.md")]


def test_the_pages_count_failures_and_do_not_depend_on_row_order(tables, tmp_path):
    main = failed(tables["main"], f"{NOTEARS} and d == 100 and seed == 0")
    stress = failed(tables["stress"], f"{SICA} and cell == 'Reference' and seed < 3", "died")
    stress = changed(stress, "cell == 'N = 200'", cell="a|<b>")
    claims, targets = pages(made_up.write(tmp_path, **tables | {"main": main, "stress": stress}))
    assert claims.splitlines()[4].endswith("best Distance of the four methods | holds |")
    assert "NOTEARS: 2 timeout" in claims
    assert "| Reference | yes | 0 | 0 (3 failed) |" in targets
    assert "| ER, d = 10 | Order search | 0 | 14 of 14 | 0.4" in targets
    assert "| NOTEARS | 6 | 66 of 138 | 48 | 24 |" in targets
    assert r"| a\|\<b> |" in targets
    assert "not measured" not in claims + targets
    made_up.write(tmp_path, main=main.sample(frac=1, random_state=0))
    assert pages(tmp_path) == [claims, targets]


def test_the_claims_say_which_rows_and_noise_they_rest_on(tmp_path):
    runs = made_up.main(sizes=[10]).assign(n_samples=200, noise="student_t")
    claims, _ = pages(made_up.write(tmp_path, main=runs))
    assert "a cell; 200 rows; noise: student" in claims


def test_without_tables_nothing_is_measured(tmp_path):
    claims, targets = pages(tmp_path)
    assert claims.count("| not measured |") == len(CLAIMS)
    assert targets.count("| not run |") == 13 and "##" not in targets


def test_a_swept_estimator_is_not_taken_for_the_papers(tmp_path):
    runs = made_up.main(sizes=[10])
    swept = [runs.query(SICA).assign(**{"method.alpha": alpha}) for alpha in (0.1, 0.2)]
    claims, _ = pages(made_up.write(tmp_path, main=pd.concat([runs.query(f"not {SICA}"), *swept])))
    assert "best Distance of the four methods | not measured |" in claims


def test_a_newer_table_is_refused(tmp_path):
    (tmp_path / "main").mkdir()
    (tmp_path / "main" / "runs.csv").write_text("format_version,method\n2,sica\n")
    with pytest.raises(BenchError, match="format version 2"):
        write_claims(tmp_path)


def test_lags_loops_and_groups_are_counted(tmp_path):
    fits = [
        {"wrong_entries": 0, "lags_found": 2, "has_loop": 0, "exact_groups": 5, "false_groups": 0},
        {"wrong_entries": 4, "lags_found": 1, "has_loop": 1, "exact_groups": 3, "false_groups": 2},
    ]
    shared = {"cell": "c", "method": "mine", "status": "ok", "d": 9, "seed": 0, "f1": 1, "shd": 1}
    runs = make_table([shared | {"true_lags": 2, "true_groups": 5} | f for f in fits], RUN_COLUMNS)
    write_claims(made_up.write(tmp_path, stress_lags=runs, stress_loops=runs, stress_hidden=runs))
    page = (tmp_path / "targets.md").read_text("utf-8")
    for figures in ("2 | 1 of 2", "2 | 1.00 | 1 of 2", "1.00 |  | 1 | 8 of 10 | 1 of 2"):
        assert f"| c | mine | 2 | {figures} |" in page
