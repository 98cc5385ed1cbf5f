"""The terms on which a hedge's two sides post collateral."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from longevity.arrays import FloatArray
from longevity.errors import InputError
from longevity.instruments.index import Tables
from longevity.tables.closure import FINAL_AGE


@dataclass(frozen=True, eq=False, kw_only=True)
class Collateral:
    """Whichever side owes posts the contract's value before its fee, beyond a `threshold` in money.

    It is called `calls_per_year` times a year; None is without any delay. The value is that for the actual
    survivors, on a mortality basis that is brought up to date every `review_years` year ends; None is at every
    call. Until the first review that `basis` is the given tables, or else today's best estimate. The hedger
    also posts `fee_share` of the value of the fees that are still to be paid. The defaults leave no exposure.

    >>> float(lg.Collateral(threshold=2.0, fee_share=0.5).held(10.0, 4.0))
    6.0
    """

    threshold: float = 0.0
    calls_per_year: int | None = None
    review_years: int | None = None
    fee_share: float = 0.0
    basis: Tables | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not 0 <= self.threshold < np.inf:
            raise InputError(f"threshold is {self.threshold}. Give an amount from 0 up.")
        if not 0 <= self.fee_share <= 1:
            raise InputError(f"fee_share is {self.fee_share}. Give a decimal from 0 to 1.")
        for name, most in (("calls_per_year", 366), ("review_years", FINAL_AGE)):
            if (count := getattr(self, name)) is not None and count not in range(1, most + 1):
                raise InputError(
                    f"{name} is {count!r}. Give a whole number from 1 to {most}, or leave it out."
                )
        if self.basis is not None and self.review_years is None:
            raise InputError("basis holds until its first review. Give review_years, the years until that.")

    def held(self, value: ArrayLike, fee_value: ArrayLike) -> FloatArray:
        """Return the collateral that the hedger holds, in money, or if negative has posted.

        `value` is the contract's value to the hedger before its fees, and `fee_value` that of the fees left.
        """
        beyond = np.sign(value) * np.maximum(np.abs(value) - self.threshold, 0.0)
        return np.asarray(beyond - self.fee_share * np.asarray(fee_value))
