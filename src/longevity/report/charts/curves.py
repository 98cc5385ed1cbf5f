"""The chart of a discount curve."""

from __future__ import annotations

from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from longevity.curves import Curve
from longevity.report.plotting import chart
from longevity.report.style import new_figure


@chart.register
def curve_chart(curve: Curve) -> Figure:
    """Draw the spot and one-year forward rates, with the UFR and the last liquid point where they exist."""
    figure, (axes,) = new_figure()
    table, settings = curve.to_frame(), curve.assumptions
    axes.plot(table.index, table["spot"], label="Spot rate")
    axes.plot(table.index, table["forward"], label="One-year forward rate")
    if curve.basic:
        axes.plot(table.index, curve.basic.spot(table.index), label="Spot rate without volatility adjustment")
    if "ufr" in settings:
        axes.axhline(settings["ufr"], color="black", linewidth=0.8, label="Ultimate forward rate")
    if "last_liquid_point" in settings:
        axes.axvline(settings["last_liquid_point"], color="grey", linestyle=":", label="Last liquid point")
    low, high = axes.get_ylim()
    margin = max(0.005 - (high - low), 0) / 2
    axes.set_ylim(low - margin, high + margin)
    axes.yaxis.set_major_formatter(PercentFormatter(1.0))
    about = ", ".join(str(settings[key]) for key in ("method", "currency", "date") if settings.get(key))
    axes.set(xlabel="Maturity in years", ylabel="Rate, compounded annually", xlim=(0, None))
    axes.set_title(f"Discount curve ({about})" if about else "Discount curve", parse_math=False)
    axes.legend(frameon=False)
    return figure
