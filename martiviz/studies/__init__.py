"""Many runs at once: the paper's simulations, the planning aid, and cohorts of recordings."""

from martiviz.studies.cohorts import cohort
from martiviz.studies.paper import alpha_curves, alpha_grid, cusum_comparison, scenarios
from martiviz.studies.planning import compare_methods, plan

__all__ = [
    "alpha_curves",
    "alpha_grid",
    "cohort",
    "compare_methods",
    "cusum_comparison",
    "plan",
    "scenarios",
]
