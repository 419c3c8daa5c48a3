import gc
import signal
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from hoplab.paths import ALGORITHMS, LENGTHS
from hoplab.protocol.modes import MODES
from hoplab.protocol.routing.advert_policies import POLICIES
from hoplab.protocol.routing.registry import protocols

# A shell's background job ignores Ctrl-C, and one under nohup ignores SIGHUP. So would every process that a
# test sends them to. A handler is not inherited, so this one keeps only pytest itself deaf to SIGHUP.
signal.signal(signal.SIGINT, signal.default_int_handler)
if signal.getsignal(signal.SIGHUP) is signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def garbage_collector():
    """`hoplab run` sets it for the rest of its process, which is pytest's for a command that runs within."""
    thresholds = gc.get_threshold()
    yield
    gc.set_threshold(*thresholds)


@pytest.fixture
def registries(monkeypatch):
    """Forgets the plug-ins that a test registers."""
    for registry in (ALGORITHMS, LENGTHS, MODES, POLICIES, protocols()):
        monkeypatch.setattr(registry, "_entries", dict(registry))
        monkeypatch.setattr(registry, "modules", dict(registry.modules))


def pytest_sessionstart():
    """A compiled module hides its source, so a test of an edit would pass without running it."""
    suffix = EXTENSION_SUFFIXES[0]
    for compiled in (Path(__file__).parents[1] / "router").rglob(f"*{suffix}"):
        source = compiled.with_name(compiled.name.replace(suffix, ".py"))
        if source.stat().st_mtime > compiled.stat().st_mtime:
            pytest.exit(f"{source} has changed since it was compiled; `make test` compiles it again")
