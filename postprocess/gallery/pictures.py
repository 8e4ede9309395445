"""Lays a case's panels side by side, and saves a small PNG or GIF."""

from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from . import drawing, fields
from .cases import Case
from .panels import Body, History, Section

N_COLOURS = 256
MILLISECONDS_PER_FRAME = 90


def new_figure() -> Any:
    matplotlib.rcParams["font.size"] = 8
    return Figure(figsize=(7.6, 2.7), dpi=100, layout="constrained")


def pixels(figure: Any) -> Any:
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def with_palette(image: Any) -> Any:
    return image.quantize(N_COLOURS, method=Image.Quantize.MAXCOVERAGE, kmeans=0)


def frame(case: Case, run: Path, time: float) -> Any:
    figure = new_figure()
    widths = [2 if isinstance(panel, History) else 3 for panel in case.panels]
    for panel, axes in zip(case.panels, figure.subplots(1, len(widths), width_ratios=widths,
                                                        squeeze=False)[0]):
        if isinstance(panel, History):
            drawing.draw_history(axes, panel, run)
            continue
        axes.set_title(f"t = {time:.4g}", fontsize=8, loc="left")
        if isinstance(panel, Section):
            drawing.draw_section(axes, panel, run, time)
        elif isinstance(panel, Body):
            drawing.draw_body(axes, panel, run, time)
    return pixels(figure)


def save(case: Case, run: Path, folder: Path) -> Path:
    times = sorted(fields.series(run / "fluid.pvd"))
    if not case.animated:
        wanted = times[-1] if case.time is None else case.time
        path = folder / f"{case.name}.png"
        time = min(times, key=lambda written: abs(written - wanted))
        with_palette(frame(case, run, time)).save(path, optimize=True)
        return path

    frames = [frame(case, run, time) for time in times]
    palette = with_palette(frames[len(frames) // 3])
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in frames)
    path = folder / f"{case.name}.gif"
    first.save(path, save_all=True, append_images=rest, duration=MILLISECONDS_PER_FRAME, loop=0)
    return path
