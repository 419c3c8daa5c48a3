"""What tests in several folders need."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
LABS = ROOT / "tests" / "labs"


def shared_data(*parts):
    """A path in the public data sets, which are kept beside the checkout; skips the test without them."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not in ../shared/data")
    return folder.joinpath(*parts)


def need(program):
    """The path of a program; skips the test without it."""
    return shutil.which(program) or pytest.skip(f"{program} is not installed")


def cli(*arguments, status=0, **options):
    """Run the real command line, and check its exit status."""
    command = [sys.executable, "-m", "hoplab", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stdout + done.stderr
    return done


def cli_json(*arguments, **options):
    return json.loads(cli(*arguments, "--json", **options).stdout)
