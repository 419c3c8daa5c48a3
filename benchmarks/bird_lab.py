"""A lab as BIRD 2 routers that speak OSPF, each in a network namespace. It needs root."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from ipaddress import IPv4Address
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx

from hoplab.model.lab import Lab

_PATIENCE_S = 120
_POLL_S = 0.01
_CONFIGURATION = """\
router id {address};
protocol device {{}}
protocol kernel {{ ipv4 {{ export where net ~ 10.255.0.0/16; }}; }}
protocol ospf v2 {{
  ecmp no;
  ipv4 {{ import all; }};
  area 0 {{
    stubnet {address}/32;
{interfaces}
  }};
}}
"""
_INTERFACE = '    interface "{name}" {{ type ptp; hello 1; dead 4; cost {cost}; check link; }};'


class BirdLab:
    def __init__(self, lab: Lab, folder: Path) -> None:
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self.spaces = {router: f"hoplab-{os.getpid()}-{index}" for index, router in enumerate(lab.routers)}
        self._lab = lab
        self._folder = folder
        self._addresses = {router: IPv4Address("10.255.0.1") + i for i, router in enumerate(lab.routers)}
        self._devices = {link: f"l{index}" for index, link in enumerate(lab.links)}

    def wire(self) -> None:
        _ip([f"netns add {space}" for space in self.spaces.values()])
        commands: dict[str, list[str]] = {router: [] for router in self.spaces}
        interfaces: dict[str, list[str]] = {router: [] for router in self.spaces}
        for index, link in enumerate(self._lab.links.values()):
            name, a, b = self._devices[link.id], self.spaces[link.a], self.spaces[link.b]
            _ip([f"link add {name} netns {a} type veth peer name {name} netns {b}"])
            for side, router in enumerate((link.a, link.b), 1):
                address = IPv4Address("10.0.0.0") + 4 * index + side
                commands[router] += [f"address add {address}/30 dev {name}", f"link set {name} up"]
                interfaces[router].append(_INTERFACE.format(name=name, cost=int(link.forward["cost"])))
        for router, space in self.spaces.items():
            _ip(commands[router], space)
            text = _CONFIGURATION.format(
                address=self._addresses[router], interfaces="\n".join(interfaces[router])
            )
            (self._folder / f"{space}.conf").write_text(text)

    def start(self) -> float:
        """The time from the first command until every kernel has a best route to every router."""
        wanted, began = self._best_devices(), time.monotonic()
        for router, space in self.spaces.items():
            files = ["-c", f"{self._folder / space}.conf", "-s", f"{self._folder / space}.ctl"]
            self.processes[router] = subprocess.Popen(["ip", "netns", "exec", space, "bird", "-f", *files])
        return self._await(wanted) - began

    def switch(self, link: str, *, up: bool) -> float:
        """The same from a change of the link's carrier."""
        wanted = self._best_devices(None if up else link)
        state = "up" if up else "down"
        _ip([f"link set {self._devices[link]} {state}"], self.spaces[self._lab.links[link].a])
        began = time.monotonic()
        return self._await(wanted) - began

    def remove(self) -> None:
        for process in self.processes.values():
            process.kill()
            process.wait()
        commands = "\n".join(f"netns delete {space}" for space in self.spaces.values())
        subprocess.run(["ip", "-force", "-batch", "-"], input=commands, text=True)

    def _best_devices(self, without: str | None = None) -> dict[str, dict[str, set[str]]]:
        """For each router and destination, as the kernel writes it, the devices on a shortest path."""
        graph: nx.Graph[str] = nx.Graph()
        for link in self._lab.links.values():
            if link.id != without:
                graph.add_edge(link.a, link.b, weight=link.forward["cost"], device=self._devices[link.id])
        cost = dict(nx.all_pairs_dijkstra_path_length(graph))
        return {
            router: {
                address.packed[::-1].hex().upper(): {
                    edge["device"]
                    for neighbour, edge in graph[router].items()
                    if edge["weight"] + cost[neighbour][target] == cost[router][target]
                }
                for target, address in self._addresses.items()
                if target != router
            }
            for router in graph
        }

    def _await(self, wanted: dict[str, dict[str, set[str]]]) -> float:
        # Polling one router at a time takes next to nothing of the processor from BIRD.
        give_up_at = time.monotonic() + _PATIENCE_S
        while True:
            checked_at = time.monotonic()
            late = next((router for router in wanted if not self._has(router, wanted[router])), None)
            if late is None:
                return checked_at
            while not self._has(late, wanted[late]):
                if time.monotonic() > give_up_at:
                    raise TimeoutError(f"BIRD did not converge at {late}")
                time.sleep(_POLL_S)

    def _has(self, router: str, wanted: dict[str, set[str]]) -> bool:
        lines = Path(f"/proc/{self.processes[router].pid}/net/route").read_text().splitlines()
        devices = {fields[1]: fields[0] for fields in map(str.split, lines)}
        return all(devices.get(destination) in best for destination, best in wanted.items())


@contextmanager
def wired(lab: Lab) -> Iterator[BirdLab]:
    with ExitStack() as stack:
        birds = BirdLab(lab, Path(stack.enter_context(TemporaryDirectory())))
        stack.callback(birds.remove)
        birds.wire()
        yield birds


def _ip(commands: list[str], space: str | None = None) -> None:
    place = ["-n", space] if space else []
    subprocess.run(["ip", *place, "-batch", "-"], input="\n".join(commands), text=True, check=True)
