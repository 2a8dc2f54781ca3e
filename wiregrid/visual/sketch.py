"""A flat drawing of the currents, for machines that have no OpenGL."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.collections import Collection, LineCollection, PolyCollection
from matplotlib.figure import Figure

from wiregrid.core.files import replacing
from wiregrid.core.formatting import printable
from wiregrid.visual.scenes.scene import Scene
from wiregrid.visual.scenes.shading import Shading
from wiregrid.visual.scenes.wires import camera_axes


def save_sketch(scene: Scene, path: Path) -> None:
    with replacing(path) as scratch:
        sketch_currents(scene).savefig(scratch)


def sketch_currents(scene: Scene) -> Figure:
    """The view of `plot_currents` in flat cells and plain lines, the nearer ones drawn over the farther."""
    mesh, view = scene.mesh, camera_axes(scene.mesh.nodes).T
    figure = Figure(figsize=(8, 6), dpi=150, layout="constrained")
    axes = figure.subplots()

    def add(kind: Callable[..., Collection], corners: np.ndarray, shading: Shading, values: np.ndarray) -> None:
        order = np.argsort((corners @ view)[..., 2].sum(axis=1))
        drawn = kind(list((corners @ view)[order, :, :2]), array=values[order], cmap=shading.colour_map)
        drawn.set_clim(*shading.limits)
        axes.add_collection(drawn)
        if shading is scene.bar or shading is scene.wire_bar:
            figure.colorbar(drawn, label=shading.label, shrink=0.7)

    if scene.solid and (shading := scene.surface_shading):
        cells = scene.solid.cells
        add(partial(PolyCollection, edgecolors="face"), cells.points[cells.corners], shading, shading.values)
    if shading := scene.shading:
        ends = mesh.nodes[mesh.segment_nodes[scene.is_tube]]
        lines = partial(LineCollection, linewidths=np.clip(120 / np.sqrt(len(ends)), 0.4, 5), capstyle="round")
        add(lines, ends, shading, shading.values[scene.is_tube])
    axes.set_aspect("equal", adjustable="datalim")
    axes.autoscale()
    axes.set_axis_off()
    axes.set_title(f"{printable(scene.title)}\n{printable(scene.caption)}", loc="left", parse_math=False)
    return figure
