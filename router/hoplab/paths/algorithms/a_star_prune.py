"""A*Prune: several feasible paths, from which a backup can be chosen."""

from collections.abc import Iterator

from hoplab.model.topology import Arc
from hoplab.paths.parameters import Count
from hoplab.paths.registry import built_in
from hoplab.paths.request import Request


@built_in(
    "a-star-prune",
    guarantee="exact: the k best feasible paths",
    source="Liu and Ramakrishnan (2001); Tsiontsiou (2013)",
    compiled=True,
)
def a_star_prune(request: Request, k: Count = 5) -> Iterator[list[Arc]]:
    """Extends the most promising path, and prunes only those that loop or cannot end within the bounds."""
    return map(request.space.arcs_of, request.space.solver.ranked(*request.ends, k))
