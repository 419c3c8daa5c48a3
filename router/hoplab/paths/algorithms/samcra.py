"""SAMCRA and TAMCRA."""

from hoplab.paths.numeric import Solver
from hoplab.paths.parameters import Count
from hoplab.paths.registry import Answer, algorithm
from hoplab.paths.request import Request


@algorithm("samcra", compiled=True, tree=Solver.tree)
def samcra(request: Request) -> Answer:
    path = request.space.solver.path(*request.ends)
    return None if path is None else request.space.arcs_of(path)


@algorithm("tamcra", compiled=True, tree=Solver.tree)
def tamcra(request: Request, k: Count = 2) -> Answer:
    return request.read(request.space.solver.plain(*request.ends, k))
