"""The figure of `evaluate --plot`: error against calls, one panel per size, one line per method."""

import io
from collections.abc import Sequence
from itertools import cycle
from string import ascii_lowercase

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from app.cli.evaluation import mean_calls
from estimator import Accuracy

__all__ = ["draw_accuracy"]

_PANEL_INCHES = 3.4
_PNG_DPI = 300
_MARKERS = "osD^vP"


def draw_accuracy(results: Sequence[Accuracy], name: str, format: str) -> bytes:
    first = results[0]
    sizes = first.plan.sizes
    figure = Figure(figsize=(_PANEL_INCHES * len(sizes) + 1, _PANEL_INCHES), layout="constrained")
    for index, axes in enumerate(figure.subplots(ncols=len(sizes), squeeze=False)[0]):
        _draw_size(axes, results, index)
    figure.axes[0].set_ylabel("NRMSE (geometric mean)")
    title = f"{name}: {len(first.reports):,} runs a point, from seed {first.plan.seed}"
    figure.suptitle(title, size="medium", parse_math=False)
    file = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}):  # Many journals refuse matplotlib's default, Type 3.
        figure.savefig(file, format=format, dpi=_PNG_DPI)
    return file.getvalue()


def _draw_size(axes: Axes, results: Sequence[Accuracy], index: int) -> None:
    methods = dict.fromkeys(result.plan.method_name for result in results)
    plotted = False
    for method, marker in zip(methods, cycle(_MARKERS)):
        # An error of zero, from a run that read the whole graph, has no place on a log scale.
        points = sorted(
            (mean_calls(result), error)
            for result in results
            if result.plan.method_name == method and (error := result.sizes[index].error)
        )
        plotted |= bool(points)
        axes.plot([x for x, _ in points], [y for _, y in points], marker=marker, ms=4, label=method)
    plan = results[0].plan
    shapes = "triads" if plan.directed else f"size {plan.sizes[index]}"
    axes.set_title(f"({ascii_lowercase[index]}) {shapes}", loc="left")
    axes.set_xlabel("API calls")
    axes.spines[["top", "right"]].set_visible(False)
    if not plotted:
        axes.text(0.5, 0.5, "every run was exact", ha="center", transform=axes.transAxes)
        return
    axes.set(xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        subs = (1, 2, 5) if high < 100 * low else (1,)
        axis.set_major_locator(MaxNLocator(5) if high < 5 * low else LogLocator(subs=subs))
        axis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(lambda calls, _: f"{calls:,.0f}")
    axes.yaxis.set_major_formatter(lambda error, _: f"{100 * error:g}%")
    axes.grid(alpha=0.3)
    axes.legend(frameon=False, fontsize="small")
