"""This module does exact arithmetic on the decimals that people write, and limits their sizes."""

from collections.abc import Iterable
from fractions import Fraction

MAX_NODES = 5_000
MAX_STREAMS = 1_000_000_000
MAX_CACHES = 10_000

_LARGE_AMOUNT = 10_000  # From this amount on, money is written without cents.


def exact(value: float) -> Fraction:
    """Give a number as it is written: 0.03 as 3/100, and not as the binary number nearest to it."""
    return Fraction(str(value))


def exact_sum(values: Iterable[float]) -> float:
    """Add numbers as they are written, so that 0.1 and 0.2 make 0.3."""
    terms = [value for value in values if value]
    if len(terms) == 1:
        return terms[0]
    return float(sum(map(exact, terms), Fraction()))


def round_half_up(value: Fraction) -> int:
    return (2 * value.numerator + value.denominator) // (2 * value.denominator)


def shares(amounts: list[int], fraction: float) -> list[int]:
    """Give the fraction of each amount, rounded half up."""
    numerator, denominator = exact(fraction).as_integer_ratio()
    return [(2 * amount * numerator + denominator) // (2 * denominator) for amount in amounts]


def streams_in(gbps: float, stream_mbps: float) -> Fraction:
    """Give the exact number of streams that a rate in Gb/s amounts to."""
    return exact(gbps) * 1000 / exact(stream_mbps)


def money(amount: float) -> str:
    """Write an amount. Cents are noise in a large one."""
    if abs(amount) < 1:
        return f"{amount:.3g}"
    if abs(amount) < _LARGE_AMOUNT:
        return f"{amount:,.2f}".removesuffix(".00")
    return f"{amount:,.0f}"
