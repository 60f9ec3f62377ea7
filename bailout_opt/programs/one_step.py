"""The decision over one step, as a MILP that grows only with banks times amounts.

    minimise    the sum over banks i and amounts a of  change[i, a] * inject[i, a]
    subject to  inject[i, a] = single[i, a] + jointly[a]     for each risky bank
                sum of single + sum of jointly <= 1
                sum of money[i, a] * inject[i, a] <= budget

`change` is what the injection does to the bank's expected loss. The program knows the rules, not the
list of actions, so it checks that list too.
"""

import numpy as np
import pyomo.environ as pyo

from bailout_opt.model.arrays import Plans
from bailout_opt.model.plans import no_injection
from bailout_opt.model.state import State
from bailout_opt.programs.optimiser import LARGEST_COST, Optimiser

_BUDGET_SCALE = 1e4


class OneStepProgram:
    def __init__(self, state: State) -> None:
        self.state, problem = state, state.problem
        self.banks = np.flatnonzero(state.risky).tolist()
        amounts = range(len(problem.amounts))
        pairs = [(bank, amount) for bank in self.banks for amount in amounts]
        self.waiting = waiting = state.own_losses[0]
        self.own_loss = {(bank, amount): state.own_losses[amount + 1, bank] for bank, amount in pairs}
        change = {pair: loss - waiting[pair[0]] for pair, loss in self.own_loss.items()}
        self.money_unit = max(map(abs, change.values()), default=0.0) / LARGEST_COST or 1.0

        self.model = model = pyo.ConcreteModel("one step")
        model.inject = pyo.Var(pairs, domain=pyo.Binary)
        model.single = pyo.Var(pairs, domain=pyo.Binary, bounds=(0, int(problem.each)))
        model.jointly = pyo.Var(amounts, domain=pyo.Binary, bounds=(0, int(problem.all and bool(pairs))))
        model.wait = pyo.Var(domain=pyo.Binary)
        model.targets = pyo.Constraint(pairs, rule=lambda m, i, a: m.inject[i, a] == m.single[i, a] + m.jointly[a])
        model.one_action = pyo.Constraint(
            expr=model.wait + sum(model.single.values()) + sum(model.jointly.values()) == 1
        )
        if problem.budget is not None and pairs:
            # The row is scaled to what is left, and an injection far beyond that counts as twice it.
            room = max(problem.spending_limit - state.spent, 1e-300)
            share = {(i, a): min(problem.amounts[a] * problem.assets[i], 2 * room) / room for i, a in pairs}
            model.budget = pyo.Constraint(
                expr=sum(_BUDGET_SCALE * share[p] * model.inject[p] for p in pairs) <= _BUDGET_SCALE
            )
        cost = sum(change[pair] / self.money_unit * model.inject[pair] for pair in pairs)
        model.loss = pyo.Objective(expr=cost + waiting.sum() / self.money_unit + 0 * model.wait)

    def solve(self, optimiser: Optimiser) -> tuple[Plans, float]:
        """The chosen action's plan, and its loss, recomputed outside the solver."""
        optimiser.solve(self.model)
        plan = no_injection(self.state.problem)
        for (bank, amount), variable in self.model.inject.items():
            if variable.value > 0.5:
                plan[bank] = amount + 1
        return plan, float(self.state.step_losses(plan))
