"""containerlab topologies. Only nodes and links are read: nothing in the file is run or contacted."""

import re
from typing import Any

from hoplab.formats.documents import Document
from hoplab.formats.importers.network import Edge, Network, Node
from hoplab.formats.importers.reading import Reading, counted

# A variable such as ${SITE:=a} is part of a name as written, and may hold a colon.
_BRIEF_NODE = re.compile(r"(?:\$\{[^}$]*\}|[^:])+")


def read_containerlab(document: Document, reading: Reading) -> Network:
    topology = document.data["topology"]
    nodes = topology.get("nodes") if isinstance(topology, dict) else None
    if not isinstance(nodes, dict):
        raise reading.error("a containerlab topology needs a map of nodes", document.line_of(("topology",)))
    links = topology.get("links") or []
    if not isinstance(links, list):
        raise reading.error("links must be a list", document.line_of(("topology", "links")))
    edges, outside = [], []
    for index, link in enumerate(links):
        line = document.line_of(("topology", "links", index))
        ends = _ends(link)
        if not 1 <= len(ends) <= 2 or not all(ends):
            raise reading.error("a link needs two endpoints, or a type and one endpoint", line)
        if len(ends) == 2 and all(end in nodes for end in ends):
            edges.append(Edge(ends[0], ends[1], line=line))
        else:
            outside.append("-".join(ends if len(ends) == 2 else [ends[0], str(link.get("type", "outside"))]))
    reading.warn_of(outside, "link", "with an end that is not a node dropped")
    if edges and not reading.options.fill:
        reading.warn(f"{counted(len(edges), 'link')} left without metrics; --fill delay=VALUE supplies one")
    return Network(nodes=list(map(Node, nodes)), edges=edges)


def _ends(link: Any) -> list[str]:
    """The nodes of a link in the brief form, `node:interface`, or in the extended one."""
    if not isinstance(link, dict):
        return []
    endpoints = link.get("endpoints") or [link.get("endpoint")]
    return [_node_of(end) for end in endpoints] if isinstance(endpoints, list) else []


def _node_of(endpoint: object) -> str:
    if isinstance(endpoint, dict):
        return str(endpoint.get("node") or "")
    brief = _BRIEF_NODE.match(endpoint) if isinstance(endpoint, str) else None
    return brief[0].strip() if brief else ""
