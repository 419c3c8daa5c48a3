"""The true state of a lab's routers and links."""

from collections.abc import Iterator, Mapping

from hoplab.model.network import LinkStatus
from hoplab.runtime.live.requests import Document
from hoplab.runtime.mqtt.session import Session
from hoplab.runtime.mqtt.troupe import Standing


def obstacles(session: Session, hosts: Mapping[str, str] | None) -> Iterator[str]:
    """What keeps the lab from having converged. `hosts` has each router's, where there are several."""
    if not session.connection.is_up:
        yield f"the broker at {session.venue.access.url} is away: {session.connection.trouble}"
        return
    standings = {router: session.standing_of(router) for router in session.observer.network.lab.routers}
    absent = [
        router for router, standing in standings.items() if standing not in (Standing.UP, Standing.DOWN)
    ]
    for router in absent:
        if hosts is not None and router not in hosts:
            yield f"no host runs {router}"
        elif standings[router] is Standing.STARTING:
            yield f"{router} is starting"
        else:
            yield f"{router} is cut off from the broker"
    if not absent and not session.observer.convergence.is_reached():
        yield from session.observer.convergence.obstacles()


def routers(session: Session, hosts: Mapping[str, str] | None) -> list[Document]:
    rows = []
    for router in session.observer.network.lab.routers:
        standing, launch = session.standing_of(router), session.observer.launches.get(router)
        rows.append(
            {
                "name": router,
                "state": standing.value,
                "pid": launch.pid if launch and standing in (Standing.UP, Standing.CUT_OFF) else None,
                "container": launch.container if launch else None,
                "host": hosts.get(router) if hosts else None,
            }
        )
    return rows


def links(session: Session) -> list[Document]:
    network = session.observer.network
    return [_link(status) for link in network.lab.links if (status := network.status(link, network.revision))]


def _link(status: LinkStatus) -> Document:
    link = status.link
    return {
        "id": link.id,
        "ends": [link.a, link.b],
        "state": status.forward.value,
        "values": link.forward,
        "reverse": {"state": status.reverse.value, "values": link.reverse},
    }
