"""The program of a router's container."""

import asyncio
import sys

from hoplab.runtime.compose import luggage
from hoplab.runtime.compose.inside import find_venue, show_pulse
from hoplab.runtime.compose.power import Switch
from hoplab.runtime.mqtt.messages import Venue
from hoplab.runtime.mqtt.node import Node
from hoplab.runtime.orders import StationConfig
from hoplab.runtime.standalone import run_program


async def route(first: StationConfig, venue: Venue) -> None:
    """Run a router, and a new one whenever the switch is turned, until any of them fails."""
    life: asyncio.Task[None] | None = None

    async def live(config: StationConfig) -> None:
        try:
            await Node(config, venue).run()
        except Exception as error:
            switch.connection.fail(error)

    def turn_to(config: StationConfig | None) -> None:
        nonlocal life
        if life:
            life.cancel()
        life = asyncio.create_task(live(config)) if config else None

    switch = Switch(venue, first, turn_to)
    turn_to(first)
    try:
        await asyncio.gather(switch.connection.run(), show_pulse(switch.connection))
    finally:
        turn_to(None)


async def _main() -> None:
    luggage.unpack_plugins()
    await route(luggage.unpack(luggage.CONFIG, StationConfig), await find_venue())


if __name__ == "__main__":
    sys.exit(run_program(_main))
