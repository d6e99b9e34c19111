"""Draws a convergence plot from the traces of `cargo bench --bench suite -- DATA --peers --traces FOLDER`."""

import argparse
import csv
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

Trace = dict[str, list[tuple[int, float]]]

# Each series of a trace, with its label, colour and line style.
STYLES = {
    "volcut": ("volcut, best value", "#0072b2", "-"),
    "volcut bound": ("volcut, proved bound", "#0072b2", "--"),
    "r-algorithm": ("r-algorithm", "#d55e00", "-"),
    "ellalgo": ("ellalgo", "#777777", "-"),
}
# The peers are stopped at this error.
GOAL = 1e-6


def read_trace(path: Path) -> Trace:
    """The (call, error) points of each series, up to the first that reaches the goal."""
    trace: Trace = {}
    with path.open(newline="", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            points = trace.setdefault(row["series"], [])
            if not points or points[-1][1] > GOAL:
                points.append((int(row["call"]), max(float(row["error"]), GOAL)))
    return trace


def draw(axes: Axes, title: str, trace: Trace) -> None:
    """Draws one problem, over twice the calls that volcut needs."""
    last_call = 2 * max(points[-1][0] for series, points in trace.items() if series.startswith("volcut"))
    for series, points in trace.items():
        if points[-1][1] > GOAL:
            points = [*points, (max(last_call, points[-1][0]), points[-1][1])]
        label, colour, style = STYLES[series]
        calls, errors = zip(*points, strict=True)
        axes.step(calls, errors, where="post", label=label, color=colour, linestyle=style, linewidth=1.2)
    axes.set(title=title, xlabel="oracle calls", xlim=(0, last_call), yscale="log", ylim=(GOAL, 1e2))
    axes.spines[["top", "right"]].set_visible(False)
    axes.minorticks_off()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("traces", nargs="+", type=Path, help="CSV files, one for each panel")
    parser.add_argument("--output", type=Path, default=Path("convergence.svg"), help="default: %(default)s")
    arguments = parser.parse_args()

    # Text stays text and the ids are fixed, so the file is small and the same on every run.
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "volcut", "font.size": 9})
    figure = Figure(figsize=(max(6, 2.8 * len(arguments.traces)), 2.9), layout="constrained")
    panels = figure.subplots(1, len(arguments.traces), sharey=True, squeeze=False)[0]
    for axes, path in zip(panels, arguments.traces, strict=True):
        try:
            draw(axes, path.stem, read_trace(path))
        except OSError as error:
            parser.error(str(error))
        except (KeyError, TypeError, ValueError):
            parser.error(f"{path} is not a trace written by the suite")
    panels[0].set_ylabel("relative error")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(STYLES), frameon=False)
    figure.savefig(arguments.output, metadata={"Date": None})


if __name__ == "__main__":
    main()
