"""The pensions' best estimate, and the distribution of their present value."""

from __future__ import annotations

from collections.abc import Collection
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from longevity.arrays import FloatArray
from longevity.liabilities.valuation import QUANTILES, BestEstimate
from longevity.scenarios.estimates import Estimate
from longevity.solvency.longevity.capital import LongevityCapital
from longevity.study.results.part import Beside, Columns, Part, Whole

_BINS = 60
_SHOWN_QUANTILES = (0.0005, 0.9995)
_NARROWEST_RANGE = 1e-4


class CashFlows(Columns):
    """Expected payments, by calendar year."""

    year: list[int] = Field(description="The calendar year.")
    cash_flow: list[float] = Field(description="The expected payments in each year.")
    present_value: list[float] = Field(
        description="Today's value of each year's payments, each discounted from its own date."
    )


class Pensions(Part):
    """The value of the pensions, without expenses."""

    best_estimate: float = Field(
        description="The pensions' present value on the path with every shock zero, without expenses."
    )
    duration: float = Field(description="The best estimate's Macaulay duration, in years.")
    modified_duration: float = Field(
        description="The best estimate's relative fall for each unit that zero rates rise."
    )
    cash_flows: CashFlows = Field(
        description="The expected pensions behind the best estimate, by calendar year."
    )
    mean: Beside = Field(description="The mean of the pensions' simulated present value.")

    @staticmethod
    def of(central: BestEstimate, mean: Estimate) -> Pensions:
        """Return a best estimate with the simulated mean."""
        return Pensions(
            best_estimate=central.value,
            duration=central.duration,
            modified_duration=central.modified_duration,
            cash_flows=CashFlows.of(central.to_frame()),
            mean=mean,
        )


class Statistics(Part):
    """The `mean`, the `standard_deviation`, and each quantile under its probability."""

    unhedged: dict[str, Whole] = Field(description="The statistics of the pensions' present value.")
    hedged: dict[str, Whole] = Field(
        description="The statistics of the pensions' present value less the hedges' gain on each path."
    )

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if odd := self.unhedged.keys() ^ self.hedged.keys():
            raise ValueError(f"only one of unhedged and hedged has {min(odd)!r}")
        return self


class Distribution(Part):
    """The distribution of the pensions' present value, without and with the hedges."""

    statistics: Statistics = Field(description="The present value's mean, standard deviation and quantiles.")
    edges: list[float] = Field(description="The edges of a histogram's bins, in money.")
    unhedged: list[float] = Field(description="The probability of each bin, without hedges.")
    hedged: list[float] = Field(description="The probability of each bin, with the hedges.")

    @model_validator(mode="after")
    def _check_bins(self) -> Self:
        if not len(self.unhedged) == len(self.hedged) == len(self.edges) - 1:
            raise ValueError("it should have one more edge than it has bins")
        return self

    @classmethod
    def of(cls, capital: LongevityCapital) -> Self:
        """Return the distribution on the paths of the run-off VaR."""
        simulated, central = capital.position("run-off"), float(capital.remaining[0])
        sample, unhedged = simulated.sample, central + simulated.loss
        hedged = unhedged - simulated.gains.sum(axis=0)
        reach = [*sample.quantiles(unhedged, _SHOWN_QUANTILES), *sample.quantiles(hedged, _SHOWN_QUANTILES)]
        edges = bin_edges([each.value for each in reach], central)

        def statistics(paths: FloatArray) -> dict[str, Estimate]:
            quantiles = zip(QUANTILES, sample.quantiles(paths, QUANTILES), strict=True)
            moments = {"mean": sample.mean(paths), "standard_deviation": sample.standard_deviation(paths)}
            return moments | {f"{level:g}": each for level, each in quantiles}

        return cls(
            statistics=Statistics(unhedged=statistics(unhedged), hedged=statistics(hedged)),
            edges=edges.tolist(),
            unhedged=np.histogram(unhedged, edges, weights=sample.weights)[0].tolist(),
            hedged=np.histogram(hedged, edges, weights=sample.weights)[0].tolist(),
        )


def bin_edges(reach: Collection[float], best_estimate: float) -> FloatArray:
    """Return even bins that cover some values; they have a width even if nothing is random."""
    least = _NARROWEST_RANGE * (best_estimate or 1.0)
    return np.histogram_bin_edges([*reach, best_estimate - least, best_estimate + least], _BINS)
