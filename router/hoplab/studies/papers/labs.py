"""A study's network as a lab, for real routers."""

from collections.abc import Sequence

from hoplab.model.lab import Lab, Site
from hoplab.model.metrics import ADDITIVE, BUILT_IN
from hoplab.model.service import ServiceClass
from hoplab.model.settings import Settings
from hoplab.model.topology import Link
from hoplab.studies.papers.graphs import Net

CLASS = "0"


def lab_of(net: Net, metrics: Sequence[str], bounds: Sequence[float], settings: Settings) -> Lab:
    """Routers, links and classes are named by their numbers. A class has one bound for all metrics."""
    kinds = dict(BUILT_IN) | dict.fromkeys(metrics, ADDITIVE)
    classes = [
        ServiceClass(str(index), kinds, dict.fromkeys(metrics, bound)) for index, bound in enumerate(bounds)
    ]
    links = {}
    for arc in range(len(net.tails) // 2):
        values = {metric: row[arc] for metric, row in zip(metrics, net.weights, strict=True)}
        links[str(arc)] = Link(str(arc), str(net.tails[arc]), str(net.heads[arc]), values, values)
    routers = {str(node): Site(settings) for node in range(net.nodes)}
    return Lab("study", kinds, {cls.name: cls for cls in classes}, routers, links, settings)
