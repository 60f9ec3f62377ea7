"""The deterministic equivalent of the whole crisis, in sequence form.

take[s] is 1 when the policy takes every action on the way to sequence s, and then s's own.

    minimise    the sum over sequences of  loss[s] * take[s]
    subject to  the sum of take[s] over the sequences of history h = take[parent of h], or 1 at a root

A decision belongs to a history, so none can see the future. The chance of a history depends on the
actions before it, but within a sequence those are fixed, so it is a constant in `loss`. The constraints
thus hold only 1 and -1: HiGHS, which silently drops matrix coefficients of 1e-9 and below, loses nothing.
"""

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from bailout_opt.errors import MethodError
from bailout_opt.model.arrays import Flags, Floats, sum_by
from bailout_opt.programs.optimiser import LARGEST_COST, Optimiser
from bailout_opt.programs.tree import NO_PARENT, Tree


class SequenceProgram:
    """Separate trees share one model, but each has its own scale, however rare its root."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        largest = np.zeros(tree.root.max() + 1)
        np.maximum.at(largest, tree.root, tree.loss)
        self.money_units = np.where(largest > 0, largest, LARGEST_COST) / LARGEST_COST
        costs = tree.loss / self.money_units[tree.root]

        self.model = model = pyo.ConcreteModel("bailout")
        model.take = pyo.Var(range(len(tree.plan)), domain=pyo.Binary)
        take, first, parent = list(model.take.values()), tree.first_sequences().tolist(), tree.parent.tolist()

        def one_action(_: object, history: int) -> object:
            actions = take[first[history] : first[history + 1]]
            if parent[history] == NO_PARENT:
                return LinearExpression(actions), 1
            return LinearExpression([*actions, MonomialTermExpression((-1, take[parent[history]]))]), 0

        model.one_action = pyo.Constraint(range(len(parent)), rule=one_action)
        terms = [MonomialTermExpression(term) for term in zip(costs.tolist(), take, strict=True)]
        model.loss = pyo.Objective(expr=LinearExpression(terms))

    def solve(self, optimiser: Optimiser) -> Flags:
        """Which sequences the optimal policy takes. They are checked to form a policy."""
        optimiser.solve(self.model)
        tree = self.tree
        taken = np.array([variable.value or 0 for variable in self.model.take.values()]) > 0.5
        reached = np.where(tree.parent == NO_PARENT, True, taken[tree.parent])
        if not np.array_equal(sum_by(tree.history, taken), reached):
            raise MethodError(f"{optimiser.name} returned decisions that are no policy. Use --solver highs.")
        return taken

    def total(self, values: Floats, taken: Flags) -> Floats:
        """For each tree, the sum over the sequences taken: unscaled, and outside the solver."""
        return sum_by(self.tree.root, values * taken)
