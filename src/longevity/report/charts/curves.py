"""The chart of a discount curve."""

from __future__ import annotations

from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter
from numpy.typing import ArrayLike

from longevity.curves import Curve
from longevity.report.charts.canvas import chart
from longevity.report.layout import Chart
from longevity.study.results.basis import Rates
from longevity.study.results.manifest import CurveBasis
from longevity.wording import extrapolation_words


def curve(rates: Rates, basis: CurveBasis, basic: ArrayLike | None = None) -> Chart:
    """Return a curve's spot and forward rates, with the UFR and the last liquid point where they exist."""

    def draw(axes: Axes) -> None:
        axes.plot(rates.maturity, rates.spot, label="Spot rate")
        axes.plot(rates.maturity, rates.forward, label="One-year forward rate")
        if basic is not None:
            axes.plot(rates.maturity, basic, label="Spot rate without volatility adjustment")
        if basis.ufr is not None:
            axes.axhline(basis.ufr, color="black", linewidth=0.8, label="Ultimate forward rate")
        if basis.last_liquid_point is not None:
            axes.axvline(basis.last_liquid_point, color="grey", linestyle=":", label="Last liquid point")
        low, high = axes.get_ylim()
        margin = max(0.005 - (high - low), 0) / 2
        axes.set_ylim(low - margin, high + margin)
        axes.yaxis.set_major_formatter(PercentFormatter(1.0))
        axes.set(xlabel="Maturity in years", ylabel="Rate, compounded annually", xlim=(0, None))
        axes.legend(frameon=False, fontsize="small")

    method = extrapolation_words(basis.method).removeprefix("the ")
    about = ", ".join(each for each in (method, basis.currency, basis.date) if each)
    title = f"Discount curve ({about})" if about else "Discount curve"
    return Chart(title, draw, height=2.8)


@chart.register
def _curve(result: Curve) -> Chart:
    rates = Rates.of(result.to_frame())
    basic = result.basic.spot(rates.maturity) if result.basic else None
    return curve(rates, CurveBasis.model_validate(result.assumptions), basic)
