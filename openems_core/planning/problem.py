"""A study's demand and limits, put to the solvers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..area import Grid
from ..arrays import Bools, Floats, Ints
from ..demand import Demand, count_demand, demand_centres
from ..errors import InputError
from ..progress import Progress, silent
from ..sites import Site
from ..solvers import Limits, Solution, solve_classic, solve_robust, solve_stochastic
from ..world import World
from .plan import Model, in_order, position
from .settings import MOST_AMBULANCES, LimitSettings, PlanSettings


@dataclass(frozen=True)
class Problem:
    """What every solver is given. `travel_s` is calibrated, cells x stations."""

    demand: Demand
    travel_s: Floats
    grid: Grid
    busy: float
    """Ambulances busy on average, were today's busiest-hour fleet on duty."""

    def coverage(self, threshold_min: float) -> Bools:
        """Cells x stations: which station reaches which cell in time."""
        return self.travel_s <= threshold_min * 60

    def solve(
        self,
        model: Model,
        ambulances: int,
        settings: PlanSettings,
        limits: Limits,
        *,
        alpha: float,
        start: Ints | None = None,
        progress: Progress = silent,
    ) -> Solution:
        """One solver's plan. Only the robust one reads `alpha`."""
        coverage = self.coverage(settings.threshold_min)
        if not coverage[self.demand.by_cell() > 0].any():
            raise InputError(
                f"No station reaches any call within {settings.threshold_min:g} minutes. Raise the "
                "threshold, or check that the stations lie in the area."
            )
        if model not in ("stochastic", "robust"):
            return solve_classic(
                model,
                self.demand.by_cell(),
                self.travel_s,
                ambulances,
                threshold_s=settings.threshold_min * 60,
                busy_fraction=float(np.clip(self.busy / ambulances, 0.05, 0.95)),
                limits=limits,
                time_limit_s=settings.time_limit_s,
                progress=progress,
            )
        solve: Callable[..., Solution] = solve_stochastic
        if model == "robust":
            quick = not settings.prove_robust
            solve = partial(solve_robust, adjacency=self.grid.adjacency(), alpha=alpha, quick=quick)
        return solve(
            self.demand.calls,
            coverage,
            ambulances=ambulances,
            limits=limits,
            travel_s=self.travel_s,
            start=start,
            time_limit_s=settings.time_limit_s,
            progress=progress,
        )


def pose(calls: pd.DataFrame, grid: Grid, world: World, period_min: int, hours: Bools) -> Problem:
    """The problem that these training calls set, in these hours of the week."""
    demand = count_demand(calls, grid, period_min).during(hours)
    if not demand.calls.nnz:
        raise InputError(
            f"No {period_min}-minute period with a training call starts in the chosen hours. "
            "Choose more hours, or shorter periods."
        )
    fleet = world.calibration.fleet
    travel_s = world.travel_s(*demand_centres(calls, grid))
    return Problem(demand, travel_s, grid, fleet.busy_fraction * int(fleet.counts.sum()))


def limits_from(settings: LimitSettings, stations: Sequence[Site], today: Ints) -> Limits:
    """The planner's limits, with the capacities that the stations file gives."""
    usual = settings.max_per_station or MOST_AMBULANCES
    upper = np.array([usual if site.capacity is None else site.capacity for site in stations])
    try:
        for name, capacity in settings.capacity.items():
            upper[position(name, stations)] = capacity
        upper[[position(name, stations) for name in settings.closed]] = 0
        lower = in_order(settings.pinned, stations)
    except InputError as error:
        raise InputError(f"{error} Or take it out of the station limits.") from error
    return Limits(
        lower=lower,
        upper=upper,
        candidates=np.array([site.candidate for site in stations]) & (today == 0),
        max_new_stations=settings.max_new_stations,
        today=today,
        max_moves=settings.max_moves,
        names=[site.name for site in stations],
    )


def around(limits: Limits, counts: Ints) -> Callable[[Ints], bool]:
    """What `counts` may grow or shrink to. They may break the planner's limits to begin with.

    Nothing is pinned, no site opens, and a station over its capacity just takes no more. Once all
    are full, capacities are lifted: this is a yardstick, not a plan.
    """
    assert limits.upper is not None and limits.candidates is not None
    upper = np.maximum(np.where(limits.candidates, 0, limits.upper), counts)

    def allows(plan: Ints) -> bool:
        if plan.sum() > upper.sum():
            return not plan[upper == 0].any()
        return not (plan > upper).any()

    return allows
