"""The study of root causes, and its data."""

import pandas as pd
import pytest

from sica_bench.datasets import incidents as data
from sica_bench.studies import incidents


@pytest.fixture
def nowhere(shared, monkeypatch, tmp_path):
    """An address that has no files, so that all come from the shared data."""
    monkeypatch.setenv("SICA_DATA_DIR", str(shared / "data"))
    monkeypatch.setenv("SICA_CACHE_DIR", str(tmp_path))
    return (tmp_path / "nothing").as_uri()


def test_ranks_are_counted_and_a_failed_fit_is_a_miss():
    normal = data.simulated_incident(0, 3, "none").normal.iloc[:, :2].assign(flat=1.0)
    incident = data.Incident(normal, normal.head(3).assign(x1=1e4), ("x1",), (("x0", "typo"),))
    rows = incidents.try_incident({"data": "Mine"}, lambda: incident)
    text = incidents.summarise(pd.DataFrame(rows).assign(used_in_development=True))
    assert "| Mine | 1 of 1 | 0 of 1 | 1 of 1 |" in text and "Failed fits: 1." in text


def test_a_simulated_fault_moves_its_cause_and_nothing_upstream():
    calm, fault = (data.simulated_incident(0, 3, kind) for kind in ("none", "growing"))
    moved = (fault.during - calm.during).abs().max() > 1e-9
    (cause,) = fault.causes
    assert moved[cause] and all(moved[b] for a, b in fault.edges if moved[a])
    assert not any(moved[a] for a, b in fault.edges if b == cause)


def test_sock_shop_names_the_services_own_columns(nowhere):
    incident = data.sock_shop("user-cpu", url=nowhere)
    assert (incident.normal.shape, incident.during.shape) == ((289, 39), (271, 39))
    assert incident.causes == ("user_cpu", "user_mem")


@pytest.mark.parametrize("issue", [data.PETSHOP_ISSUES[0], data.PETSHOP_ISSUES[-1]])
def test_petshops_incidents_have_their_shapes(nowhere, issue):
    incident = data.petshop_incident(issue, nowhere)
    assert len(data.PETSHOP_ISSUES) == 52 and len(incident.normal) == 589
    assert incident.during.shape == (3, incident.normal.shape[1]) and incident.edges
