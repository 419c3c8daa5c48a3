"""A subscription to one topic and a way to publish, kept up through the broker's absences."""

import asyncio
import logging
import math
import secrets
import socket
import ssl
from collections.abc import Awaitable, Iterable
from typing import NoReturn, Protocol

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from hoplab.model.errors import RunError
from hoplab.runtime.mqtt.access import Access, tls_context

_KEEPALIVE_S = 15
_ANSWER_S = 30  # hundreds of routers may be logging in at once
_FIRST_RETRY_S = 0.05
_LAST_RETRY_S = 0.5
_NO_NAGLE = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # it would hold small messages for 40 ms
_WRONG_CREDENTIALS = ("Bad user name or password", "Not authorized")

# The client logs each message and each broken connection; our members say what matters.
_SILENT = logging.Logger("hoplab.mqtt", logging.CRITICAL)


class Member(Protocol):
    """A router or a director, as its connection sees it. An exception from any method ends `run`."""

    def last_will(self) -> tuple[str, bytes] | None:
        """A topic and a payload, for the connection about to be made."""

    def on_connect(self) -> None: ...

    def on_disconnect(self) -> None: ...

    def on_message(self, payload: bytes) -> None: ...

    def outgoing(self) -> Iterable[tuple[str, bytes]]:
        """Give up what waits to be published, by topic. The slower the broker, the more goes together."""


class Connection:
    """`trouble` says why it is not up."""

    def __init__(self, access: Access, topic: str, member: Member) -> None:
        self.is_up = False
        self.trouble = "no answer"
        self._access = access
        self._topic = topic
        self._member = member
        self._work = asyncio.Event()
        self._failure: asyncio.Future[Exception] = asyncio.Future()

    def wake(self) -> None:
        """Have the member asked for its `outgoing` soon."""
        self._work.set()

    def fail(self, error: Exception) -> None:
        """Make `run` end with this error, unless it has one already."""
        if not self._failure.done():
            self._failure.set_result(error)

    async def run(self) -> NoReturn:
        """Stay connected until cancelled. Only what trying again cannot mend is a `RunError`."""
        await _first_of(self._stay_connected(), self._failure)
        raise self._failure.result()

    async def _stay_connected(self) -> NoReturn:
        pause_s = _FIRST_RETRY_S
        while True:
            try:
                async with self._client() as client:
                    await self._subscribe(client)
                    pause_s = _FIRST_RETRY_S
                    await self._converse(client)
            except aiomqtt.MqttError as error:
                self._diagnose(error)
            # The client's own error on leaving can take the place of a cancellation.
            if (task := asyncio.current_task()) and task.cancelling():
                raise asyncio.CancelledError
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, _LAST_RETRY_S)

    def _client(self) -> aiomqtt.Client:
        access, will, receive = self._access, self._member.last_will(), self._receive

        class Direct(asyncio.Queue[aiomqtt.Message]):
            """No queue at all: it cannot grow, and it saves the task that aiomqtt makes for each message."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                receive(item.payload)

        return aiomqtt.Client(
            access.host,
            access.port,
            username=access.username,
            password=access.password,
            tls_context=tls_context(access.tls) if access.tls else None,
            identifier=f"hoplab{secrets.token_hex(8)}",
            will=aiomqtt.Will(*will) if will else None,
            queue_type=Direct,
            keepalive=_KEEPALIVE_S,
            timeout=_ANSWER_S,
            socket_options=[_NO_NAGLE],
            logger=_SILENT,
        )

    async def _subscribe(self, client: aiomqtt.Client) -> None:
        (granted,) = await client.subscribe(self._topic)
        if granted != 0:
            raise RunError(f"the broker at {self._access.url} does not let this user read {self._topic}")

    async def _converse(self, client: aiomqtt.Client) -> None:
        self.is_up = True
        self._member.on_connect()
        self._work.set()
        try:
            # As no message is ever queued, waiting for one ends only when the connection does.
            await _first_of(self._publish(client), anext(client.messages))
        except aiomqtt.MqttError:
            self.is_up = False
            self._member.on_disconnect()
            raise

    async def _publish(self, client: aiomqtt.Client) -> NoReturn:
        while True:
            await self._work.wait()
            self._work.clear()
            for topic, payload in self._member.outgoing():
                await client.publish(topic, payload, timeout=math.inf)

    def _receive(self, payload: bytes) -> None:
        try:
            self._member.on_message(payload)
        except Exception as error:  # the client would pass it off as a broken connection
            self.fail(error)

    def _diagnose(self, error: aiomqtt.MqttError) -> None:
        url, cause = self._access.url, error.__context__
        if isinstance(error, MqttConnectError) and str(error.rc) in _WRONG_CREDENTIALS:
            what = "the user name or password" if self._access.username else "to let us in without a password"
            raise RunError(
                f"the broker at {url} refused {what}; see HOPLAB_MQTT_USERNAME and HOPLAB_MQTT_PASSWORD"
            ) from None
        if isinstance(cause, ssl.SSLCertVerificationError):
            raise RunError(
                f"the certificate of the broker at {url} is not trusted ({cause.verify_message}); "
                "HOPLAB_MQTT_CA names the file of its authority"
            ) from None
        if isinstance(cause, OSError):
            self.trouble = cause.strerror or str(cause)
        elif isinstance(error, MqttConnectError):
            self.trouble = str(error.rc)
        else:
            self.trouble = "the connection broke"


async def _first_of(*awaitables: Awaitable[object]) -> None:
    """Wait until one of them ends, and raise its exception if it has one. The others are cancelled."""
    tasks = [asyncio.ensure_future(awaitable) for awaitable in awaitables]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
