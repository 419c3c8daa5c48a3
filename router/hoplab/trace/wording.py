"""Numbers, times and routes as sentences give them."""

from collections.abc import Sequence

_DIGITS = 4


def number(value: float, digits: int = _DIGITS) -> str:
    """
    >>> number(0.1 + 0.2), number(123456.7), number(2 / 3)
    ('0.3', '123457', '0.6667')
    """
    return f"{value:.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:.{digits}g}"


def apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers, with as many digits as it takes to tell them apart.

    >>> apart(10.00001, 10)
    ('10.00001', '10')
    """
    pairs = ((number(first, digits), number(second, digits)) for digits in range(_DIGITS, 18))
    return next((pair for pair in pairs if pair[0] != pair[1]), (number(first), number(second)))


def duration(seconds: float) -> str:
    """
    >>> duration(0.1000001), duration(12.34)
    ('100 ms', '12.3 s')
    """
    if 0 < seconds < 0.001:
        return f"{number(seconds * 1e6, 3)} µs"
    return f"{number(seconds * 1000, 3)} ms" if seconds < 1 else f"{number(seconds, 3)} s"


def joined(routers: Sequence[str]) -> str:
    return " → ".join(routers)
