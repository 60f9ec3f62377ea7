"""`--method approximate`: the simulated loss of each first action, with the rollout policy after it."""

import numpy as np

from bailout_opt.model.plans import no_injection
from bailout_opt.model.problem import Problem
from bailout_opt.model.request import Request
from bailout_opt.model.solution import Sampling, Solution
from bailout_opt.model.state import State
from bailout_opt.solvers.approximate.policy import RolloutPolicy
from bailout_opt.solvers.approximate.size import assess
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
    assess(problem)
    policy, waiting = RolloutPolicy(problem, seed), no_injection(problem)
    for step in range(problem.horizon - 2, 0, -1):
        if not (plan := policy(step=step).plan).any():
            continue
        proposal = Proposal.untuned(problem, problem.horizon - step - 1)
        simulation = Simulation(policy, seed, proposal, np.array([waiting, plan]), step)
        while simulation.paths < _MOST_CHECK_PATHS:
            with one_blas_thread():
                simulation.add(int(np.clip(simulation.paths, _CHECK_PATHS, simulation.batch)))
            estimates = simulation.estimates()
            saving = estimates.losses[0] - estimates.losses[1]
            if simulation.paths >= _CHECK_PATHS and abs(saving) >= _CLEAR * estimates.difference_errors(0)[1]:
                break
        policy.while_untouched[step] = plan if saving > 0 else waiting
    return policy


def solve(problem: Problem, request: Request) -> Solution:
    seed, precision = request.seed, request.precision
    policy, start = improved_policy(problem, seed), State.initial(problem)
    estimates = Simulation(policy, seed).run(precision, request.max_paths)
    losses = estimates.losses.tolist()
    best = start.best_of(losses)
    policy.while_untouched[0] = best.plan
    rivals = np.flatnonzero(estimates.too_close_to(start.actions.index(best)))
    gap_errors = estimates.difference_errors(0)[1:]
    return Solution.of(
        policy,
        losses,
        asked=np.concatenate([request.asked, start.plans[rivals]]),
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
