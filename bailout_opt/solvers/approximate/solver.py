"""`--method approximate`: the simulated loss of each first action, with the rollout policy after it."""

import numpy as np

from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import Sampling, Solution
from bailout_opt.model.state import State
from bailout_opt.solvers.approximate.policy import RolloutPolicy
from bailout_opt.solvers.estimation import Simulation


def solve_approximately(problem: Problem, seed: int, precision: float, max_paths: int) -> Solution:
    policy, start = RolloutPolicy(problem, seed), State.initial(problem)
    estimates = Simulation(policy, seed).run(precision, max_paths)
    losses = estimates.losses.tolist()
    best = start.best_of(losses)
    policy.first_action = best.code
    rivals = np.flatnonzero(estimates.too_close_to(start.actions.index(best)))
    gap_errors = estimates.difference_errors(0)[1:]
    return Solution.of(
        policy,
        losses,
        std_errors=estimates.std_errors.tolist(),
        seed=seed,
        method="approximate",
        kind="simulated",
        convenience_std_error=gap_errors[np.argmin(losses[1:])] if gap_errors.size else None,
        sampling=Sampling(
            paths=estimates.paths,
            precision=precision,
            stopped_by="precision" if estimates.relative_error() <= precision else "path_limit",
            too_close_to_call=[
                start.actions[index].label for index in sorted(rivals, key=losses.__getitem__)
            ],
        ),
    )
