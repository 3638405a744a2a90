"""Rounding a result: U is rounded up to two significant figures, and the value to the same decimal place."""

from decimal import ROUND_CEILING, ROUND_HALF_EVEN, Context, Decimal

_WIDE = Context(prec=400)


def rounded_up(expanded: float) -> Decimal:
    # Ten figures first, so that the last bit of 0.30000000000000004 does not make it 0.31.
    size = Context(prec=2, rounding=ROUND_CEILING).create_decimal(f"{expanded:.9e}")
    return size if size else Decimal(0)


def uncertainty_text(expanded: float) -> str:
    return f"{rounded_up(expanded):f}"


def value_text(value: float, expanded: float) -> str:
    """Write a value to the last digit of its rounded uncertainty. Both are in the same unit."""
    if not expanded:
        return f"{value:.10g}"
    return f"{Decimal(repr(float(value))).quantize(rounded_up(expanded), ROUND_HALF_EVEN, _WIDE):zf}"
