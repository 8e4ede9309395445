"""Draws one panel with Matplotlib, which needs no display."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize

from isochor_post.columns import read_statistics

from . import fields
from .fields import Array
from .panels import Body, History, Section

RIGID_GREY = "0.8"
STRUCTURE_COLOUR = "#e8590c"
SIGNED_FIELDS = ("vorticity", "pressure")


def snapshot(pvd: Path, time: float) -> Any:
    files = fields.series(pvd)
    return fields.read(files[min(files, key=lambda written: abs(written - time))])


def colour_scale(axes: Any, field: str, values: Array, limits: tuple[float, float] | None) -> Any:
    scale = ScalarMappable(Normalize(*(limits or (values.min(), values.max()))),
                           "RdBu_r" if field in SIGNED_FIELDS else "viridis")
    bar = axes.figure.colorbar(scale, cax=axes.inset_axes([0.1, -0.08, 0.8, 0.04]),
                               orientation="horizontal")
    bar.locator.set_params(nbins=4, integer=field == "level")
    bar.set_label("speed" if field == "velocity" else field.replace("_", " "), labelpad=1)
    return scale


def add_facets(axes: Any, points: Array, colours: Any, line_width: float = 1.5) -> None:
    if points.shape[1] == 2:
        axes.add_collection(LineCollection(points, colors=colours, linewidths=line_width, zorder=4))
    else:
        axes.add_collection(PolyCollection(points, facecolors=colours, edgecolors=colours,
                                           linewidths=0.4, zorder=4))


def draw_section(axes: Any, panel: Section, run: Path, time: float) -> None:
    directions = ["xyz".index(letter) for letter in panel.axes]
    fluid = snapshot(run / "fluid.pvd", time)
    is_3d = fluid.GetBounds()[5] > fluid.GetBounds()[4]
    raster = fields.Raster(fluid, directions, panel.at)
    values = raster.scalar(panel.field)
    scale = colour_scale(axes, panel.field, values, panel.limits)
    axes.imshow(values, cmap=scale.cmap, norm=scale.norm, origin="lower", extent=raster.extent,
                interpolation="nearest" if panel.field == "level" else "bilinear")

    left, right, bottom, top = raster.extent
    x = np.linspace(left, right, 2 * values.shape[1] + 1)[1::2].astype(float)
    y = np.linspace(bottom, top, 2 * values.shape[0] + 1)[1::2].astype(float)
    if panel.streamlines:
        u, v = (raster.component("velocity", direction) for direction in directions)
        axes.streamplot(np.linspace(x[0], x[-1], len(x)), np.linspace(y[0], y[-1], len(y)), u, v,
                        color="white", linewidth=0.4, arrowsize=0.5, density=0.9)
    if raster.has("solid") and raster.scalar("solid").max() > 0.5:
        axes.contourf([left, *x, right], [bottom, *y, top],
                      np.pad(raster.scalar("solid"), 1, "edge"), [0.5, 2], colors=RIGID_GREY,
                      zorder=3)

    for pvd in sorted(run.glob("*.pvd")):
        if pvd.stem not in ("fluid", *panel.hidden):
            body = snapshot(pvd, time)
            is_rigid = body.GetPointData().HasArray("wall_shear_stress")
            if is_3d:
                body = fields.cross_section(body, 3 - sum(directions), panel.at)
            add_facets(axes, fields.facets(body).points[:, :, directions],
                       "black" if is_rigid else STRUCTURE_COLOUR, 0.6 if is_rigid else 1.5)
    window = panel.window or raster.extent
    axes.set(xlim=window[:2], ylim=window[2:], xticks=[], yticks=[])


def draw_body(axes: Any, panel: Body, run: Path, time: float) -> None:
    body = snapshot(run / f"{panel.name}.pvd", time)
    facets = fields.facets(fields.without_side(body, panel.cut) if panel.cut else body, panel.field)
    right = np.cross(panel.up, panel.eye)
    frame = np.array([right, np.cross(panel.eye, right), panel.eye], float)
    points = facets.points @ (frame / np.linalg.norm(frame, axis=1, keepdims=True)).T

    normals = np.cross(points[:, 1] - points[:, 0], points[:, 2] - points[:, 0])
    facing = np.abs(normals[:, 2]) / np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
    colours = colour_scale(axes, panel.field, facets.values, panel.limits).to_rgba(facets.values)
    colours[:, :3] *= (0.45 + 0.55 * facing)[:, None]
    back_to_front = np.argsort(points[:, :, 2].mean(axis=1))
    add_facets(axes, points[back_to_front, :, :2], colours[back_to_front])
    if panel.window:
        axes.set(xlim=panel.window[:2], ylim=panel.window[2:])
    else:
        axes.autoscale_view()
    axes.set(aspect="equal", xticks=[], yticks=[], frame_on=False)


def draw_history(axes: Any, panel: History, run: Path) -> None:
    columns = read_statistics(run)
    for title in panel.columns:
        axes.plot(columns["time"], columns[title], linewidth=1.2, label=title)
    for value in panel.reference:
        axes.axhline(value, color="black", linestyle="--", linewidth=0.7)
    axes.set(xlabel="time", ylim=panel.limits)
    axes.legend(frameon=False, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
