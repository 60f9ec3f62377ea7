"""Exposures along the edges of a networkx graph."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from bailout_opt.errors import InputError

GraphName = Literal["krackhardt_kite", "complete", "cycle", "path", "star", "wheel", "empty", "petersen"]


def graph_exposures(name: GraphName, banks: int) -> NDArray[np.float64]:
    """An exposure of 1 in both directions along each edge. Node k is the bank listed k-th, from 0."""
    import networkx as nx

    generator: Any = getattr(nx, f"{name}_graph")
    if name in ("krackhardt_kite", "petersen"):
        graph = generator()
    else:
        graph = generator(banks - 1 if name == "star" else banks)
    if len(graph) != banks:
        raise InputError(f"the graph {name} has {len(graph)} nodes, so it needs that many banks, not {banks}")
    matrix = nx.to_numpy_array(graph, nodelist=range(banks))
    np.fill_diagonal(matrix, 0)  # networkx closes a cycle of one node with a loop.
    return matrix
