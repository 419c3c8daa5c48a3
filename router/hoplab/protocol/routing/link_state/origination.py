"""The router's own advert: what it says, under which number, and when."""

import math
from collections.abc import Callable

from hoplab.model.calendar import Vacancy
from hoplab.model.errors import plugin_failure
from hoplab.model.metrics import Values
from hoplab.model.registry import Choice
from hoplab.model.settings import Updates
from hoplab.protocol.config import RouterConfig
from hoplab.protocol.frames import MAX_SEQUENCE, Offer
from hoplab.protocol.outbox import Outbox
from hoplab.protocol.reports import Advertised
from hoplab.protocol.routing.advert_policies import Drift, DriftWithRooms, chosen_policy
from hoplab.protocol.routing.link_state.adverts import Advert, AdvertCodec
from hoplab.protocol.routing.link_state.database import Entry


class Originator:
    """The source of a router's own adverts. The next one is due at `deadline`."""

    def __init__(self, config: RouterConfig, life: int, out: Outbox, now: float) -> None:
        self.advert: Advert | None = None
        self.deadline = now + config.settings.startup_s
        self._config = config
        self._life = life
        self._out = out
        self._offers: tuple[Offer, ...] = ()
        self._advertised_shape: list[object] = []
        self._policy: tuple[Choice, Callable[[Drift], float | None]] | None = None
        self._rooms: dict[str, Vacancy] = {}
        self._advertised_rooms = self._rooms
        self._sequence = 0
        self._superseded = False
        self._issued_at = -math.inf
        self._settled = True
        self._reported: tuple[int, int, bool] | None = None

    def supersede(self, sequence: int) -> None:
        """Outbid an advert of this number, which is still about from an earlier life of the router."""
        self._sequence = max(self._sequence, sequence)
        self._superseded = True
        if self.advert:
            self.deadline = min(self.deadline, self._issued_at + self._config.settings.rate_limit_s)

    def update(self, config: RouterConfig, offers: tuple[Offer, ...], now: float) -> None:
        """Take note of the links that are up, and of their metrics."""
        self._config, self._offers = config, offers
        if self.advert:
            self._schedule(self.advert, now)
        elif len(offers) == sum(port.carrier for port in config.ports.values()):
            # Waiting for all neighbours lets a network start with one advert a router, not one a link.
            self.deadline = now

    def note_rooms(self, rooms: dict[str, Vacancy], now: float) -> None:
        """Take note of what bookings have left of the links."""
        if rooms != self._rooms:
            self._rooms = rooms
            if self.advert:
                self._schedule(self.advert, now)

    def issue(self, codec: AdvertCodec, now: float) -> Entry:
        """A new advert, as the router's own database is to hold it."""
        # Past the last number we start again; the old advert then wins until it has aged away.
        self._sequence = self._sequence % MAX_SEQUENCE + 1
        self.advert = codec.make(
            self._config.name,
            self._life,
            self._sequence,
            self._offers,
            self._rooms,
            is_ordered=self._is_ordered,
        )
        self._issued_at, self._superseded, self._advertised_rooms = now, False, self._rooms
        self._advertised_shape = _shape(self.advert.offers)
        self._out.counters["adverts-issued"] += 1
        self._schedule(self.advert, now)
        return Entry(self.advert, now + self._config.settings.max_age_s, now, None)

    def lift_rate_limit(self, now: float) -> None:
        """Let the next advert follow at once, as it may in a network that has been quiet."""
        if self.advert:
            self._issued_at -= self._config.settings.rate_limit_s
            self._schedule(self.advert, now)

    def report(self, now: float) -> None:
        if advert := self.advert:
            state = advert.sequence, advert.content, advert.offers, self._config.revision, self._settled
            self._out.reports.append(Advertised(now, advert.origin, *state))

    @property
    def _is_ordered(self) -> bool:
        return self._config.settings.updates is Updates.ORDERED

    def _schedule(self, advert: Advert, now: float) -> None:
        settings = self._config.settings
        urgent = self._superseded or self._advertised_shape != _shape(self._offers)
        urgent |= advert.is_ordered != self._is_ordered
        wait_s = 0.0 if urgent else self._ask_policy(advert, now)
        self._settled = wait_s is None or (advert.offers == self._offers and not urgent)
        wait_s = settings.refresh_s if wait_s is None else min(wait_s, settings.refresh_s)
        self.deadline = self._issued_at + max(wait_s, settings.rate_limit_s, 1e-6)
        state = advert.sequence, self._config.revision, self._settled
        if state != self._reported and self.deadline > now:
            self._reported = state
            self.report(now)

    def _ask_policy(self, advert: Advert, now: float) -> float | None:
        choice = self._config.settings.adverts
        drift = Drift(_values(advert.offers), _values(self._offers))
        if self._advertised_rooms or self._rooms:
            drift = DriftWithRooms(drift, self._advertised_rooms, self._rooms)
        try:
            if not self._policy or self._policy[0] is not choice:
                self._policy = choice, chosen_policy(choice)
            wait_s = self._policy[1](drift)
            if wait_s is not None and not wait_s >= 0:
                raise ValueError(f"it returned {wait_s!r}, which is no number of seconds")
        except (Exception, SystemExit) as error:
            self._out.report_fault(plugin_failure("advert policy", choice.name, error), now)
            return 0.0 if any(drift.changes()) else None
        return wait_s


def _values(offers: tuple[Offer, ...]) -> dict[str, Values]:
    """The metrics by link, as copies that a policy may do with as it likes."""
    return {offer.link: offer.values.copy() for offer in offers if offer.values}


def _shape(offers: tuple[Offer, ...]) -> list[object]:
    """All that offers say but for the values of their metrics."""
    return [
        (offer.link, offer.neighbour, offer.tags, offer.risks, offer.role, (offer.values or {}).keys())
        for offer in offers
    ]
