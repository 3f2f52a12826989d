"""The study of `sica fit` on everyday tables."""

import pandas as pd

from sica_bench.studies import everyday


def test_a_table_is_run_as_a_user_would_and_summed_up():
    rows = everyday.try_table("palmerpenguins.penguins", ["species", "sex"], True)
    ours, *rivals = rows
    assert ours["settled"] == ours["settled_outward"] >= 7
    assert ours["dropped_categories"] == 0 and not ours["advised_lags"] and ours["words"] < 200
    assert [(row["status"], row["arrows"] > 0) for row in rivals] == [("ok", True)] * 2

    demo = {"data": everyday.DEMO, "method": everyday.OURS, "seconds": ours["seconds"] / 2}
    refused = {"data": "titles", "method": everyday.OURS, "status": "refused", "message": "No."}
    text = everyday.summarise(pd.DataFrame([*rows, demo, refused]).assign(used_in_development=True))
    assert "| Tables fitted | 1 of 2 |" in text and "| titles | No. |" in text
    assert "slowest | 2.0 |" in text


def test_a_dropped_category_counts_unless_it_recodes_a_fitted_column():
    frame = pd.DataFrame({"code": [1, 2, 1, 2], "word": [*"abab"], "other": [*"xxyy"]})
    assert everyday._dropped_categories(frame, ["code"]) == ["other"]
