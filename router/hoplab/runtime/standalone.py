"""One router as a program of its own:

    python -m hoplab.runtime.standalone CONFIG [PLUGIN ...]

CONFIG is a `StationConfig` as JSON. HOPLAB_MQTT_URL names the broker and HOPLAB_MQTT_LAB the lab's topics.
"""

import asyncio
import os
import signal
import sys
from collections.abc import Callable, Coroutine
from pathlib import Path

import msgspec

from hoplab.model.errors import HoplabError, InputError
from hoplab.runtime.mqtt.access import access_to
from hoplab.runtime.mqtt.messages import Venue
from hoplab.runtime.mqtt.node import Node
from hoplab.runtime.orders import StationConfig
from hoplab.runtime.plugins import load_plugins


def venue_from_environment() -> Venue:
    url, lab_id = os.environ.get("HOPLAB_MQTT_URL"), os.environ.get("HOPLAB_MQTT_LAB")
    if not url or not lab_id:
        raise InputError("set HOPLAB_MQTT_URL to the broker, and HOPLAB_MQTT_LAB to the lab's id")
    try:
        return msgspec.convert({"access": access_to(url), "lab_id": lab_id}, Venue)
    except msgspec.ValidationError:
        raise InputError("HOPLAB_MQTT_LAB takes up to 64 letters, digits, '-' and '_'") from None


def read_config(file: Path) -> StationConfig:
    try:
        return msgspec.json.decode(file.read_bytes(), type=StationConfig)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from error
    except (msgspec.DecodeError, UnicodeError) as error:
        raise InputError(f"{file} is not a router's configuration: {error}") from error


def run_program(main: Callable[[], Coroutine[object, object, None]]) -> int:
    """Run a member of a lab as the whole of this process, and return its exit status."""
    # A container's first process gets no default handlers. Leaving without a goodbye sends the last will.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _: os._exit(128 + number))
    try:
        asyncio.run(main())
    except HoplabError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 3
    return 0


async def _main() -> None:
    files = [Path(argument) for argument in sys.argv[1:]]
    if not files:
        raise InputError("usage: python -m hoplab.runtime.standalone CONFIG [PLUGIN ...]")
    load_plugins(files[1:])
    await Node(read_config(files[0]), venue_from_environment()).run()


if __name__ == "__main__":
    sys.exit(run_program(_main))
