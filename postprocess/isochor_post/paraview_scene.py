"""Runs inside pvpython: draws the frames that request.json in the given folder asks for."""

import json
import sys
from pathlib import Path
from typing import Any

from paraview import simple

BLACK = [0.0, 0.0, 0.0]


class Refusal(Exception):
    """The request does not fit the run."""


def times_of(source: Any) -> list[float]:
    times = source.TimestepValues
    return [times] if isinstance(times, float) else list(times)


def colour(view: Any, sources: list[Any], field: str, times: list[float], corner: str) -> None:
    """Colours those of the sources that have the field, on one scale for all times."""
    limits: list[float] = []
    coloured = {}
    for time in times:
        for source in sources:
            source.UpdatePipeline(time)
            for place, data in (("POINTS", source.PointData), ("CELLS", source.CellData)):
                if field in data.keys():
                    array = data[field]
                    limits += array.GetRange(0 if array.GetNumberOfComponents() == 1 else -1)
                    coloured[source] = place
    if not coloured:
        names = {name for source in sources
                 for name in (*source.PointData.keys(), *source.CellData.keys())}
        raise Refusal(f"There is no field '{field}'. The fields are: {', '.join(sorted(names))}.")

    for source, place in coloured.items():
        display = simple.GetDisplayProperties(source, view)
        simple.ColorBy(display, (place, field), separate=True)
        scale = display.LookupTable
        scale.AutomaticRescaleRangeMode = "Never"
        scale.RescaleTransferFunction(min(limits), max(limits))
    display.SetScalarBarVisibility(view, True)
    bar = simple.GetScalarBar(scale, view)
    bar.WindowLocation = corner
    bar.TitleColor = bar.LabelColor = BLACK


def translate(display: Any, offset: list[float]) -> None:
    """Before ParaView 5.13 the property has another name."""
    name = "Translation" if "Translation" in display.ListProperties() else "Position"
    setattr(display, name, offset)


def aim_camera(view: Any, bounds: list[float], solid: bool, normal: int, aspect: float) -> None:
    centre = [(bounds[2 * d] + bounds[2 * d + 1]) / 2 for d in range(3)]
    extent = [bounds[2 * d + 1] - bounds[2 * d] for d in range(3)]
    up = 2 if normal == 1 else 1
    across = 3 - up - normal
    direction = [0.0, 0.0, 0.0]
    direction[normal] = 1
    if solid:
        direction[across], direction[up] = 0.5, 0.35
    view.CameraFocalPoint = centre
    view.CameraPosition = [c + 3 * max(extent) * d for c, d in zip(centre, direction)]
    view.CameraViewUp = [float(d == up) for d in range(3)]
    view.CameraParallelProjection = 1
    depth = extent[normal] / 2
    view.CameraParallelScale = max(0.58 * (extent[up] + depth),
                                   0.7 * (extent[across] + depth) / aspect)


def draw(request: dict[str, Any], folder: Path) -> None:
    sources = {Path(path).stem: simple.PVDReader(FileName=path) for path in request["series"]}
    times = sorted({time for source in sources.values() for time in times_of(source)})
    if not times:
        raise Refusal("The run has written no fields yet.")
    if not request["all_times"]:
        wanted: float = times[-1] if request["time"] is None else request["time"]
        times = [min(times, key=lambda time: abs(time - wanted))]

    view = simple.CreateRenderView(ViewSize=request["size"], OrientationAxesVisibility=0,
                                   UseColorPaletteForBackground=0, Background=[1.0, 1.0, 1.0])
    view.ViewTime = times[0]
    frame = sources.get("fluid", next(iter(sources.values())))
    frame.UpdatePipeline(times[0])
    bounds = list(frame.GetDataInformation().GetBounds())
    solid = bounds[5] > bounds[4]
    normal = "xyz".index(request["slice"]) if solid else 2

    low, high = bounds[2 * normal:2 * normal + 2]
    at = (low + high) / 2 if request["at"] is None else request["at"]
    if solid and not low < at < high:
        raise Refusal(f"The plane at {at:g} misses the run, which is from {low:g} to {high:g}.")

    def at_plane(plane: Any) -> None:
        plane.Normal = [float(d == normal) for d in range(3)]
        plane.Origin = [at * (d == normal) for d in range(3)]

    for name in request["cut"] if solid else []:
        sources[name] = simple.Clip(Input=sources[name])
        at_plane(sources[name].ClipType)

    fluid = sources.pop("fluid", None)
    if fluid is not None:
        if solid:
            box = simple.Outline(Input=simple.Outline(Input=fluid))  # The inner one is by block.
            simple.Show(box, view, AmbientColor=BLACK, DiffuseColor=BLACK)
            fluid = simple.Slice(Input=fluid)
            at_plane(fluid.SliceType)
        # Of compact files, and of very many cells, ParaView would choose to draw only the outline.
        simple.Show(fluid, view, Representation="Surface", Ambient=1.0, Diffuse=0.0)
        colour(view, [fluid], request["field"], times, "Lower Right Corner")
    for structure in sources.values():
        grey = 0.95 if solid else 0.35  # Shading darkens a body in 3D.
        display = simple.Show(structure, view, Representation="Surface", LineWidth=2.0,
                              DiffuseColor=[grey] * 3)
        if not solid:  # In front of the fluid, which lies in the same plane.
            translate(display, [0, 0, 0.01 * (bounds[1] - bounds[0])])
    if request["structure_field"]:
        colour(view, list(sources.values()), request["structure_field"], times,
               "Upper Right Corner")

    label = simple.Text()
    simple.Show(label, view, Color=BLACK)
    simple.Render(view)  # The first rendering sets the camera its own way.
    aim_camera(view, bounds, solid, normal, request["size"][0] / request["size"][1])
    for number, time in enumerate(times):
        view.ViewTime = time
        label.Text = f"t = {time:.6g}"
        simple.SaveScreenshot(str(folder / f"frame_{number:05d}.png"), view,
                              ImageResolution=request["size"])


def main(folder: Path) -> None:
    try:
        draw(json.loads((folder / "request.json").read_text()), folder)
    except Refusal as refusal:
        (folder / "refusal.txt").write_text(str(refusal), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
