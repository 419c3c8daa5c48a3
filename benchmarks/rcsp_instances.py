"""The resource-constrained shortest path instances of Beasley and Christofides (1989)."""

import json
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from hoplab.model.metrics import Kind
from hoplab.model.service import ServiceClass
from hoplab.model.topology import Arc


class Instance(NamedTuple):
    """The cheapest path from router 1 to `target` is wanted. `optimum` is None if none is feasible."""

    name: str
    arcs: list[Arc]
    cls: ServiceClass
    target: str
    optimum: int | None


def instances(data: Path) -> list[Instance]:
    """Those in the folder of public data sets, with the published optima."""
    expected = json.loads((data / "expected.json").read_text())
    files = sorted(data.glob("rcsp/rcsp*.txt"), key=lambda file: int(file.stem.removeprefix("rcsp")))
    return [_read(file, expected[f"rcsp/{file.name}"]["optimum"]) for file in files]


def _read(file: Path, optimum: int | None) -> Instance:
    numbers = map(int, file.read_text().split())
    routers, arc_count, resources = islice(numbers, 3)
    lower, upper = list(islice(numbers, resources)), list(islice(numbers, resources))
    if any([*lower, *islice(numbers, routers * resources)]):
        raise ValueError(f"{file} has lower limits or amounts at vertices, which a class cannot express")
    names = ["cost", *(f"resource{index}" for index in range(resources))]
    arcs = []
    for link in range(arc_count):
        tail, head, *amounts = islice(numbers, 3 + resources)
        values = dict(zip(names, map(float, amounts), strict=True), hops=1.0)
        arcs.append(Arc(str(link), str(tail), str(head), values))
    kinds = dict.fromkeys([*names, "hops"], Kind.ADDITIVE)
    cls = ServiceClass("rcsp", kinds, dict(zip(names[1:], map(float, upper), strict=True)), minimize="cost")
    return Instance(file.stem, arcs, cls, str(routers), optimum)
