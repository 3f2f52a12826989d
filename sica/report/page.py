"""Fill the report's templates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ..bootstrap import BootstrapResult
from ..core.arrays import Floats
from ..core.names import counted
from ..core.versions import RELEASE
from ..graph import Graph
from ..knowledge import Knowledge
from ..plot import layout, style
from ..plot.labels import plain, shorten, text_width
from . import edges

# Beyond these a drawing is a tangle and a table a burden; the page says what it leaves out.
MOST_DRAWN_EDGES = 150
MOST_DRAWN_PER_COLUMN = 2.5
MOST_LISTED_EDGES = 2000
MOST_HEATMAP_COLUMNS = 150


@dataclass(frozen=True)
class Heatmap:
    """The matrix in causal order, in pixels. `place` maps a column's index to its position."""

    place: dict[int, int]
    labels: list[str]
    cell: float
    font: float
    margin: float
    limit: float

    def colour(self, strength: float) -> str:
        # The map's palest tenth would make a weak edge look like none.
        shade = 0.12 + 0.78 * abs(strength) / self.limit
        return to_hex(colormaps[style.COLOUR_MAP](0.5 + (shade if strength > 0 else -shade) / 2))


def _heatmap(names: list[str], order: list[int], limit: float) -> Heatmap:
    cell = min(44, max(11, 760 // len(order)))
    font = min(13, cell - 1)
    labels = [shorten(names[j], 16) for j in order]
    margin = font * max(map(text_width, labels)) + 32
    return Heatmap({j: i for i, j in enumerate(order)}, labels, cell, font, margin, limit)


def _number(value: float) -> str:
    """Three significant digits, with an exponent only for the very large and very small."""
    if value == 0:
        return "0"
    text = f"{value:,.0f}" if 99.95 <= abs(value) < 1e7 else f"{value:#.3g}"
    return text.replace("-", "\N{MINUS SIGN}")


def _points(points: Floats) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "templates"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        number=_number,
        points=_points,
        percent=lambda share: f"{share:.0%}",
        counted=counted,
    )
    environment.globals.update(geometry=layout, style=style, limits=edges, version=RELEASE)
    return environment


def render_report(
    graph: Graph,
    *,
    method: str,
    title: str,
    n_rows: int,
    settings: Mapping[str, float] | None = None,
    knowledge: Knowledge | None = None,
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
    bootstrap: BootstrapResult | None = None,
) -> str:
    """The whole HTML page. It has no scripts and loads nothing.

    `settings` are the numbers that the method chose for itself, and `notes` say how the table was
    read. `warnings` are the fit's and the diagnostics' messages:
    with none, the page says that the checks passed.
    """
    names = list(graph.names)
    if bootstrap is not None and list(bootstrap.column_names) != names:
        raise ValueError("The bootstrap has other columns than the model. Use one table for both.")
    required = (knowledge or Knowledge()).resolve(names).required
    found, missed = edges.edge_rows(graph, required, bootstrap)
    drawn = found[: min(MOST_DRAWN_EDGES, int(MOST_DRAWN_PER_COLUMN * len(names)))]
    pairs = [(edge.source, edge.target) for edge in drawn]
    linked = {node for edge in found for node in (edge.source, edge.target)}
    heatmap = None
    if found and len(names) <= MOST_HEATMAP_COLUMNS:
        heatmap = _heatmap(names, list(graph.order), abs(found[0].strength))
    page = _environment().get_template("report.html.j2")
    return page.render(
        method=method,
        settings=settings or {},
        knowledge=knowledge,
        order=graph.order,
        title=title,
        n_rows=n_rows,
        notes=notes,
        warnings=list(dict.fromkeys([*warnings, *(bootstrap.problems if bootstrap else [])])),
        bootstrap=bootstrap,
        names=[plain(name) for name in names],
        found=found,
        listed=found[:MOST_LISTED_EDGES],
        drawn=drawn,
        missed=missed,
        unlinked=[j for j in range(len(names)) if j not in linked],
        indirect=edges.indirect_rows(graph),
        graph=layout.lay_out(names, {node for pair in pairs for node in pair}, pairs),
        heatmap=heatmap,
    )
