"""Network files, as a grid of their edges or of their nodes."""

import io
import re
import warnings
from collections.abc import Callable
from typing import Any

from bailout_opt.errors import InputError
from bailout_opt.scenario.tables.grid import Grid, Row, cell_id

_SIGNS = {
    "GraphML": re.compile(r"\s*<(?:.*?<)?graphml\b", re.S),
    "GEXF": re.compile(r"\s*<(?:.*?<)?gexf\b", re.S),
    "GML": re.compile(r"(?:[^\n]*\n){0,20}?\s*graph\s*\["),
    "Pajek": re.compile(r"(?:(?:%|\*network)[^\n]*\n|\s)*\*vertices\b", re.I),
}
_LABELS = ("label", "name", "Label", "Name", "id")


def graph_format(text: str) -> str | None:
    return next((kind for kind, sign in _SIGNS.items() if sign.match(text[:5_000])), None)


def read_graph(text: str, name: str, kind: str, is_bank: Callable[[Any], bool] | None) -> Grid:
    """The edges, whose ends go by whichever of the nodes' labels names most banks. Without `is_bank`, the nodes."""
    graph = _parsed(text, name, kind)
    choices = [{node: fields.get(key) for node, fields in graph.nodes(data=True)} for key in _LABELS]
    # Pajek's `id` is only a node's number.
    choices = [*choices[: -1 if kind == "Pajek" else None], {node: node for node in graph}]
    usable = [labels for labels in choices if len({cell_id(own or "") for own in labels.values()}) == len(labels)]
    usable = [labels for labels in usable if None not in labels.values()] or choices[-1:]
    if is_bank is None:
        entries = [fields | {"id": usable[0][node]} for node, fields in graph.nodes(data=True)]
        first = ["id"]
    else:
        labels = max(usable, key=lambda labels: sum(is_bank(cell_id(label)) for label in labels.values()))
        entries = [fields | {"source": labels[a], "target": labels[b]} for a, b, fields in graph.edges(data=True)]
        first = ["source", "target"]
    defaults = graph.graph.get("node_default" if is_bank is None else "edge_default") or {}
    headings = list(dict.fromkeys([*first, *(key for entry in entries for key in entry), *defaults]))
    rows = [headings, *([_as_cell((defaults | entry).get(key, "")) for key in headings] for entry in entries)]
    direction: Any = "directed" if graph.is_directed() else "undirected"
    return Grid(name, [Row(number, cells) for number, cells in enumerate(rows)], graph=direction)


def _as_cell(value: Any) -> Any:
    return value if type(value) in (int, float) and abs(value) < 1e300 else str(value)


def _parsed(text: str, name: str, kind: str) -> Any:
    import networkx as nx

    if kind in ("GraphML", "GEXF") and re.search(r"<!(DOCTYPE|ENTITY)", text):
        raise InputError(f"{name} declares XML entities, which are not read. Remove its DOCTYPE.")
    xml = io.StringIO(text.lstrip())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            match kind:
                case "GraphML":
                    return nx.read_graphml(xml, force_multigraph=True)
                case "GEXF":
                    return nx.read_gexf(xml)
                case "GML":
                    return nx.parse_gml(text, label=None)
            return nx.parse_pajek(_one_kind_of_link(text, name))
    except InputError:
        raise
    except Exception as error:  # Each parser fails in its own way.
        raise InputError(f"{name} cannot be read as {kind} ({error}). Save it again, or as an edge list.") from None


def _one_kind_of_link(text: str, name: str) -> str:
    """networkx takes a second section of links for more of the first, and skips a kind that it does not know."""
    lines = "\n".join(line.strip() for line in text.split("\n") if line.strip() and not line.startswith("%"))
    sections = [part.strip() for part in re.split(r"^(?=\*)", lines, flags=re.M)]
    vertices = next(part for part in sections if part.lower().startswith("*vertices"))
    links = [part for part in sections if "\n" in part and part is not vertices]
    if len(links) != 1 or not re.match(r"\*(arcs|edges|matrix)\b", links[0], re.I):
        raise InputError(f"{name} must have its links in one section, *Arcs, *Edges or *Matrix. Save it as GraphML.")
    if "\n" not in vertices:  # Nodes without labels go by their numbers.
        count = min(int(vertices.split()[1]), len(text))
        vertices = "\n".join([f"*vertices {count}", *(f"{number} {number}" for number in range(1, count + 1))])
    count_line, _, nodes = vertices.partition("\n")
    return "\n".join([" ".join(count_line.split()[:2]), nodes, links[0]])
