"""Columns of words are used without being declared, in files and in frames."""

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import sica
from sica.cli.app import app
from sica.tables.frames import as_table
from sica.tables.orders import in_order


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    town, children = rng.integers(6, size=300), rng.integers(4, size=300)
    x = np.array([0, 3, -2, 1, 4, -1])[town] + rng.laplace(size=300)
    return pd.DataFrame(
        {
            "children": np.array(["0", "1", "2", "3+"])[children],
            "town": np.array(list("pqrstu"))[town],
            "town_name": np.array(["Pa", "Qa", "Ra", "Sa", "Ta", "Ua"])[town],
            "region": np.array(["west", "east", "north"])[town // 2],
            "sewer": rng.choice(["none", "septic", "public"], 300),
            "person": [f"p{i}" for i in range(300)],
            "x": x,
            "y": x + children + rng.laplace(size=300),
        }
    )


def fit(table, folder, *options):
    table.to_csv(folder / "a.csv", index=False)
    return CliRunner().invoke(app, ["fit", str(folder / "a.csv"), "--out", str(folder), *options])


@pytest.mark.parametrize(
    "levels",
    ["<5|5-9|10+", "0|1|2|3+", "Low|Medium|High", "Under 2,600|2,600 to 5,200|Above 5,200"],
)
def test_levels_keep_their_order(levels):
    assert in_order(levels.split("|")[::-1]) == levels.split("|")


@pytest.mark.parametrize("levels", ["low|high|unknown", "10am|2pm|6am", "2020-01|2020-02|2020-03"])
def test_other_levels_have_none(levels):
    assert in_order(levels.split("|")) is None


def test_the_commands_model_works_on_the_file_however_it_is_read(frame, tmp_path):
    assert fit(frame, tmp_path).exit_code == 0
    model, table = sica.load_model(tmp_path / "model.json"), sica.read_table(tmp_path / "a.csv")
    assert model.column_names_ == ["children", "town", "region", "sewer", "x", "y"]
    assert table.names == ["sewer", "x", "y"]
    for X in table, pd.read_csv(tmp_path / "a.csv"):
        few, many = (model.what_if(X, {"children": level}) for level in ("0", "3+"))
        assert (many.y - few.y).mean() == pytest.approx(3, abs=0.6)
        assert few.sewer.tolist() == frame.sewer.tolist()
        pd.testing.assert_frame_equal(model.residuals(X), model.residuals(frame))
        assert "left out" not in " ".join(finding.message for finding in model.diagnose(X))
        for edges in model.assess(X), model.bootstrap(X, 2).edge_table():
            assert ("town", "x") in zip(edges.source, edges.target, strict=True)


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ("--no-categories", ["sewer", "x", "y"]),
        ("--categorical region", ["region", "sewer", "x", "y"]),
        ("--method cyclic --exclude sewer", ["x", "y"]),
    ],
)
def test_what_turns_categories_off(frame, tmp_path, options, names):
    result = fit(frame, tmp_path, "--no-assess", *options.split())
    assert sica.load_model(tmp_path / "model.json").column_names_ == names
    assert "town" in result.output.partition("Left out")[2].partition(".")[0]


def test_advice_never_erases_a_level(frame, tmp_path):
    result = fit(frame, tmp_path, "--no-categories", "--columns", "children,x,y")
    assert "--categorical" in result.output
    assert "--missing" not in result.output


def test_a_frame_with_text_and_constants(frame):
    frame = frame.assign(flat=np.resize([0.3, 0.1 + 0.2], 300), word="same")
    model = sica.OrderSearchLiNGAM().fit(frame)
    assert model.column_names_ == list(frame.columns.drop(["town_name", "person"]))
    assert not model.adjacency_matrix_[-2:].any()
    assert not model.adjacency_matrix_[:, -2:].any()
    assert "one value throughout columns 'flat', 'word'" in " ".join(model.notes_)
    assert model.what_if(frame, {"x": 0}).flat.to_numpy() == pytest.approx(0.3)
    assert sica.SICALiNGAM(alpha=0.1).fit(frame).column_names_ == ["x", "y", "flat", "word"]


@pytest.mark.parametrize("title", ["", "Survey 2024\n", "Wave{0}2{0}\n\n"])
@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_a_file_of_words_is_a_table(frame, tmp_path, title, mark):
    words = frame[["children", "town", "sewer"]].replace({"0": "under 1"})
    text = title.format(mark) + words.to_csv(index=False, sep=mark) + "Source: a survey\n"
    (tmp_path / "a.csv").write_text(text)
    table = sica.read_table(tmp_path / "a.csv")
    assert table.levels["children"] == ("under 1", "1", "2", "3+")
    assert table.frame.town.tolist() == frame.town.tolist()


