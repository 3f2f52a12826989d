import pytest

from sica_bench.reporting.tables import read_runs, read_skipped


@pytest.fixture
def scores(bench):
    for package in ("flopsearch", "causallearn", "otlingam", "tigramite"):
        pytest.importorskip(package)

    def run(*arguments):
        bench(
            *arguments,
            "seeds=1",
            "first_seed=1001",
            "output_dir=.",
            "time_limit=200",
            "backend.n_jobs=1",
        )
        return read_runs("results/custom").set_index("method")

    return run


def test_rivals_are_read_the_right_way_round(scores):
    # Hubs with many parents are colliders, which direct a CPDAG. Transposed, F1 would be near 0.
    data = ("dataset.graph=sf", "dataset.d=5", "dataset.n_edges=4", "dataset.n_samples=400")
    runs = scores(*data, "methods=[flop,boss,pc,ot_lingam]")
    assert (runs["f1"] > 0.6).all(), runs[["f1", "message"]]
    assert runs["distance"].dropna().index.tolist() == ["ot_lingam"]
    runs = scores("dataset=chain", "+dataset.d=3", "methods=[rcd,parce_lingam]")
    assert (runs["f1"] > 0.6).all(), runs[["f1", "message"]]


def test_rivals_with_lags_are_read_the_right_way_round(scores):
    runs = scores(
        "dataset.d=5",
        "dataset.n_lags=1",
        "dataset.n_edges=12",
        "methods=[var_lingam,pcmci_plus,empty]",
    )
    errors = runs["wrong_entries"]
    assert errors.drop("empty").max() < 0.6 * errors["empty"], errors
    assert runs["lags_found"].tolist() == [1, 1, 0]


def test_a_method_that_takes_no_gaps_says_so(scores):
    runs = scores("dataset.missing=0.1", "methods=[flop,pc,direct_lingam_fast,boss]")
    assert set(runs["status"]) == {"error"}
    assert runs["message"].str.contains("NaN|missing").all(), runs["message"].tolist()
    assert read_skipped("results/custom")["message"].tolist() == ["It takes no missing values."]
