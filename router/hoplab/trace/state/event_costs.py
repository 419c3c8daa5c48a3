"""What each event cost the network."""

import math

from msgspec import Struct

from hoplab.model.network import HangEvent
from hoplab.model.scenario import Change, LinkEvent, RiskEvent, RouterEvent


class Episode(Struct, gc=False, array_like=True):
    """The time from one event to the next. `convergence_s` is None while the network has not settled since.

    The control frames are all but the hellos, which flow whatever happens. An episode `ran_together` with
    another if one of them began while the other had not settled.

    `rerouted_at` is the last change of a next hop that is known so far, or None if that cannot be known.
    """

    t: float
    change: Change | HangEvent
    convergence_s: float | None = None
    control_frames: int = 0
    control_bytes: int = 0
    ran_together: bool = False
    rerouted_at: float | None = -math.inf

    def note_rerouting(self, t: float | None) -> None:
        self.rerouted_at = None if t is None or self.rerouted_at is None else max(self.rerouted_at, t)

    @property
    def last_route_change_s(self) -> float | None:
        """How long the routes went on changing; None if that is not known, or if they never settled."""
        if self.convergence_s is None or self.rerouted_at is None:
            return None
        return max(0.0, self.rerouted_at - self.t)


def describe(change: Change | HangEvent) -> str:
    """A change of the network, in words.

    >>> describe(LinkEvent(0, "a-b", values={"delay": 5}, tail="a"))
    'link a-b from a: delay 5'
    """
    if isinstance(change, HangEvent):
        return f"router {change.router} {'hangs' if change.hangs else 'continues'}"
    if isinstance(change, RouterEvent):
        return f"router {change.router} {'up' if change.up else 'down'}"
    if isinstance(change, RiskEvent):
        return f"links with the risk {change.risk} {change.state}"
    if not isinstance(change, LinkEvent):
        return f"links between {', '.join(change.routers)} and the rest {change.state}"
    words = f"link {change.link}" + (f" from {change.tail}" if change.tail else "")
    words += f" {change.state}" if change.state else ""
    values = ", ".join(f"{name} {value:g}" for name, value in change.values.items())
    return f"{words}: {values}" if values else words
