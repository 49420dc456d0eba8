"""Exact arithmetic on the decimals that people write."""

from collections.abc import Iterable
from fractions import Fraction

MAX_NODES = 5_000
MAX_STREAMS = 1_000_000_000
MAX_CACHES = 10_000


def exact(value: float) -> Fraction:
    """0.03 as 3/100, and not as the binary number nearest to it."""
    return Fraction(str(value))


def exact_sum(values: Iterable[float]) -> float:
    """0.1 and 0.2 make 0.3."""
    given = [value for value in values if value]
    return given[0] if len(given) == 1 else float(sum(map(exact, given), Fraction()))


def round_half_up(value: Fraction) -> int:
    return (2 * value.numerator + value.denominator) // (2 * value.denominator)


def shares(amounts: list[int], fraction: float) -> list[int]:
    """The fraction of each amount, rounded half up."""
    top, bottom = exact(fraction).as_integer_ratio()
    return [(2 * amount * top + bottom) // (2 * bottom) for amount in amounts]


def streams_in(gbps: float, stream_mbps: float) -> Fraction:
    return exact(gbps) * 1000 / exact(stream_mbps)


def money(amount: float) -> str:
    """Write an amount. Cents are noise in a large one."""
    if abs(amount) < 1:
        return f"{amount:.3g}"
    return f"{amount:,.2f}".removesuffix(".00") if abs(amount) < 10_000 else f"{amount:,.0f}"
