"""`--method approximate`: the simulated loss of each first action, with the rollout policy after it."""

import numpy as np

from bailout_opt.model.actions import NONE
from bailout_opt.model.problem import Problem
from bailout_opt.model.solution import Sampling, Solution
from bailout_opt.model.state import State
from bailout_opt.solvers.approximate.policy import RolloutPolicy
from bailout_opt.solvers.montecarlo.sampling import Proposal
from bailout_opt.solvers.montecarlo.simulation import Simulation, one_blas_thread

_CHECK_PATHS = 512
_MOST_CHECK_PATHS = 16_384
_CLEAR = 3.0
"""Standard errors."""


def improved_policy(problem: Problem, seed: int) -> RolloutPolicy:
    """The rollout policy, with its injections into the untouched network checked by simulation.

    Rollouts follow a simple rule, whose mistakes count mostly against waiting. That matters in the
    untouched state, where most paths are and on which Convenience turns. So, from the last steps
    backwards, an injection there must also beat waiting under the policy itself, on separate paths.
    """
    policy = RolloutPolicy(problem, seed)
    for step in range(problem.horizon - 2, 0, -1):
        if (code := policy(step=step).code) == NONE:
            continue
        proposal = Proposal.untuned(problem, problem.horizon - step - 1)
        simulation = Simulation(policy, seed, proposal, np.array([NONE, code]), step)
        while simulation.paths < _MOST_CHECK_PATHS:
            with one_blas_thread():
                simulation.add(int(np.clip(simulation.paths, _CHECK_PATHS, simulation.batch)))
            estimates = simulation.estimates()
            saving = estimates.losses[0] - estimates.losses[1]
            if simulation.paths >= _CHECK_PATHS and abs(saving) >= _CLEAR * estimates.difference_errors(0)[1]:
                break
        policy.while_untouched[step] = code if saving > 0 else NONE
    return policy


def solve_approximately(problem: Problem, seed: int, precision: float, max_paths: int) -> Solution:
    policy, start = improved_policy(problem, seed), State.initial(problem)
    estimates = Simulation(policy, seed).run(precision, max_paths)
    losses = estimates.losses.tolist()
    best = start.best_of(losses)
    policy.while_untouched[0] = best.code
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
            too_close_to_call=[start.actions[index].label for index in sorted(rivals, key=losses.__getitem__)],
        ),
    )
