"""An audit as tables and sentences."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from rich.progress import track
from rich.text import Text

from hoplab.cli.explain import print_facts, verdict_text
from hoplab.cli.output import console, table, warn
from hoplab.model.lab import Lab
from hoplab.studies.audit import TROUBLES, Audit, Counts, Finding
from hoplab.trace.wording import joined

T = TypeVar("T")


def with_progress(items: Iterable[T], total: int) -> Iterable[T]:
    out = console(stderr=True)
    return track(items, "Failing links", total, console=out, transient=True, disable=not out.is_terminal)


def print_audit(lab: Lab, audit: Audit) -> None:
    out = console()
    out.print(Text.assemble((lab.name, "bold"), f": static forwarding among {len(lab.routers)} routers.\n"))
    numbers = ("pairs", "feasible", *TROUBLES)
    rows = table("class", *numbers, right=numbers)
    for name, counts in audit.classes.items():
        rows.add_row(name, str(counts.pairs), str(counts.feasible), *_troubles(counts))
    out.print(rows)
    for finding in audit.findings:
        _print_finding(finding)
    if more := audit.suboptimal - len(audit.findings):
        out.print(f"\nand {more} more; --limit 0 lists them all", style="dim")
    elif not audit.suboptimal:
        out.print("\nEvery feasible pair gets an optimal route.")
    if audit.unknown:
        warn(f"the optimum of {audit.unknown} pairs is beyond the label budget, so they were not judged")


def print_failures(intact: Audit, failures: Sequence[Audit], limit: int | None) -> None:
    """The links whose failure makes any count worse, the worst first."""

    def harm(audit: Audit) -> tuple[int, ...]:
        graver = (getattr(audit, name) - getattr(intact, name) for name in ("looped", "violated", "dropped"))
        return *graver, intact.feasible - audit.feasible, audit.suboptimal - intact.suboptimal

    out = console()
    harmful = [audit for audit in failures if max(harm(audit)) > 0]
    harmful.sort(key=lambda audit: [-max(0, amount) for amount in harm(audit)])
    out.print(f"\nOf {len(failures)} single link failures, {len(harmful)} make matters worse.")
    if not harmful:
        return
    numbers = ("feasible", *TROUBLES)
    rows = table("link down", *numbers, "worst", right=numbers)
    for audit in (intact, *harmful[:limit]):
        worst = "".join(f"{each.source} → {each.target}" for each in audit.findings[:1])
        rows.add_row(audit.link or Text("none", "dim"), str(audit.feasible), *_troubles(audit), worst)
    out.print()
    out.print(rows)
    if more := len(harmful) - len(harmful[:limit]):
        out.print(f"and {more} more; --limit 0 lists them all", style="dim")


def _troubles(counts: Counts) -> list[Text]:
    amounts = (getattr(counts, name) for name in TROUBLES)
    return [Text(str(amount), "red" if amount else "dim") for amount in amounts]


def _print_finding(finding: Finding) -> None:
    heading = f"\n{finding.source} → {finding.target}, {finding.cls}: "
    verdict = (
        Text("suboptimal", "yellow") if finding.verdict == "delivered" else verdict_text(finding.verdict)
    )
    console().print(Text.assemble((heading, "bold"), verdict))
    facts = [("route", Text(joined(finding.route))), ("optimum", Text(joined(finding.optimal_route)))]
    print_facts([*facts, ("cause", Text(finding.cause.sentence))] if finding.cause else facts, indent=2)
