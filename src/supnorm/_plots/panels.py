"""Empty figures, and the marks that several pictures share."""

from typing import Any

from supnorm._extras import optional


def stacked(count: int, height: float = 2.4) -> tuple[Any, Any]:
    """A figure, and its panels from the top down."""
    pyplot = optional("matplotlib.pyplot", "plot")
    figure, axes = pyplot.subplots(
        count, figsize=(7.5, 0.4 + height * count), sharex=True, squeeze=False, layout="constrained"
    )
    return figure, axes[:, 0]


def stacked_beside_a_square(count: int) -> tuple[Any, Any, Any]:
    """The same, and to their right a panel whose axes have equal scales."""
    pyplot = optional("matplotlib.pyplot", "plot")
    figure = pyplot.figure(figsize=(12, 5.2), layout="constrained")
    left, right = figure.add_gridspec(1, 2, width_ratios=(5, 4))
    panels = left.subgridspec(count, 1).subplots(sharex=True, squeeze=False)[:, 0]
    return figure, panels, figure.add_subplot(right, aspect="equal")


def marker_size(points: int) -> int:
    return 4 if points < 500 else 1


def mark_active(panel: Any, x: Any, y: Any, active: Any) -> None:
    """Rings around every point would say nothing."""
    if active.size < x.size:
        size = marker_size(x.size) + 3
        panel.plot(
            x[active], y[active], "o", color="C3", markersize=size, fillstyle="none", label="active"
        )


def add_legend(panel: Any) -> None:
    panel.legend(loc="upper left", bbox_to_anchor=(1, 1))
