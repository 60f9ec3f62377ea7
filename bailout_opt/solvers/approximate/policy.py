"""The rollout policy: it thinks hardest in the states that most paths pass through."""

import numpy as np
from scipy.special import gammaln

from bailout_opt.model.arrays import Ints, Plans
from bailout_opt.model.policy import Policy
from bailout_opt.model.problem import Problem
from bailout_opt.model.state import State
from bailout_opt.solvers.approximate.decision import fill_decisions, race
from bailout_opt.solvers.approximate.particles import DEEPEST, Particles, draw_particles
from bailout_opt.solvers.approximate.quick import LOADING, Sketch, sketch
from bailout_opt.solvers.compiled.actions import plans_of_codes
from bailout_opt.solvers.compiled.model import pack
from bailout_opt.solvers.compiled.threads import in_parallel
from bailout_opt.solvers.montecarlo.paths import state_hashes
from bailout_opt.solvers.montecarlo.sampling import Stream, generator
from bailout_opt.solvers.policies.last_step import myopic_plans

_WORK_FOR_EACH_DEFAULT_COUNT = 5_000
_WORK_IN_ANY_STATE = 60
_MOST_BLOCKS = 512
_MOST_BLOCKS_AFTER_A_DEFAULT = 16
PRICE_WEIGHTS = (0.0, 0.3, 1.0, 3.0, 10.0)
_BLOCKS_FOR_THE_PRICE = 32
_MOST_REMEMBERED = 3_000_000
_WORK_PER_TASK = 3_000
_UNKNOWN = 2**62


class RolloutPolicy(Policy):
    """A function of the state and the seed alone."""

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem)
        self.seed, self.model, self.sketch = seed, pack(problem), sketch(problem)
        self.while_untouched: dict[int, Plans] = {}
        """By step, for the state without a default or an injection: the action that simulation found best."""
        self._particles: dict[int, Particles] = {}
        self._known: dict[int, int] = {}
        if problem.horizon > 2 and problem.exposures.any() and problem.amounts:
            self.sketch = self._best_tempered()

    def plans(self, states: State) -> Plans:
        if states.steps_left == 1:
            return myopic_plans(states)
        # Without a budget, what a defaulted bank had received no longer matters.
        shares = np.array(states.shares) if self.problem.budget is not None else states.shares * ~states.defaulted
        keys = state_hashes(np.array(states.defaulted), shares) + np.uint64(states.step)
        codes = np.array([self._known.get(key, _UNKNOWN) for key in keys.tolist()], dtype=np.int64)
        new = np.flatnonzero(codes == _UNKNOWN)
        distinct, first, inverse = np.unique(keys[new], return_index=True, return_inverse=True)
        found = self._think(states[new[first]])
        codes[new] = found[inverse]
        if len(self._known) < _MOST_REMEMBERED:
            self._known.update(zip(distinct.tolist(), found.tolist(), strict=True))
        plans = plans_of_codes(self.model, codes, np.array(states.risky))
        if states.step in self.while_untouched:
            plans[states.is_untouched] = self.while_untouched[states.step]
        return plans

    def _best_tempered(self) -> Sketch:
        """The sketch with the price of contagion under which the rollouts' rule does best from the start."""
        start = State.initial(self.problem)
        particles, gone = self._particles_for(min(start.steps_left, DEEPEST)), start.defaulted.copy()
        blocks, room = min(len(particles.factor), _BLOCKS_FOR_THE_PRICE), self.problem.spending_limit

        def loss_of_waiting(candidate: Sketch) -> float:
            nothing, racing, loss = np.zeros((1, gone.size)), np.ones(1, dtype=bool), np.empty(1)
            # A race of one ends after its first round, which has an eighth of the blocks.
            race(
                candidate,
                particles,
                gone,
                start.equity,
                start.stake,
                nothing,
                room,
                start.steps_left,
                8 * blocks,
                racing,
                loss,
            )
            return loss[0]

        candidates = [self.sketch._replace(price_weight=weight) for weight in PRICE_WEIGHTS]
        return candidates[np.argmin(in_parallel(loss_of_waiting, candidates))]

    def _think(self, states: State) -> Ints:
        steps_left, defaulted, injected = states.steps_left, np.array(states.defaulted), states.injected
        blocks, work = self._effort((~defaulted).sum(axis=1))
        particles = self._particles_for(min(steps_left, DEEPEST))
        codes = np.empty(len(blocks), dtype=np.int64)

        def decide(rows: slice) -> None:
            fill_decisions(
                self.model,
                self.sketch,
                particles,
                defaulted[rows],
                injected[rows],
                steps_left,
                blocks[rows],
                codes[rows],
            )

        edges = [0, *(np.flatnonzero(np.diff(work.cumsum() // _WORK_PER_TASK)) + 1), len(blocks)]
        in_parallel(decide, map(slice, edges, edges[1:]))
        return codes

    def _effort(self, survivors: Ints) -> tuple[Ints, np.ndarray]:
        """The blocks of particles for states with so many survivors, and the work that they take.

        A fixed amount of work is shared among all sets with the same number of new defaults, since the
        more such sets there are, the less each one matters.
        """
        start = (~self.problem.defaulted).sum()
        defaults = start - np.minimum(survivors, start)
        sets = np.exp(np.minimum(gammaln(start + 1) - gammaln(defaults + 1) - gammaln(start - defaults + 1), 100))
        per_block = np.maximum(survivors * (1 + survivors / 20), 1)
        affordable = np.maximum(_WORK_FOR_EACH_DEFAULT_COUNT / sets, _WORK_IN_ANY_STATE) / per_block
        most = np.where(defaults == 0, _MOST_BLOCKS, _MOST_BLOCKS_AFTER_A_DEFAULT)
        affordable = np.where(defaults <= 1, 10 * affordable, affordable)
        blocks = np.clip(2 ** np.floor(np.log2(affordable)), 1, most).astype(np.int64)
        return blocks, per_block * blocks

    def _particles_for(self, steps: int) -> Particles:
        if steps not in self._particles:
            blocks = int(self._effort(np.arange(self.problem.size + 1))[0].max(initial=1))
            rng = generator(self.seed, Stream.PARTICLES, steps)
            self._particles[steps] = draw_particles(rng, self.sketch.banks[LOADING], steps, blocks)
        return self._particles[steps]
