"""`--method milp`: each first action's loss, and a policy, from the programs."""

import numpy as np

from bailout_opt import progress
from bailout_opt.errors import MethodError
from bailout_opt.model.actions import action_label, allowed
from bailout_opt.model.arrays import Floats, Ints
from bailout_opt.model.policy import Policy
from bailout_opt.model.problem import SLACK, Problem
from bailout_opt.model.solution import Solution
from bailout_opt.model.state import State
from bailout_opt.programs.one_step import OneStepProgram
from bailout_opt.programs.optimiser import Optimiser
from bailout_opt.programs.sequence_form import SequenceProgram
from bailout_opt.programs.size import MOST_SEQUENCES, tree_size
from bailout_opt.programs.tree import build_tree, count_sequences

_SEQUENCES_PER_PROGRAM = 20_000


def solve_by_program(problem: Problem, solver: str = "highs", time_limit: float | None = None) -> Solution:
    size = tree_size(problem)
    policy, start = ProgramPolicy(problem, Optimiser(solver, time_limit)), State.initial(problem)
    codes = np.array(start.action_codes)
    if problem.horizon == 1:
        losses, slopes = start.inject(codes).step_loss, start.inject(codes).step_loss_slope
        policy.decide(start[None])
    else:
        losses, slopes = policy.losses(start[None][np.zeros(codes.size, dtype=int)], codes, size / codes.size)
    policy.first_action = start.best_of(losses.tolist()).code
    return Solution.of(policy, losses.tolist(), slope=slopes.__getitem__, method="milp", kind="exact")


class ProgramPolicy(Policy):
    """Solves the programs that start in the states that it is asked about.

    In the whole tree a rare history weighs less than the solver's tolerances, so its decision there is
    arbitrary. As a root, with its own scale, it is exact.
    """

    def __init__(self, problem: Problem, optimiser: Optimiser) -> None:
        super().__init__(problem)
        self.optimiser = optimiser
        self.first_action: int | None = None

    def decide(self, states: State) -> Ints:
        count = len(states.defaulted)
        if self.first_action is not None and states.step == 0 and np.all(states.is_untouched):
            return np.full(count, self.first_action)
        if states.steps_left == 1 and count == 1:
            return np.array([self._one_step(states[0])])
        # One tree for each state and first action, so that ties can follow the model's rule.
        rows, codes = np.nonzero(allowed(self.problem, states.risky, states.spent))
        largest = count_sequences(states[int(states.defaulted.sum(axis=1).argmin())], MOST_SEQUENCES)
        if largest is None:
            raise MethodError("The tree from this state is too large for the program. Use --method auto.")
        losses = self.losses(states[rows], codes, largest * count / rows.size)[0]
        parts = np.split(losses, np.flatnonzero(np.diff(rows)) + 1)
        return np.array([states[row].best_of(part.tolist()).code for row, part in enumerate(parts)])

    def losses(self, roots: State, first_actions: Ints, size_of_each: float) -> tuple[Floats, Floats]:
        """The optimal loss after each root's first action, and its slope in alpha."""
        found = []
        programs = int(np.clip(size_of_each * first_actions.size / _SEQUENCES_PER_PROGRAM, 1, first_actions.size))
        with progress.task("Solving programs", programs) as advance:
            for rows in np.array_split(np.arange(first_actions.size), programs):
                program = SequenceProgram(build_tree(roots[rows], first_actions[rows]))
                taken = program.solve(self.optimiser)
                found.append([program.total(values, taken) for values in (program.tree.loss, program.tree.slope)])
                advance(1)
        losses, slopes = np.concatenate(found, axis=1)
        return losses, slopes

    def _one_step(self, state: State) -> int:
        """The one-step program's choice, or the action that the rule for ties prefers to it."""
        code, loss = OneStepProgram(state).solve(self.optimiser)
        listed = state.inject(np.array(state.action_codes)).step_loss
        if code not in state.action_codes or abs(loss - listed.min()) > SLACK * listed[0]:
            raise MethodError(
                f"The one-step program chose {action_label(self.problem, code)}, with a loss of {loss:.12g}, "
                f"but the best listed action loses {listed.min():.12g}. Use --method exact, and report this."
            )
        return state.best_of(listed.tolist()).code