def test_the_word_blank_beside_real_gaps_draws_no_note_on_empty_cells(frame, tmp_path):
    town = frame.town.where(frame.index >= 60, "(blank)").where(frame.index >= 20)
    frame.assign(town=town).to_csv(tmp_path / "a.csv", index=False)
    table = sica.read_table(tmp_path / "a.csv", categories=True)
    assert table.frame.town.isna().sum() == 20
    assert "empty cells as a level" not in " ".join(table.notes)


def test_gaps_are_a_level_where_they_are_most(frame, tmp_path):
    frame.assign(town=frame.town.where(frame.index < 60)).to_csv(tmp_path / "a.csv", index=False)
    table = sica.read_table(tmp_path / "a.csv", categories=True)
    assert (table.frame.town == "(blank)").sum() == 240
    assert "'town' with the empty cells as a level, (blank)" in " ".join(table.notes)


def test_letter_case_is_matched_or_named(frame, tmp_path):
    frame["kind"] = np.resize(["a", "A", "b"], 300)
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.rename(columns={"x": "X"}).to_csv(tmp_path / "b.csv", index=False)
    table = sica.read_table([tmp_path / "a.csv", tmp_path / "b.csv"], categories=True)
    assert table.frame.x.to_numpy() == pytest.approx(np.tile(frame.x, 2))
    assert "Took 'a' and 'A' for two labels" in " ".join(table.notes)


def test_a_long_table_is_told_how_to_widen(frame, tmp_path):
    result = fit(frame.melt("person", ["x", "y"]), tmp_path)
    assert "pivot(index=['person'], columns='variable', values='value')" in result.output


@pytest.mark.parametrize("cells", [["0", "10", "20", "100"], ["5", "10"], [1, "-", 30, 4]])
def test_numbers_stored_as_text_are_the_numbers(frame, cells):
    dose = pd.Series(cells * 300)[:300]
    table = as_table(frame[["x"]].assign(dose=dose))
    np.testing.assert_array_equal(table.frame.dose, pd.to_numeric(dose, errors="coerce"))
    assert "Read text as numbers in 'dose'." in table.notes


def test_dates_stored_as_text_are_no_category(frame):
    days = np.resize(["2024-01-05", "2024-02-05", "2024-03-05"], 300)
    assert as_table(frame[["x", "y"]].assign(seen=days)).left_out == {"seen": "dates or times"}


@pytest.mark.parametrize(
    ("levels", "wrong"), [(["0", "10", "20", "100+"], [2, 30]), (["low", "mid", "high"], [-1, 3])]
)
def test_what_if_takes_no_amount_for_a_code(frame, levels, wrong):
    X = frame[["x"]].assign(dose=np.resize(levels, 300))
    model = sica.OrderSearchLiNGAM().fit(X)
    assert set(model.what_if(X, {"dose": levels[1]}).dose) == {levels[1]}
    for number in wrong:
        with pytest.raises(ValueError, match="cannot be set"):
            model.what_if(X, {"dose": number})


@pytest.mark.parametrize("word", ["ERR", "<0.05"])
@pytest.mark.parametrize("values", [12, 300])
def test_words_among_numbers_are_named_with_a_safe_remedy(frame, tmp_path, word, values):
    cells = [word] * 8 + [7 * i % values for i in range(292)]
    output = " ".join(fit(frame[["x", "y"]].assign(c=cells), tmp_path).output.split())
    assert f"{word!r} among its numbers" in output
    assert ("--missing c=ERR" in output) if word == "ERR" else ("--missing" not in output)


def test_a_column_of_words_is_offered_as_a_category(frame, tmp_path):
    output = fit(frame, tmp_path, "--no-categories", "--columns", "region,x,y").output
    assert "--categorical region" in output
    assert "--missing" not in output


@pytest.mark.parametrize("others", [["x", "town"], ["town", "sewer"]])
def test_names_that_do_not_recur_make_no_long_table(frame, tmp_path, others):
    result = fit(frame[others].assign(name=frame.person, value=frame.y), tmp_path)
    assert result.exit_code == 0
    assert "looks long" not in result.output


def test_shuffled_row_numbers_are_row_numbers(frame, tmp_path):
    frame.assign(t=frame.index + 1).sort_values("x").to_csv(tmp_path / "a.csv", index=False)
    assert sica.read_table(tmp_path / "a.csv").left_out["t"] == "row numbers"
