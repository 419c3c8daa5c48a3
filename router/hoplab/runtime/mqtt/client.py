"""One connection to a broker, with a short way for messages.

aiomqtt connects, subscribes and keeps the connection alive. But it spends a task on each message that
comes in and several turns of the event loop on each that goes out, more than a router spends on its frames.
So messages go straight to and from the paho client inside it. No other module knows of that.
"""

import logging
import secrets
import socket
import ssl
from collections.abc import Callable, Iterable

import aiomqtt
from paho.mqtt.client import MQTTMessage, MQTTMessageInfo

from hoplab.runtime.mqtt.access import Access, tls_context

Message = tuple[str, bytes]
"""A topic and a payload."""

_KEEPALIVE_S = 15
_ANSWER_S = 30  # hundreds of routers may be logging in at once
_GOODBYE_S = 1
_NO_NAGLE = (socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # it would hold small messages for 40 ms
_READS_A_TURN = 256
_WINDOW = 12  # messages between two receipts

_SILENT = logging.Logger("hoplab.mqtt", logging.CRITICAL)


class Client(aiomqtt.Client):
    """Enter it, subscribe, and then `converse`."""

    def __init__(self, access: Access, will: Message | None) -> None:
        super().__init__(
            access.host,
            access.port,
            username=access.username,
            password=access.password,
            tls_context=tls_context(access.tls) if access.tls else None,
            identifier=f"hoplab{secrets.token_hex(8)}",
            will=aiomqtt.Will(*will) if will else None,
            keepalive=_KEEPALIVE_S,
            timeout=_ANSWER_S,
            socket_options=[_NO_NAGLE],
            logger=_SILENT,
        )
        self._payloads: list[bytes] = []
        self._unconfirmed = 0
        self._receipt: MQTTMessageInfo | None = None
        self._client.on_message = self._keep

    @property
    def is_blocked(self) -> bool:
        """Whether the socket or the broker has yet to take some of what was sent."""
        return self._client.want_write() or self._receipt is not None

    async def converse(self, receive: Callable[[list[bytes]], None], resume: Callable[[], None]) -> None:
        """Hand over what arrives, until the connection breaks. `resume` is called when sending may go on.

        All that waits in the socket is handed over together. A router that answered each message by itself
        would fall further behind the busier it is, and give up neighbours whose hellos lie unread.
        """
        self._receive, self._resume = receive, resume
        self.timeout = _GOODBYE_S
        self._client.on_publish = self._client.on_socket_register_write = None  # paho then writes at once
        if stream := self._client.socket():
            self._loop.add_reader(stream.fileno(), self._read)
            resume()
            self._read()
        await anext(self.messages)  # none is ever queued, so this ends only by raising

    def send(self, messages: Iterable[Message]) -> None:
        """Now and then this asks for a receipt, and is blocked until that comes.

        Sockets would take seconds' worth of messages for a broker that is behind. While they wait here
        instead, frames merge into fewer messages.
        """
        for topic, payload in messages:
            self._unconfirmed += 1
            if self._unconfirmed >= _WINDOW and not self._receipt:
                self._unconfirmed, self._receipt = 0, self._client.publish(topic, payload, qos=1)
            else:
                self._client.publish(topic, payload)
        if self._client.want_write() and (stream := self._client.socket()):
            self._loop.add_writer(stream.fileno(), self._write)  # aiomqtt removes it when all is written

    def _keep(self, _client: object, _data: object, message: MQTTMessage) -> None:
        self._payloads.append(bytes(message.payload))

    def _read(self) -> None:
        payloads = self._payloads
        while True:
            count = len(payloads)
            self._client.loop_read()
            # What TLS has decrypted already would never wake the event loop.
            if isinstance(stream := self._client.socket(), ssl.SSLSocket) and stream.pending():
                continue
            if not count < len(payloads) < _READS_A_TURN:
                break
        if payloads:
            self._payloads = []
            self._receive(payloads)
        if self._receipt and (self._receipt.rc or self._receipt.is_published()):
            self._receipt = None
            self._resume()

    def _write(self) -> None:
        self._client.loop_write()
        if not self.is_blocked:
            self._resume()
