import math

import pytest

from hoplab.model import units
from hoplab.model.errors import InputError
from hoplab.model.metrics import BUILT_IN


def read(metric, value):
    return units.metric_value(metric, BUILT_IN[metric], value)


@pytest.mark.parametrize(
    ("metric", "value", "number"),
    [
        ("delay", "5", 5),
        ("delay", "250ms", 250),
        ("delay", "1.1 s", 1100),
        ("jitter", "10us", 0.01),
        ("jitter", "10µs", 0.01),
        ("cost", "010", 10),
        ("cost", "1e3", 1000),
        ("cost", ".5", 0.5),
        ("cost", 7, 7),
        ("loss", "0.7%", 0.007),
        ("loss", "1e-9", 1e-9),
        ("reliability", "99.999 %", 0.99999),
        ("bandwidth", "1Gbps", 1000),
        ("bandwidth", "64 kbit/s", 0.064),
        ("bandwidth", "9600bps", 0.0096),
        ("bandwidth", "0", 0),
    ],
)
def test_a_value_with_a_unit_is_exactly_the_bare_number(metric, value, number):
    assert read(metric, value) == number


@pytest.mark.parametrize(
    ("metric", "value", "rule"),
    [
        ("delay", "-1", "0 or more"),
        ("delay", "5Mbps", "a time"),
        ("delay", "1,5", "decimals with a point"),
        ("delay", "1e308h", "finite"),
        ("delay", None, "an empty value"),
        ("cost", "nan", "a number"),
        ("cost", ".inf", "a number"),
        ("cost", math.nan, "finite"),
        ("cost", "1e999", "finite"),
        ("cost", True, "a number"),
        ("cost", "5ms", "a number"),
        ("cost", "1_000", "a number"),
        ("cost", ["1"], "not a list"),
        ("loss", "5", "from 0 to 1"),
        ("loss", "101%", "from 0 to 1"),
        ("bandwidth", "10MBps", "a rate"),  # bytes, which would be read eight times too small
    ],
)
def test_a_wrong_value_names_the_rule(metric, value, rule):
    with pytest.raises(InputError, match=rule):
        read(metric, value)


def test_there_is_no_negative_zero():
    assert str(read("cost", "-0")) == "0.0"


def test_bare_times_are_seconds():
    assert [units.SECONDS.read(time) for time in ("2", "250ms", "10us", "1.5min")] == [2, 0.25, 1e-5, 90]


def test_whole_numbers():
    assert units.whole_number("1e3", 1) == 1000
    assert units.whole_number("1.5kB", 1, scale=units.BYTES) == 1500
    for value in ("1.5", "0", "1e300"):
        with pytest.raises(InputError):
            units.whole_number(value, 1)
