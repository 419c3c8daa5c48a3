"""What the page needs of a live lab."""

from collections.abc import AsyncIterator
from typing import TYPE_CHECKING, Protocol

from msgspec.structs import replace

from hoplab.model.lab import Lab
from hoplab.model.scenario import Change, Flow
from hoplab.protocol.reports import Record

if TYPE_CHECKING:
    from hoplab.runtime.mqtt.session import Session


class Source(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def lab(self) -> Lab:
        """The lab to build an observer from."""

    def events(self) -> AsyncIterator[list[Record]]:
        """Those that bring a fresh observer to the present, and then batches as they happen."""

    async def apply(self, change: Change) -> None: ...

    async def send(self, flow: Flow) -> int:
        """Send one packet, and return its id."""


class SessionSource:
    """A session in this process as a source, for one reader.

    Make it straight after entering the session, with no `await` between: what it has missed is not kept.
    """

    def __init__(self, session: "Session") -> None:
        observer = session.observer
        if observer.beliefs.advertised or observer.network.revision:
            raise RuntimeError("the session's routers have reported already; make its source earlier")
        self.lab = observer.network.lab
        self.name = self.lab.name
        self._session = session
        self._unread: list[Record] = []
        observer.on_event.append(self._unread.append)

    async def events(self) -> AsyncIterator[list[Record]]:
        try:
            while True:
                await self._session.until(lambda: self._unread)
                batch = self._unread.copy()
                self._unread.clear()
                yield batch
        finally:
            self._session.observer.on_event.remove(self._unread.append)

    async def apply(self, change: Change) -> None:
        now = self._session.now
        self._session.director.apply(
            replace(change, at_s=now - (self._session.observer.converged_at or now)), now
        )
        self._session.wake()

    async def send(self, flow: Flow) -> int:
        packet = self._session.director.inject(flow, self._session.now)
        self._session.wake()
        return packet
