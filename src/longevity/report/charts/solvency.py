"""Charts of the balance sheet: the SCR by module, the bridge, the risk margin and the sensitivities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from longevity.report.plotting import chart
from longevity.report.style import COLOURS, HATCHES, new_figure
from longevity.solvency.balance import BalanceSheet, Bridge, RegimeComparison
from longevity.solvency.balance_margin import RiskMargin
from longevity.solvency.sensitivity import Sensitivities

_UNITS = ((1e9, "billions"), (1e6, "millions"), (1e3, "thousands"))


@chart.register
def module_chart(sheet: BalanceSheet) -> Figure:
    """Draw the SCR by module, before and after hedging."""
    states = {"Before hedging": sheet.before} | ({"After hedging": sheet.after} if sheet.hedges else {})
    risks = [risk for risk in sheet.before.modules if any(state.modules[risk] for state in states.values())]
    series = {
        name: [*(state.modules[risk] for risk in risks), state.diversification, state.scr]
        for name, state in states.items()
    }
    title = f"SCR by module ({sheet.regime.name}; longevity: {sheet.scr_method})"
    return _grouped_bars(title, [*map(_label, risks), "Diversification", "SCR"], series)


@chart.register
def regime_chart(comparison: RegimeComparison) -> Figure:
    """Draw the risk margin, own funds and the SCR under each regime, after hedging."""
    series = {
        name: [sheet.after.risk_margin.value, sheet.after.own_funds, sheet.after.scr]
        for name, sheet in comparison.sheets.items()
    }
    hedged = any(sheet.hedges for sheet in comparison.sheets.values())
    title = "The same book under each regime" + (", after hedging" if hedged else "")
    return _grouped_bars(title, ["Risk margin", "Own funds", "SCR"], series)


@chart.register
def sensitivity_chart(result: Sensitivities) -> Figure:
    """Draw each move's effect on own funds, without and with the hedges."""
    table = result.to_frame()
    series = {
        "Before hedging": table["own_funds_unhedged"].tolist(),
        "After hedging": table["own_funds"].tolist(),
    }
    if series["Before hedging"] == series["After hedging"]:
        del series["After hedging"]
    return _grouped_bars(
        "Change in own funds", [f"{_label(risk)} {move}" for risk, move in result.changes], series
    )


@chart.register
def bridge_chart(bridge: Bridge) -> Figure:
    """Draw the steps from own funds less SCR before hedging to the same after it."""
    figure, (axes,) = new_figure()
    steps = np.array(list(bridge.steps.values()))
    amounts = np.array([bridge.before, *steps, bridge.after])
    starts = np.array([0.0, *(bridge.before + np.cumsum(steps) - steps), 0.0])
    unit, words = _unit(amounts)
    styles = [3, *(0 if step >= 0 else 1 for step in steps), 3]
    bars = axes.barh(
        ["Before hedging", *map(_label, bridge.steps), "After hedging"],
        amounts / unit,
        left=starts / unit,
        color=[COLOURS[style] for style in styles],
        hatch=[HATCHES[style == 1] for style in styles],
        edgecolor="white",
        linewidth=0,
    )
    axes.bar_label(bars, [_number(amount / unit) for amount in amounts], padding=3, fontsize=8)
    _finish(axes, "Own funds less SCR: what the hedges change", words)
    return figure


@chart.register
def run_off_chart(margin: RiskMargin) -> Figure:
    """Draw the projected SCR behind the risk margin, by module, with the proportional simplification."""
    figure, (axes,) = new_figure()
    table, (unit, words) = margin.to_frame(), _unit(margin.scr)
    table = table.iloc[: np.flatnonzero(table["scr"] >= 1e-3 * table["scr"].max())[-1] + 2] / unit
    axes.plot(table["scr"], color="black", linestyle="-", linewidth=2.2, label="SCR, diversified")
    if margin.best_estimate[0] > 0:
        shortcut = table["best_estimate"] * margin.scr[0] / margin.best_estimate[0]
        axes.plot(shortcut, color="black", linestyle=":", label="SCR in proportion to the best estimate")
    for risk in margin.modules:
        if table[risk].any():
            axes.plot(table[risk], linewidth=1.2, label=_label(risk))
    axes.set(xlabel="Years after valuation", ylabel=words, xlim=(0, None), ylim=(0, None))
    axes.set_title(f"The SCR behind a risk margin of {margin.value:,.{0 if unit > 1 else 3}f}")
    axes.legend(frameon=False, fontsize=8)
    return figure


def _grouped_bars(title: str, labels: Sequence[str], series: Mapping[str, Sequence[float]]) -> Figure:
    figure, (axes,) = new_figure(size=(7.5, max(3.0, 1.2 + 0.17 * len(labels) * len(series))))
    unit, words = _unit([amount for amounts in series.values() for amount in amounts])
    rows, height = np.arange(len(labels)), 0.8 / len(series)
    for index, (name, amounts) in enumerate(series.items()):
        places, sizes = rows + (index + 0.5) * height - 0.4, np.array(amounts) / unit
        style = index % len(COLOURS)
        bars = axes.barh(
            places,
            sizes,
            height,
            label=name,
            color=COLOURS[style],
            hatch=HATCHES[style],
            edgecolor="white",
            linewidth=0,
        )
        axes.bar_label(bars, [_number(size) for size in sizes], padding=3, fontsize=8)
    axes.set_yticks(rows, labels)
    _finish(axes, title, words)
    if len(series) > 1:
        figure.legend(loc="outside lower center", ncols=len(series), frameon=False)
    return figure


def _finish(axes: Axes, title: str, words: str) -> None:
    axes.axvline(0, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.grid(visible=False, axis="y")
    axes.use_sticky_edges = False
    axes.margins(x=0.12, y=0.02)
    axes.set_xlabel(words)
    axes.set_title(title, parse_math=False)


def _unit(amounts: ArrayLike) -> tuple[float, str]:
    largest = float(np.abs(amounts).max())
    return next(
        ((unit, f"Amount, in {name}") for unit, name in _UNITS if largest >= 2 * unit), (1.0, "Amount")
    )


def _number(amount: float) -> str:
    return f"{amount:z,.2f}"


def _label(name: str) -> str:
    words = [word.upper() if word in ("scr", "ufr") else word for word in name.split("_")]
    return " ".join(words)[:1].upper() + " ".join(words)[1:]
