"""The simulated loss of one policy, from its own first action on."""

from bailout_opt.model.policy import Policy
from bailout_opt.model.state import State
from bailout_opt.solvers.montecarlo.simulation import Simulation


def simulated_loss(policy: Policy, seed: int, precision: float, max_paths: int) -> tuple[float, float]:
    """The expected loss, and its standard error."""
    first_action = policy.plans(State.initial(policy.problem)[None])
    estimates = Simulation(policy, seed, first_actions=first_action).run(precision, max_paths)
    return float(estimates.losses[0]), float(estimates.std_errors[0])
