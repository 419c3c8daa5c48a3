"""Bringing a lab up, and taking it down."""

import asyncio
import logging
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from hoplab.model.errors import InputError, RunError
from hoplab.runtime.live.client import Line
from hoplab.runtime.live.home import Card, Home, choose, running
from hoplab.runtime.live.launch import STAY, WORDS, Notice, Plan, Ready, line_of
from hoplab.runtime.live.requests import Down, as_utf8

if TYPE_CHECKING:
    from hoplab.model.lab import Lab

_BACKENDS = ("processes", "compose")
ANSWER_S = 15.0  # a supervisor that takes longer to answer is killed
_TIDY_S = 120.0  # and so is one that takes longer to end

_log = logging.getLogger("hoplab")


class Ending(NamedTuple):
    """`elsewhere` has the routers of other hosts, with which the lab goes on."""

    name: str
    elsewhere: list[str]


def up(
    lab: "Lab",
    name: str | None = None,
    *,
    backend: str = "processes",
    seed: int = 0,
    broker: str | None = None,
    only: Sequence[str] | None = None,
) -> Line:
    """Start the lab's supervisor, and return when the lab has converged or waits for other hosts."""
    name = lab.name if name is None else name
    if not name or not name.isprintable():
        raise InputError(f"a lab's name is text without control characters, unlike {name!a}")
    plan, home = _plan(lab, backend, seed, broker, only), Home.of(name)
    with as_utf8():
        first_line = line_of(plan)
    supervisor = None
    lock = home.claim(Card(name, backend, plan.lab_id))
    try:
        with lock:
            supervisor = _detach(home, lock)
        _attend(supervisor, first_line, home)
    except BaseException:
        if supervisor:
            _abandon(supervisor)
        home.clear(quietly=True)
        raise
    return Line(name, home)


def down(name: str | None) -> Ending | None:
    """End the lab of that name, or else the only one. Returns None if no such lab was up."""
    was_there = name is not None and Home.of(name).card
    labs = running()
    if not labs or (was_there and name not in labs):
        return None
    name = choose(name, labs)
    home, elsewhere = labs[name], []
    try:
        elsewhere = asyncio.run(asyncio.wait_for(Line(name, home).ask(Down(), list[str]), ANSWER_S))
    except (TimeoutError, RunError):
        _kill(home)
    if not home.ends_within(_TIDY_S):
        _kill(home)
        if not home.ends_within(ANSWER_S):
            raise RunError(f"the supervisor of lab {name!r} does not end; its state is in {home.folder}")
    home.clear(quietly=True)
    return Ending(name, elsewhere)


def _plan(lab: "Lab", backend: str, seed: int, broker: str | None, only: Sequence[str] | None) -> Plan:
    from hoplab.formats.writer import to_document
    from hoplab.runtime.backends import check_choices
    from hoplab.runtime.mqtt.messages import new_lab_id
    from hoplab.runtime.plugins import loaded_files

    if backend == "sim":
        raise InputError("a lab in virtual time cannot stay up; choose processes or compose, or `hoplab run`")
    check_choices(backend, seed, broker, _BACKENDS)
    if only is not None and not broker:
        raise InputError("--only needs --broker URL, where this host's routers meet the others")
    if only is not None and not only:
        raise InputError("--only needs at least one router")
    for router in only or ():
        lab.site(router)
    plugins = [str(file) for file in loaded_files()]
    return Plan(to_document(lab), backend, new_lab_id(), seed, broker, list(only) if only else None, plugins)


def _detach(home: Home, lock: BinaryIO) -> subprocess.Popen[bytes]:
    try:
        with home.log.open("ab") as log:
            return subprocess.Popen(
                [sys.executable, "-P", "-m", "hoplab.runtime.live.supervisor", home.folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                pass_fds=[lock.fileno()],
                start_new_session=True,
            )
    except OSError as error:
        raise RunError(f"cannot start a process: {error.strerror}") from error


def _attend(supervisor: subprocess.Popen[bytes], first_line: bytes, home: Home) -> None:
    assert supervisor.stdin and supervisor.stdout
    home.pid.write_text(str(supervisor.pid))
    with suppress(BrokenPipeError), supervisor.stdin, supervisor.stdout:
        supervisor.stdin.write(first_line)
        supervisor.stdin.flush()
        for word in map(WORDS.decode, supervisor.stdout):
            if isinstance(word, Notice):
                _log.log(word.level, "%s", word.text)
            elif isinstance(word, Ready):
                supervisor.stdin.write(STAY)
                return
            else:
                raise word.error
    last_words = home.log.read_text(errors="replace")[-2000:] if home.log.exists() else ""
    raise RunError(f"the lab was ended while it came up\n{last_words}".rstrip())


def _abandon(supervisor: subprocess.Popen[bytes]) -> None:
    supervisor.terminate()
    try:
        supervisor.wait(_TIDY_S)
    except subprocess.TimeoutExpired:
        supervisor.kill()
        supervisor.wait()


def _kill(home: Home) -> None:
    """Its routers and broker end with it. While the lock is held, the pid can be nobody else's."""
    with suppress(OSError, ValueError):
        pid = int(home.pid.read_text())
        if home.is_alive:
            os.kill(pid, signal.SIGKILL)
