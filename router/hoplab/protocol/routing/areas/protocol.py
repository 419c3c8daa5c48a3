"""Routing in two levels, a hierarchy that Cavendish and Gerla (1998) leave open.

A router knows the links of its own area. Of the other areas it knows what their borders say: a border is a
router with a link to another area. Its summary has those links, its paths to the area's other borders, the
members that it reaches, and one radius that stands for the way to any of them.
"""

from collections.abc import Iterator
from typing import Any, Literal

from hoplab.protocol.public import Axes, Forward, Router, Status, Visit, routing_protocol
from hoplab.protocol.routing.areas.flooding import LINKS, SUMMARY, AreaAdvert, AreaFlooding, AreaMessage
from hoplab.protocol.routing.areas.search import AreaMap, AreaPath, Fronts

_PACING_S = 0.005  # changes within this time are worked out, and passed on, together


@routing_protocol("areas")
class Areas:
    """Link state within areas.

    A `summary` has the whole `front` between two borders, or only the best `path`.
    """

    quiet_s = 0.1
    message_schema = AreaMessage

    def __init__(self, router: Router, summary: Literal["front", "path"] = "front") -> None:
        self.router, self.most_paths = router, 1 if summary == "path" else None
        self.flooding = AreaFlooding(router, self.read, self.update_soon)
        self.on_link, self.on_message = self.flooding.on_link, self.flooding.on_message
        self.maps = {name: AreaMap(cls) for name, cls in router.classes.items()}
        self.paths: dict[str, Fronts] = {name: {} for name in router.classes}
        self.inside: dict[str, Fronts] = {}  # the paths that stay in the area
        self.is_update_due = self.has_area_news = False

    def read(self, advert: AreaAdvert) -> None:
        content = advert.content
        for known in self.maps.values():
            (known.read_links if advert.kind == LINKS else known.read_summary)(advert.origin, content)

    def update_soon(self, is_area_news: bool) -> None:
        self.has_area_news |= is_area_news
        if not self.is_update_due:
            self.is_update_due = True
            self.router.set_timer("update", _PACING_S)
            self.router.note_pending()

    def on_timer(self, name: str) -> None:
        if self.has_area_news:
            self.follow_area()
        self.is_update_due = self.has_area_news = False
        for cls, known in self.maps.items():
            outside = known.paths_outside(self.first_links(known.axes, inner=False), self.inside[cls])
            outside.pop(self.router.name, None)
            self.install(cls, outside | self.inside[cls])
        self.flooding.send()

    def follow_area(self) -> None:
        """Work out the paths inside the area, and the router's own adverts. No summary bears on these."""
        router, is_border = self.router, not all(self.flooding.is_inner.values())
        self.flooding.originate(LINKS, {"links": self.offers(inner=True), "is_border": is_border})
        summaries = {}
        for cls, known in self.maps.items():
            self.inside[cls] = inside = known.paths_inside(self.first_links(known.axes, inner=True))
            inside.pop(router.name, None)
            if is_border:
                summaries[cls] = self.summarise(known, inside if router.transit else {})
        summary = {"links": self.offers(inner=False), "classes": summaries}
        self.flooding.originate(SUMMARY, summary if is_border else None)

    def offers(self, *, inner: bool) -> list[list[Any]]:
        """Each link that others may route over: its far end, its metrics, and the classes that it carries."""
        classes, offers = self.router.classes.values(), []
        metrics = sorted({"hops", *(name for cls in classes for name in cls.tracked)})
        for link in self.router.links.values():
            carried = [cls.name for cls in classes if link.carries(cls)]
            if carried and self.router.transit and self.flooding.is_inner.get(link.id) is inner:
                offers.append(
                    [link.neighbour, {m: link.values[m] for m in metrics if m in link.values}, carried]
                )
        return offers

    def first_links(self, axes: Axes, *, inner: bool) -> list[tuple[str, AreaPath]]:
        """The paths of one link with which a search starts, inside the area or out of it."""
        return [
            (link.neighbour, (axes.add(axes.nothing, axes.vector(link.values)), link.id))
            for link in self.router.links.values()
            if self.flooding.is_inner.get(link.id) is inner and link.carries(axes.cls)
        ]

    def summarise(self, known: AreaMap, inside: Fronts) -> dict[str, Any]:
        """What a border says of its area.

        The radius is the worst that any member's best path has of each metric, as in OSPF's ranges.
        """
        axes = known.axes
        ranked = {
            to: [axes.values(path[0]) for path in known.best_first(inside[to])] for to in sorted(inside)
        }
        borders = (to for to in ranked if (self.flooding.content(LINKS, to) or {}).get("is_border"))
        best = [axes.values(axes.nothing), *(totals[0] for totals in ranked.values())]
        return {
            "paths": [[to, totals] for to in borders for totals in ranked[to][: self.most_paths]],
            "members": list(ranked),
            "radius": {m: max((totals[m] for totals in best), key=axes.cls.kinds[m].weight) for m in best[0]},
        }

    def install(self, cls: str, new: Fronts) -> None:
        old, self.paths[cls] = self.paths[cls], new
        for target, link in self.maps[cls].changes(old, new):
            self.router.note_change(cls, target)
            if link is None:
                self.router.withdraw(cls, target)
            else:
                self.router.install(cls, target, link)

    def best_with_spent(self, visit: Visit) -> Forward | Status:
        """Routers heed the totals so far and each area's summary."""
        known, front = self.maps[visit.cls.name], self.paths[visit.cls.name].get(visit.target, ())
        axes = known.axes
        spent = axes.vector(visit.header["spent"]) if "spent" in visit.header else axes.nothing
        if not (trips := [(axes.add(spent, totals), link) for totals, link in front if link in visit.links]):
            return Status.NO_ROUTE
        _, link = known.best_first(trips)[0]
        return Forward([link], {"spent": axes.values(axes.add(spent, axes.vector(visit.links[link])))})

    def message_in_words(self, message: AreaMessage) -> Iterator[str]:
        if "area" in message:
            yield f"in area {message['area']}" if message["area"] else "in no area"
        for advert in message.get("adverts", ()):
            origin, (sequence, _), content = advert.origin, advert.version, advert.content
            neighbours = ", ".join(dict.fromkeys(head for head, _, _ in content["links"])) if content else ""
            if advert.kind == LINKS:
                yield f"advert {sequence} of {origin}: links to {neighbours or 'nobody'}"
            else:
                yield f"summary {sequence} of {origin}: " + (
                    f"border to {neighbours or 'nobody'}" if content else "no border"
                )

    def table_size(self) -> int:
        """The links, paths and radii in the database. Members are left out: addresses would tell them."""
        adverts = [content for advert in self.flooding.database.values() if (content := advert.content)]
        summaries = [each for advert in adverts for each in advert.get("classes", {}).values()]
        return sum(len(advert["links"]) for advert in adverts) + sum(len(s["paths"]) + 1 for s in summaries)

    def summary_rows(self) -> Iterator[dict[str, object]]:
        for (_, border), advert in sorted(self.flooding.database.items()):
            for cls, summary in (advert.content or {}).get("classes", {}).items():
                for to, totals in [*summary["paths"], ["(any member)", summary["radius"]]]:
                    yield {"border": border, "class": cls, "to": to, "totals": totals}

    modes = {"active-areas": best_with_spent}
    subjects = {"summaries": summary_rows}
    follows_order = False
    promises = {"static": ["reachability", "no-loops"], "active-areas": ["reachability", "no-loops"]}
