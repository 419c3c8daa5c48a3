"""The public Python names. A release makes each line here a promise: add to them, and never change one."""

import ast
import inspect
import re
from importlib import import_module
from importlib.util import find_spec
from textwrap import dedent

import pytest

import hoplab
from hoplab import plugin
from hoplab.paths import ALGORITHMS
from hoplab.protocol.routing.tables import Tables
from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
PROGRAMS = {"hoplab.runtime.standalone"}  # which are run, and not imported

# For what a user calls, its signature; for other names, None.
NAMES = {
    "hoplab": {
        "load": "(source, options=None)",
        "find_path": "(lab, source, target, cls=None, *, algorithm=None)",
        "find_paths": "(lab, source, target, cls=None, *, algorithm=None)",
        "routing_table": "(lab, router, cls=None, *, algorithm=None)",
        "run": "(lab, backend='processes', *, seed=0, warm_start=False, out=None, broker=None, pcap=None, "
        "force=False, exercise=None, keep=True, progress=True)",
        "open_run": "(folder)",
        "LoadOptions": "(*, classes=<factory>, metrics=<factory>, fill=<factory>, traffic=None, modes=(), "
        "traffic_classes=(), demands=None, send_demands=None, seed=0, encoding=None, units=<factory>, "
        "columns=<factory>, assume=<factory>)",
        "Audit": None,
        "Catalogue": None,
        "Check": None,
        "Comparison": None,
        "Plan": None,
        "Robustness": None,
        "Routes": None,
        "algorithms": "()",
        "audit": "(lab, classes=(), *, mode=None, fail=(), double=False, failures=False, broken=False, "
        "fail_on=(), tolerate=0, limit=10, workers=None, progress=True)",
        "Verification": None,
        "verify": "(lab, fail='links', limit=10, *, classes=(), max_states=None, seed=0, out=None, "
        "finding=None, force=False, workers=None, progress=True)",
        "Advice": None,
        "Capacity": None,
        "Diff": None,
        "advise": "(lab, cls=None, *, fail=(), out=None, take=(), force=False, steps=10000, time_limit=30.0, "
        "seed=0, progress=True)",
        "diff": "(old, new, cls=None, *, mode=None, fail=(), fail_on=(), progress=True)",
        "capacity": "(lab, cls=None, *, mode=None, fail=(), double=False, max_utilisation=None, fail_on=(), "
        "workers=None, progress=True)",
        "check": "(source, options=None)",
        "compare": "(lab, algorithms=(), cls=None, *, requests=200, seed=0, time_limit=5.0, progress=True)",
        "compose": "(lab, out=None, *, swarm=False, ip=False, sources=None, seed=0, force=False)",
        "dissector": "(out=None, *, force=False)",
        "Examples": None,
        "example": "(name, out=None, *, force=False)",
        "list_examples": "()",
        "export": "(lab, out=None, *, format=None, force=False)",
        "generate": "(model, routers=None, *, p=None, links=None, reach=None, exponent=None, "
        "min_degree=None, rows=None, columns=None, k=None, metrics=None, correlation=0.0, "
        "tightness=0.2, seed=0)",
        "import_lab": "(source, out=None, *, options=None, force=False)",
        "path": "(lab, source, target, cls=None, *, algorithm=None)",
        "price": "(lab, source, target, cls=None, *, along=None, algorithm=None)",
        "precompute": "(lab, source, cls=None, *, epsilon=0.1)",
        "Precomputed": None,
        "plan": "(lab, *, protection=None, algorithm=None, backup=None)",
        "robustness": "(lab, *, attack=None, routers=0, links=0, backend=None, step=1.0, until=None, "
        "seed=0, protection=None, algorithm=None, backup=None)",
        "routes": "(lab, router=None, classes=())",
        "schema": "(out=None, *, force=False)",
        "Capture": None,
        "LiveLab": None,
        "Reply": None,
        "connect": "(name=None)",
        "up": "(lab, backend='processes', *, name=None, seed=0, broker=None, only=None, detach=False, "
        "pcap=None, force=False, warm_start=False)",
        "Chaos": None,
        "Study": None,
        "Sweep": None,
        "Summary": None,
        "Picture": None,
        "chaos": "(count=100, *, seed=0, routing='link-state', save=None, force=False, progress=True)",
        "study": "(name, *, full=False, out=None, force=False, workers=None, scheduler=None, "
        "progress=True, **parameters)",
        "sweep": "(lab, vary=(), *, seeds=1, seed=0, per_flow=False, warm_start=False, out=None, "
        "force=False, workers=None, scheduler=None, progress=True)",
        "Explanations": None,
        "explain": "(run, source=None, target=None, *, packet=(), sources=(), targets=(), classes=(), "
        "mode=(), verdict=(), revisited=False, late=False, transit_over=None, seed=0)",
        "View": None,
        "view": "(run=None, *, name=None, packet=None, audit=False, fail=(), host='127.0.0.1', port=0, "
        "seed=0)",
        "report": "(run, out=None, *, packet=None, svg=False, dark=False, force=False, seed=0, audit=False, "
        "fail=(), sequence=False, event=None, to=None, cls=None)",
        **dict.fromkeys(["Lab", "Route", "Run", "HoplabError", "InputError", "RunError"]),
    },
    "hoplab.plugin": {
        "algorithm": "(name, *, guarantee='none', source='', objection=None)",
        "length_function": "(name, *, objection=None)",
        "forwarding_mode": "(name)",
        "advert_policy": "(name)",
        "routing_protocol": "(name)",
        "Forward": "(plan, header=<factory>)",
        "Hold": "(reason='')",
        **dict.fromkeys(["Request", "Answer", "Graph", "Arc", "ServiceClass", "Values"]),
        **dict.fromkeys(["Visit", "Route", "Status", "Drift", "Router", "Link", "Count", "Positive"]),
        **dict.fromkeys(["Axes", "Vector"]),
    },
}

