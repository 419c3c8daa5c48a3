"""Running a lab from start to end, opening a run that was saved, and explaining its packets."""

import json
import logging
from collections.abc import Callable, Hashable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import hoplab.api
from hoplab.api import options
from hoplab.api.calls import FilePath, Names, names_of
from hoplab.api.progress import progress_bar
from hoplab.backends.system_support import can_run_processes
from hoplab.model.choices import parse_modes
from hoplab.model.counts import counted
from hoplab.model.errors import InputError
from hoplab.model.lab import Lab
from hoplab.model.messages import Arg
from hoplab.model.options import SWITCH, Argument, Option, call, parse_names

if TYPE_CHECKING:
    from hoplab.trace.observer import Observer

_MOST_CHANGES_TOLD = 50

_log = logging.getLogger("hoplab")

_BACKEND = Option(
    "NAME",
    "How the routers run: as local processes, in containers with compose, "
    "or simulated in virtual time with sim, which is the quickest.",
)
_WARM_START = Option(SWITCH, "Begin with routers that have already converged; sim only.")
_OUT = Option("DIR", "Save the run in this folder, for `explain` and `view`.")
_BROKER = Option("URL", "Carry the links over this MQTT message broker, as in mqtt://host:1883.")
_EXERCISE = Option("LAB", "Refuse the lab unless it keeps to the edits that this exercise allows.")

_SOURCE = Argument(
    "FROM", "Send a packet from this router in each mode, in place of the lab's traffic and events."
)
_SOURCES = Option("ROUTER", "Only packets from this router.", flag="--from")
_TARGETS = Option("ROUTER", "Only packets for this router.", flag="--to")
_VERDICT = Option("A,B", "Only packets with these verdicts, as in violated,lost or late.", parse=parse_names)
_TRANSIT_OVER = Option("MS", "Only packets that spent more milliseconds on links.")

_PAIR = Arg("source", flag=_SOURCE.metavar) + " and " + Arg("target", flag="TO")
_FILTERS = Arg("sources", flag=_SOURCES.flag) + " or " + Arg("targets", flag=_TARGETS.flag)


@call
def run(
    lab: Annotated[Lab, options.LabArgument("LAB", options.LAB.help, is_optional=True)],
    backend: Annotated[str, _BACKEND] = "processes",
    *,
    seed: Annotated[int, options.SEED] = 0,
    warm_start: Annotated[bool, _WARM_START] = False,
    out: Annotated[FilePath | None, _OUT] = None,
    broker: Annotated[str | None, _BROKER] = None,
    pcap: Annotated[FilePath | None, options.PCAP] = None,
    force: Annotated[bool, Option(SWITCH, "Replace saved files that exist.")] = False,
    exercise: Annotated[FilePath | None, _EXERCISE] = None,
    keep: bool = True,
    progress: bool = True,
) -> "hoplab.Run":
    """Start the routers, wait until they converge, play the lab's traffic and events, and trace every packet.

    The `backend` is `processes` (a process for each router), `sim` (virtual time, in this process) or
    `compose` (containers). `seed` fixes all that is random, and `broker` names the MQTT broker to use.
    With `warm_start`, link-state routers in `sim` skip the first flood and begin as it would leave them.

    The run is saved in the folder `out`, and its frames in the file `pcap`; `force` replaces what is there.
    The result holds the run's events, for its hops, `explain` and `report`, unless `keep` is off. Its
    `packets` are then no list but a read-only sequence, which takes a few bytes for each.

    A solution to an `exercise` is refused if it has an edit that the exercise forbids. That is a file or an
    example, and by default the shipped exercise that has the lab's name.

    >>> import hoplab
    >>> [str(packet.verdict) for packet in hoplab.run(hoplab.load("detour"), backend="sim").packets]
    ['violated', 'delivered', 'delivered', 'delivered']
    """
    from hoplab.backends.play import play
    from hoplab.formats.exercises import check_edits
    from hoplab.trace.observer import Observer
    from hoplab.trace.replays import KeptRun

    check_edits(lab, exercise)
    observer, kept = Observer(lab, keep=0), KeptRun(lab, backend, seed)
    folder, capture = (None if path is None else Path(path) for path in (out, pcap))
    packets = sum(flow.packets for flow in lab.traffic)
    with progress_bar(lab.name, "packets", shown=progress) as show:
        if progress:
            observer.on_batch.append(lambda: show(observer.finished, packets))
        if backend != "sim":
            _log_stages(observer)
        if keep:
            observer.on_event.append(kept.lines.note)
        result = play(
            observer,
            backend,
            seed=seed,
            out=folder,
            replace=force,
            broker=broker,
            pcap=capture,
            warm_start=warm_start,
        )
    kept.lines.flush()
    return result.holding(kept) if keep else result


@call
def open_run(folder: FilePath) -> "hoplab.Run":
    """The results of a run that was saved with `out`.

    >>> import hoplab
    >>> run = hoplab.run(hoplab.load("detour"), "sim", out="saved")
    >>> hoplab.open_run("saved") == run
    True
    """
    from hoplab.trace.record import SavedRun

    saved = SavedRun(Path(folder))
    saved.lab = hoplab.Lab.of(saved.lab)  # so that the run can be drawn
    return saved.result().holding(saved)


