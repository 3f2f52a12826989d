"""What `sica fit` prints of a result."""

import sys
import textwrap
from collections import Counter, defaultdict

import numpy as np

from ..core.names import MOST_NAMED, counted, listing
from ..formats.graph_writers import lagged_name
from ..graph import Graph
from ..graph.order import reaches
from ..plot.marks import CATEGORY, CURVED, DOUBTFUL, REVERSIBLE, doubt_of, form_of
from .advice import knowledge_example
from .outcome import Outcome
from .request import FitRequest, Method
from .terminal import print_table, say

_MOST_ON_SCREEN = 50
_FORMS = {CURVED: "curve", CATEGORY: "category"}


def print_summary(outcome: Outcome, request: FitRequest) -> None:
    graph = outcome.model._graph
    _print_edges(outcome)
    _print_forms(graph)
    _print_structure(graph, request)
    _print_changes(outcome)
    for warning in outcome.warnings:
        say(f"Warning: {warning}")
    if not outcome.warnings:
        say("The checks found no sign that the method does not suit these data.")
    _print_open(graph)
    if outcome.bootstrap is None:
        say("To see how sure each edge is, add --bootstrap 100.")


def _print_rows(rows: list[list[str]], text_columns: int, file: str, remarks: bool = False) -> None:
    shown = rows[: _MOST_ON_SCREEN + 1] if sys.stdout.isatty() else rows
    print_table(shown, text_columns, remarks)
    if len(shown) < len(rows):
        print(f"  and {len(rows) - len(shown):,} more in {file}")


def _print_edges(outcome: Outcome) -> None:
    graph = outcome.model._graph
    edges = graph.edges()
    if not edges:
        print("\nFound no edges.\n")
        return
    any_open = bool(graph.unsettled or graph.doubtful)
    remarks = any_open or bool(graph.bent_paths())
    rows = [["cause", "", "effect", "weight"]]
    rows[0] += ["frequency", "95% interval"] * (outcome.bootstrap is not None)
    rows[0] += ["remarks"] * remarks
    for ends, edge in zip(edges, outcome.resampled_edges().itertuples(), strict=False):
        row = [lagged_name(edge.source, ends[2]), "->", edge.target, f"{edge.weight:.4g}"]
        if outcome.bootstrap is not None:
            row += [f"{edge.frequency:.0%}", f"{edge.lower:.4g} to {edge.upper:.4g}"]
        form, doubt = form_of(graph, *ends), doubt_of(graph, *ends)
        words = [_FORMS[form]] if form else []
        words += ["interacts"] * (ends in graph.interacting)
        words += [f"open: {doubt.meaning}" if doubt else "settled"] * any_open
        rows.append(row + [", ".join(words)] * remarks)
    print()
    say(
        f"{counted(len(edges), 'edge')}, strongest first (ranked in standard deviations; "
        "weights are in the data's units):"
    )
    _print_rows(rows, 3, "edges.csv", remarks)
    print()


def _print_forms(graph: Graph) -> None:
    """Curves are named, since one without an average slope comes last in the table."""
    bent, names = graph.bent_paths(), graph.names
    curved = [edge for edge in bent if edge in graph.curved]
    if arrows := [f"{lagged_name(names[k], lag)} -> {names[j]}" for k, j, lag in curved]:
        more = f" and {len(arrows) - MOST_NAMED} more" if arrows[MOST_NAMED:] else ""
        say(
            f"Curved: {', '.join(arrows[:MOST_NAMED])}{more}. A curve's weight is its average "
            "slope, which may be near 0 for a strong effect; the report draws the curves."
        )
    for first, second, j in graph.interactions[:MOST_NAMED]:
        one, other = (lagged_name(names[each.column], each.lag) for each in (first, second))
        say(f"Interaction: the effect of {one} on {names[j]} depends on {other}.")
    if graph.interactions:
        say("There a weight is the average slope; the report draws each interaction.")
    if any(graph.categorical & {k, j} for k, j, _ in bent):
        say("An edge at a category has no sign: its weight is its effect's standard deviation.")


def _print_structure(graph: Graph, request: FitRequest) -> None:
    """What the method was asked to look for beyond a DAG, found or not."""
    if request.lags:
        say(f"Used {counted(len(graph.lagged), 'lag')}.")
    if request.method == Method.CYCLIC:
        reach = reaches(graph.weights != 0)
        loops = {tuple(np.flatnonzero(row).tolist()) for row in reach & reach.T if row.sum() > 1}
        lines = [
            f"Feedback among {', '.join(graph.names[j] for j in loop)}." for loop in sorted(loops)
        ]
        say("\n".join(lines) or "Found no feedback loop.")
    if request.method == Method.LATENT:
        groups = (", ".join(graph.names[j] for j in group) for group in graph.hidden)
        lines = [f"A hidden cause drives {group}." for group in groups]
        say("\n".join(lines) or "Found no hidden cause.")


def _print_changes(outcome: Outcome) -> None:
    if (changes := outcome.changes) is None:
        return
    labels = outcome.environments
    if changes.empty:
        say(f"Found no change among the {len(labels)} environments.")
        return
    found = defaultdict(list)
    for label, column, kind in changes[["environment", "column", "kind"]].itertuples(index=False):
        found[label].append(f"{column} ({kind})")
    baseline = repr(labels[0]) if len(labels) == 2 else "the environments that agree"
    say(f"What changed, against {baseline}, the largest change first:")
    rows = [[label, ", ".join(each)] for label, each in found.items()]
    _print_rows([["environment", "columns whose own equation changed"], *rows], 2, "changes.csv")
    if len(labels) > 2 and (same := [label for label in labels if label not in found]):
        say(f"Found no change in {listing(same)}.")
    print()


def _print_open(graph: Graph) -> None:
    counts = Counter(doubt_of(graph, *edge) for edge in graph.edges())
    marks = [mark for mark in (REVERSIBLE, DOUBTFUL) if counts[mark]]
    if not marks:
        return
    parts = (f"{counted(counts[mark], 'edge')} {mark.meaning}" for mark in marks)
    say(f"Open: {', and '.join(parts)}. The report says why, and evidence.csv has the figures.")
    if example := knowledge_example(graph):
        say(
            "What you know can settle a direction. Save these lines as known.yaml, put the columns "
            "in the order in which they really arise, and add --knowledge known.yaml:\n"
            f"{textwrap.indent(example, '  ')}"
        )
