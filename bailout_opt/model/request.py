"""What a method is asked, and what it can say before it starts."""

from dataclasses import dataclass

from bailout_opt.model.arrays import Plans


@dataclass(frozen=True, kw_only=True)
class Request:
    """Each method reads the settings that concern it."""

    asked: Plans
    """(plans, banks): allowed first actions that the solution must list, whatever their loss."""
    seed: int
    precision: float
    max_paths: int
    memory_limit: float | None
    solver: str
    time_limit: float | None
    regret: bool = False
    """Whether a simulated solution is to estimate its own regret."""
    only_the_best: bool = False
    """Whether it may leave out the actions that are clearly behind."""


@dataclass(frozen=True)
class Assessment:
    """Whether a method can solve a problem, and at what predicted cost if it knows."""

    detail: str
    can_solve: bool = True
    states: float | None = None
    seconds: float | None = None
    bytes: float | None = None