MEMBERS = {
    "Capture": "frames; dropped; wait(); close()",
    "Lab": "name; warnings; routers; links; classes; to_dict(); to_networkx(); save(path, *, force=False); "
    "draw(out=None, *, dark=False, force=False); with_router(name, /, **values); without_router(name, /); "
    "with_link(id, **values); without_link(id); with_class(name, **values); without_class(name); "
    "with_traffic(source, target, cls=None, **values); without_traffic(); with_event(at, **values); "
    "without_events(); with_demand(source, target, cls=None, **values); without_demands(); "
    "with_protocol(**values); with_sections(**values); at(seconds, *, seed=0)",
    "LiveLab": "now; advance(seconds); result(); send(source, target, cls=None, *, mode='static')",
    "Route": "status; route; nodes; links; arcs; totals; length; to_json()",
    "Run": "lab; backend; seed; warm_start; converged_s; routers; packets; flows; events; demands; "
    "gaps; errors; warnings; ok; "
    "to_json()",
    "packet": "id; flow; at_s; source; target; cls; mode; bounds; verdict; reason; place; route; links; "
    "totals; length; optimum; optimal_route; on_optimum; latency_ms; cause; unmet",
    "cause": "why; sentence; router; hop",
    "Request": "source; target; cls; graph; shortest(weight, *, key=None); totals(path); feasible(path); "
    "value(arc, metric); weight(arc, metric); once(key, compute); spend(labels=1)",
    "ServiceClass": "name; bounds; minimize; prefer; ratios(totals); length(totals); broken(totals); "
    "kinds; tracked; summed; score(totals)",
    "Graph": "routers; arcs; leaving(router); entering(router)",
    "Arc": "link; tail; head; values; tags",
    "Visit": "router; source; target; cls; header; links; tables",
    "tables": "graph; route(cls, target); within(cls, target, bounds, narrowest=None); "
    "resume(cls, target, spent)",
    "Status": "FOUND; INFEASIBLE; NO_ROUTE; GAVE_UP",
    "Router": "now; area; dead_s; transit; classes; links; send(link, message, reliable=True); "
    "set_timer(name, seconds); cancel_timer(name); install(cls, target, link); "
    "withdraw(cls, target, *, infeasible=False); note_change(cls, target); note_pending(); warn(text); "
    "release(cls, target)",
    "Link": "id; neighbour; values; tags; carries_data; carries(cls)",
    "Axes": "cls; nothing; vector(values); values(totals); add(totals, more); weights(totals); "
    "is_feasible(totals); score(totals); front(paths); search(starts, steps)",
    "Hold": "reason",
    "Drift": "advertised; current; changes()",
}


def signature_of(function):
    """Without annotations, which may be spelled anew, and without a method's `self`."""
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(plain))


@pytest.fixture(scope="module")
def owners():
    """For each entry of `MEMBERS`, an object as a user gets it, or else its class."""
    lab, requests = hoplab.load("detour"), []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ALGORITHMS, "_entries", {})
        patch.setattr(ALGORITHMS, "modules", {})
        plugin.algorithm("spy")(lambda request: requests.append(request))
        hoplab.find_path(lab, "i", "a", algorithm="spy")
    packet = hoplab.run(lab, "sim").packets[0]
    got = {"Request": requests[0], "Graph": requests[0].graph, "packet": packet, "cause": packet.cause}
    return (
        vars(plugin)
        | {name: getattr(hoplab, name) for name in ("Capture", "Lab", "LiveLab", "Run")}
        | {"tables": Tables}
        | got
    )


