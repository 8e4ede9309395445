"""Straight vessels that end inside the box, as the text of their files."""

import math
import struct

import numpy as np
from rigid_cases import section

import case_text

ODD = np.array((0.8, 0.5, 0.33))
RADIUS = 0.5


def unit(vector):
    return np.array(vector, float) / np.linalg.norm(vector)


def across(axis):
    """Two unit vectors that are normal to an axis in 3D, and to each other."""
    first = unit(np.cross(axis, (0.1, 0.2, 1)))
    return first, np.cross(axis, first)


def pipe_condition(axis, length):
    along = "(" + " + ".join(f"{a!r}*{x}" for a, x in zip(map(float, axis), "XYZ")) + ")"
    square = " + ".join(f"{x}^2" for x in "XYZ"[:len(axis)])
    return f"abs({along}) < {length / 2} && {square} - {along}^2 < {RADIUS}^2"


def pipe_facets(axis, length, capped, n_around=96, n_along=24, bend=0):
    """`bend` warps the rim at the far end."""
    first, second = across(axis)
    angles = np.arange(n_around) * 2 * math.pi / n_around
    rings = [[RADIUS * (math.cos(a) * first + math.sin(a) * second)
              + (s * length + (s + 0.5) * bend * math.cos(2 * a)) * axis for a in angles]
             for s in np.linspace(-0.5, 0.5, n_along + 1)]
    facets = []
    for k in range(n_around):
        for low, high in zip(rings, rings[1:]):
            facets += [(low[k - 1], low[k], high[k]), (low[k - 1], high[k], high[k - 1])]
        if capped:
            facets += [(-length / 2 * axis, rings[0][k], rings[0][k - 1]),
                       (length / 2 * axis, rings[-1][k - 1], rings[-1][k])]
    return facets


def write_stl(path, facets):
    path.write_bytes(bytes(80) + struct.pack("<I", len(facets)) + b"".join(
        struct.pack("<12fH", 0, 0, 0, *np.concatenate(facet), 0) for facet in facets))
    return path.name


def end(name, point, kind, **entries):
    return section("Fluid", section(f"Boundary {name}", Body="pipe",
                                    Near=case_text.vector(point), Type=kind, **entries))


def pipe(n, axis, length, viscosity, time, *parts, file=None, margin=5, **entries):
    """A pipe of diameter 1 through the origin, with n cells across, in a fluid of density 1."""
    half = np.ceil(n * (np.abs(axis) * length / 2 + RADIUS * np.sqrt(1 - axis**2)) - 1e-9) + margin
    shape = ([section("Mesh", File=file)], {}) if file else (
        [], {"Inside": pipe_condition(axis, length)})
    return "\n".join([
        case_text.fluid_box(-half / n, half / n, (2 * half).astype(int), viscosity, {"End": time}),
        section("Rigid body pipe", *shape[0], Solid_side="outside", **shape[1], **entries), *parts])


def through(axis, length, inflow=1, **entries):
    return (end("inlet", -length / 2 * axis, "inflow", Inflow=inflow, **entries),
            end("outlet", length / 2 * axis, "pressure"))


def poiseuille_drop(dim, viscosity, length, flow=1):
    return viscosity * length * flow * (12 if dim == 2 else 8 / (math.pi * RADIUS**4))


def pressure_drop(run):
    return run.last["inlet.pressure"] - run.last["outlet.pressure"]
