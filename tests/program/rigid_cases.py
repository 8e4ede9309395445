"""Small cases with rigid bodies, as the text of their files, and what their tests share."""

import math
import struct

import numpy as np
import vtk
from vtk.util.numpy_support import vtk_to_numpy

import case_text
from harness import read_series


def section(title, *subsections, **entries):
    """An underscore in an entry's name stands for a space."""
    return case_text.section(
        title, {name.replace("_", " "): value for name, value in entries.items()}, *subsections)


def box(lower, upper, cells, end, viscosity, *parts, periodic=""):
    """The fluid has a density of 1, and every step has its row."""
    return "\n".join([case_text.fluid_box(lower, upper, cells, viscosity, {"End": end}, periodic),
                      section("Output", Statistics_interval=0), *parts])


def body(name, inside, **entries):
    return section(f"Rigid body {name}", Inside=inside, **entries)


def ball(center, radius):
    return " + ".join(f"({x} - {c})^2" for x, c in zip("XYZ", center)) + f" < {radius}^2"


def side(name, kind, **entries):
    return section("Fluid", section(f"Boundary {name}", Side=name, Type=kind, **entries))


def fluid(*parts, **entries):
    return section("Fluid", *parts, **entries)


def last_data(run, series):
    """The last state of a .pvd series, through VTK's own readers."""
    path = read_series(run.directory / f"{series}.pvd")[-1][1]
    reader = vtk.vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def point_values(data, name):
    return vtk_to_numpy(data.GetPointData().GetArray(name))


def cell_arrays(run, shape, *names):
    """Of a uniform grid on one rank, indexed by [z, y, x]."""
    data = last_data(run, "fluid").GetCellData()
    return [vtk_to_numpy(data.GetArray(name)).astype(float).reshape(*shape[::-1], -1).squeeze()
            for name in names]


def write_tube(path, start, end, radius, n_around=96, capped=True):
    """A binary STL file of a cylinder whose axis lies in a plane of constant z."""
    start, end = np.array(start, float), np.array(end, float)
    first = np.cross(end - start, (0, 0, 1)) / np.linalg.norm(end - start)
    ring = [radius * (math.cos(a) * first + math.sin(a) * np.array((0, 0, 1)))
            for a in np.arange(n_around) * 2 * math.pi / n_around]
    facets = []
    for a, b in zip(ring, ring[1:] + ring[:1]):
        facets += [(start + a, start + b, end + b), (start + a, end + b, end + a)]
        facets += [(start, start + b, start + a), (end, end + a, end + b)] if capped else []
    path.write_bytes(bytes(80) + struct.pack("<I", len(facets)) + b"".join(
        struct.pack("<12fH", 0, 0, 0, *np.concatenate(facet), 0) for facet in facets))
