"""What is left of a lab's script once the running lab has been edited."""

from hoplab.model.lab import Lab
from hoplab.model.scenario import LinkEvent, RouterEvent
from hoplab.model.topology import IMPAIRMENTS
from hoplab.runtime.script import Call, Cue, Departure


def still_fits(cue: Cue, first: Lab, edited: Lab) -> bool:
    """Whether the edited lab has all that this cue of the first one names."""
    routers, metrics = edited.routers.keys(), edited.metrics.keys()
    if isinstance(cue, Departure):
        flow = first.traffic[cue.index]
        has_service = flow.cls in edited.classes if flow.bounds is None else flow.bounds.keys() <= metrics
        return has_service and {flow.source, flow.target} <= routers
    if isinstance(cue, Call):
        demand = cue.demand
        return cue.ends or (demand.cls in edited.classes and {demand.source, demand.target} <= routers)
    if isinstance(cue, LinkEvent):
        link = edited.links.get(cue.link)
        has_link = link is not None and cue.tail in (None, link.a, link.b)
        return has_link and cue.values.keys() <= {*metrics, *IMPAIRMENTS}
    return cue.router in routers if isinstance(cue, RouterEvent) else set(cue.routers) <= routers