@call
def explain(
    run: Annotated["hoplab.Run | Lab | FilePath", options.RUN_OR_LAB],
    source: Annotated[Hashable | None, _SOURCE] = None,
    target: Annotated[Hashable | None, Argument("TO", "The router to which those packets go.")] = None,
    *,
    packet: Annotated[int | Iterable[int], Option("ID", "Only this packet; may be repeated.")] = (),
    sources: Annotated[Iterable[Hashable] | int, _SOURCES] = (),
    targets: Annotated[Iterable[Hashable] | int, _TARGETS] = (),
    classes: Annotated[Names, options.CLASSES] = (),
    mode: Annotated[Names, Option("A,B", "Only packets in these modes.", parse=parse_modes)] = (),
    verdict: Annotated[Names, _VERDICT] = (),
    revisited: Annotated[bool, Option(SWITCH, "Only packets that reached a router twice.")] = False,
    late: Annotated[bool, Option(SWITCH, "Only packets that arrived after their bound on delay.")] = False,
    transit_over: Annotated[float | None, _TRANSIT_OVER] = None,
    seed: Annotated[int, options.SEED] = 0,
) -> "hoplab.Explanations":
    """Show packets hop by hop, and why they did worse than they could have.

    It takes a `Run`, the folder of a saved one, or a lab, which it runs in virtual time. With `source` and
    `target`, a lab sends one packet between them in each mode, in place of its traffic and events. The other
    arguments choose among the packets; `transit_over` is in milliseconds.

    >>> import hoplab
    >>> run = hoplab.run(hoplab.load("detour"), "sim")
    >>> hoplab.explain(run, packet=1).to_pandas()["router"].tolist()
    ['i', 'f', 'e', 'b', 'a']
    """
    from hoplab.api.explanations import router_names, select_packets, with_each_mode
    from hoplab.trace.results.selection import Selection

    if (source is None) != (target is None):
        raise InputError("give both " + _PAIR + ", or filter by one of them with " + _FILTERS)
    if source is not None and (sources or targets):
        raise InputError("give " + _PAIR + ", or filter with " + _FILTERS + ", not both")
    if source is not None:
        sources, targets = [source], [target]
    starts, ends = router_names(run, sources), router_names(run, targets)
    if source is not None and isinstance(run, Lab):
        run = with_each_mode(run, starts[0], ends[0], names_of(classes), names_of(mode))
    ids = [packet] if isinstance(packet, int) else list(packet)
    chosen = starts, ends, names_of(classes), names_of(mode), names_of(verdict)
    selection = Selection(ids, *chosen, ["revisited"] * revisited + ["late"] * late, transit_over)
    return select_packets(run, seed, selection)


def transit_plotter(out: FilePath, *, force: bool) -> "Callable[[hoplab.Run], None]":
    """What saves the plot of a run's transit times, even of a run that was not kept.

    A plot that could not be saved is refused now, before the run.
    """
    from hoplab.api.sweeps import check_plot
    from hoplab.web.notebook import transit_times

    check_plot(out, force=force)
    return lambda run: transit_times(run).save(out, force=force)


def saved_run_at(path: Path) -> Path | None:
    """The folder of the saved run that the path is, or is one of the files of."""
    if not path.is_dir() and path.suffix not in (".json", ".jsonl"):  # spare most labs the import
        return None
    from hoplab.trace.record import EVENTS_FILE, FORMAT, HEADER_FILE

    folder = path.parent if path.name in (HEADER_FILE, EVENTS_FILE) else path
    try:
        header = json.loads((folder / HEADER_FILE).read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return folder if isinstance(header, dict) and header.get("format") == FORMAT else None


def skip_last_collection() -> None:
    """Leave the coming runs in `sim` for the system to clear away, in a process that exits after them.

    A plug-in's objects may have finalisers, which only a collection of garbage would call.
    """
    from hoplab.backends.garbage_collection import collect_rarely_until_exit
    from hoplab.backends.plugin_loading import has_plugins

    if not has_plugins():
        collect_rarely_until_exit()


def default_backend(broker: str | None) -> str:
    """The backend of a command that names none."""
    if broker or can_run_processes():
        return "processes"
    _log.info("This system cannot run routers as processes; using the sim backend, in virtual time")
    return "sim"


def _log_stages(observer: "Observer") -> None:
    """Have the stages of a run in real time logged as they pass."""
    from hoplab.trace.events import Changed, Converged, Launched
    from hoplab.trace.state.event_costs import describe

    def log(event: object) -> None:
        lab = observer.network.lab
        if (
            type(event) is Launched
            and observer.zero_at is None
            and len(observer.launches) == len(lab.routers)
        ):
            doing = "flooding adverts" if observer.has_adverts else "finding routes"
            _log.info(f"Started {counted(len(lab.routers), 'router')} of {lab.name}; they are {doing}")
        elif type(event) is Converged:
            state = "Every router knows the whole network" if observer.has_adverts else "No route has changed"
            _log.info(f"{state} after {observer.converged_s:.2f} s")
        elif type(event) is Changed and len(observer.episodes) <= _MOST_CHANGES_TOLD:
            _log.info(f"{event.change.at_s:g} s: {describe(event.change)}")

    observer.on_event.append(log)
