"""The verbs that run a lab and show its packets."""

import signal
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import hoplab
from hoplab.api.options import FORCE, LIMIT, OUT, PLOT_TRANSIT
from hoplab.cli.output import ExitStatus, Output, Stdout, TableOutput
from hoplab.cli.render.console import console, progress
from hoplab.cli.verb import BoundCall, HelpSection, open_lab
from hoplab.model.errors import InputError
from hoplab.model.options import Argument

_DEMO = ("detour", "tamcra-loop")
_EXAMPLE = Argument("NAME", "The example to copy; without it, all are listed.")

section = HelpSection("Run a lab, and see what its packets did")


@section.verb()
def examples(
    output: Output,
    name: Annotated[str | None, _EXAMPLE] = None,
    out: Annotated[Path | None, OUT] = None,
    force: Annotated[bool, FORCE] = False,
) -> None:
    """List the example labs and exercises, or copy one out to edit.

    A lab is a YAML file that describes routers, links and traffic. Any command that asks for a LAB also takes
    the name of an example. With a NAME, this command prints that example's file, or writes it where --out
    says.

    An exercise is a lab that fails until you solve it. Its file opens with a drawing and the task. The
    program independent-router is a router in one Python file, to start from if you write your own. The
    program aodv is a routing protocol, to give with --plugin.

    Examples:
      hoplab examples
      hoplab examples detour -o mine.yaml
    """
    from hoplab.api.examples import copies_of

    if name is None:
        from hoplab.cli.render.summaries import print_examples

        if out:
            raise InputError("name the example to copy, as in: hoplab examples detour -o mine.yaml")
        output.show(hoplab.list_examples(), print_examples)
    elif output.json:
        raise InputError("--json is for the list of examples, so it takes no NAME")
    else:
        copies = copies_of(name, out or Path())  # which refuses to print a lab that is more than one file
        output.deliver(hoplab.example(name, out, force=force), out and " and ".join(map(str, copies)))


@section.verb()
def run(
    call: BoundCall["hoplab.Run"], output: Output, plot_transit: Annotated[Path | None, PLOT_TRANSIT] = None
) -> ExitStatus:
    """Start a lab's routers, send its traffic, and trace each packet.

    The routers first learn their routes from each other. Then the lab's traffic and events play, and hoplab
    prints each packet's route and whether it kept its bounds. Without a LAB, two small examples run as a
    demo. The exit status is 1 if a packet did not do what the lab expects of it, and 2 if a solution to
    an exercise has an edit that the exercise forbids.

    Examples:
      hoplab run detour
      hoplab run micro-loop --backend sim --out saved
    """
    from hoplab.api.runs import default_backend, skip_last_collection, transit_plotter
    from hoplab.cli.render.run import print_run, print_troubles
    from hoplab.cli.render.run_json import print_run_json

    backend = call["backend"] if "backend" in call.given else default_backend(call["broker"])
    has_bar = backend == "sim"  # a run in real time tells of its stages instead
    save_plot = plot_transit and transit_plotter(plot_transit, force=call["force"])
    holds_one_run = output.json or call["out"] or call["pcap"] or plot_transit
    demo = _DEMO[:1] if holds_one_run else _DEMO
    labs = [call["lab"]] if call["lab"] else [open_lab(name, hoplab.LoadOptions()) for name in demo]
    if backend == "sim":
        skip_last_collection()
    status = ExitStatus.DONE
    for lab in labs:
        if lab is not labs[0]:
            console().print()
        result = call(lab=lab, backend=backend, keep=False, progress=has_bar)
        if output.json:
            print_run_json(result, output.stream)
            print_troubles(result)
        else:
            print_run(result, lab)
        if save_plot:
            save_plot(result)
            progress(f"Saved the plot in {plot_transit}")
        status = max(status, ExitStatus.COULD_NOT_RUN if result.protocol_failed else ExitStatus.of(result.ok))
    if call["out"]:
        progress(f"Saved the run in {call['out']}")
    if call["pcap"]:
        progress(f"Saved the frames in {call['pcap']}; `hoplab dissector` has Wireshark's plug-in for them")
    return status


@section.verb()
def explain(
    call: BoundCall["hoplab.Explanations"], output: TableOutput, limit: Annotated[int, LIMIT] = 10
) -> None:
    """Show packets hop by hop, and say why one went wrong.

    This reads a run that `hoplab run --out` saved, or runs a lab in virtual time. For each hop it shows what
    the router knew and chose. Packets that came to harm are listed first. Given FROM and TO, it sends one
    packet in each forwarding mode, and shows them side by side. The CSV file has a row for each packet.

    Examples:
      hoplab explain detour --packet 1
      hoplab explain detour i a
      hoplab explain congestion --late --limit 1
    """
    from hoplab.cli.render.explain import print_journeys
    from hoplab.cli.render.multicast import print_trees

    def print_text(result: hoplab.Explanations) -> None:
        side_by_side = isinstance(call["run"], hoplab.Lab) and call["source"] is not None
        print_trees(result.trees[: limit or None])
        print_journeys(result.journeys, result.zero_s, limit or None, side_by_side=side_by_side)

    if not call["run"]:
        raise InputError("name the folder of a saved run, or a lab")
    result = call()
    output.write_table(result.to_csv)
    if output.json or not output.csv:
        output.show(result, print_text)


@section.verb()
def view(call: BoundCall["hoplab.View"]) -> None:
    """Show a run or a running lab in the browser.

    This serves a web page with the map, a timeline and every packet's trace, and prints its address. Without
    a RUN_DIR or LAB, the page follows the lab that `hoplab up` started.

    Examples:
      hoplab view detour
      hoplab view backbone --fail links
    """
    page = call()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), page:
        print(page.url, flush=True)
        progress("Open that address in a browser. Ctrl-C stops serving it.")
        page.wait()
        progress("The lab has ended.")


@section.verb()
def report(call: BoundCall[str], stdout: Stdout) -> None:
    """Write a run as one HTML file, or a trace or a chart as SVG.

    The HTML file is the page of `hoplab view`. It needs no server and no other file, so you can send it to
    someone.

    Examples:
      hoplab report detour -o detour.html
      hoplab report detour --packet 1 -o trace.svg
      hoplab report count-to-infinity --event 1 --to t -o chart.svg
    """
    if not call["run"]:
        raise InputError("name a saved run or a lab, as in: hoplab report detour --out detour.html")
    stdout.deliver(call(), call["out"])