@pytest.mark.parametrize("name", NAMES)
def test_a_module_exports_just_these_names_with_these_signatures(name):
    module = import_module(name)
    exported = {each: getattr(module, each) for each in module.__all__}
    assert exported.keys() == NAMES[name].keys()
    assert {each: pinned and signature_of(exported[each]) for each, pinned in NAMES[name].items()} == NAMES[
        name
    ]


@pytest.mark.parametrize("owner", MEMBERS)
def test_a_class_keeps_its_members(owner, owners):
    for pinned in MEMBERS[owner].split("; "):
        name, is_method, _ = pinned.partition("(")
        member = getattr(owners[owner], name)
        assert name + (signature_of(member) if is_method else "") == pinned


def test_the_errors_keep_their_base():
    assert {hoplab.InputError, hoplab.RunError} <= set(hoplab.HoplabError.__subclasses__())


def test_the_package_hands_out_no_other_name():
    assert dir(hoplab) == sorted(NAMES["hoplab"])
    assert not hasattr(hoplab, "Observer")


def test_the_manual_lists_just_these_names():
    _, _, table = (ROOT / "docs/reference/compatibility.md").read_text("utf-8").partition("## Python")
    rows = re.findall(r"^\| \[?`([\w.]+)`\S* \| (.*) \|$", table, re.MULTILINE)
    listed = {module: set(re.findall(r"`(\w+)`", names)) for module, names in rows}
    assert listed == {module: set(NAMES.get(module, ())) for module in [*NAMES, *PROGRAMS]}


@pytest.mark.parametrize(
    ("module", "page"), [("hoplab", "python.md"), ("hoplab.plugin", "python-plugins.md")]
)
def test_the_reference_describes_these_names_and_their_members(module, page):
    text = (ROOT / "docs/reference" / page).read_text("utf-8")
    sections = dict(re.findall(r"^### (?:class )?(\w+)\n(.*?)(?=^##+ (?!\w+\.)|\Z)", text, re.M | re.S))
    types = re.findall(r"^\| `(\w+)`", text.partition("\n## Types\n")[2], re.MULTILINE)
    assert {*sections, *types} == NAMES[module].keys()
    for owner in sections.keys() & MEMBERS.keys():
        pinned = {member.partition("(")[0] for member in MEMBERS[owner].split("; ")} - {"to_json"}
        assert pinned <= set(re.findall(rf"(?:`|#### {owner}\.)(\w+)", sections[owner])), owner


def private_names(page):
    """What the page's examples import or use, and the modules that its text names, that are not public."""
    used, public = set(), {*NAMES, *(f"{module}.{name}" for module in NAMES for name in NAMES[module])}
    for code in re.findall(r"^ *```python\n(.*?)^ *```$", page, re.MULTILINE | re.DOTALL):
        for node in ast.walk(ast.parse(dedent(code))):
            if isinstance(node, ast.Import):
                used |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                used |= {f"{node.module}.{alias.name}" for alias in node.names}
            elif isinstance(node, ast.Attribute) and ast.unparse(node.value) in NAMES:
                used.add(ast.unparse(node))
    # The text also has labels, files and Wireshark's fields that begin like this.
    dotted = re.findall(r"\b((hoplab\.\w+)(?:\.\w+)*)", page)
    used |= {name for name, module in dotted if find_spec(module)} - PROGRAMS
    return {name for name in used - public if name.partition(".")[0] == "hoplab"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_docs_show_only_public_names(page):
    assert private_names(page.read_text("utf-8")) == set()


@pytest.mark.parametrize(
    ("page", "name"),
    [
        ("```python\nfrom hoplab.paths import algorithm\n```", "hoplab.paths.algorithm"),
        ("```python\nfrom hoplab.plugin import (\n    Arc,\n    Tables,\n)\n```", "hoplab.plugin.Tables"),
        ("```python\nfrom hoplab import paths\n```", "hoplab.paths"),
        ("- Indented:\n  ```python\n  import hoplab.api as api\n  ```", "hoplab.api"),
        ("```python\nimport hoplab\nhoplab.Observer()\n```", "hoplab.Observer"),
        ("`hoplab.paths.COMPILED` says so.", "hoplab.paths.COMPILED"),
    ],
)
def test_a_private_name_in_a_page_is_noticed(page, name):
    assert name in private_names(page)
