"""Small cases with a rigid body, drawn at random. Each is the same for the same seed."""

import collections
import random

from case_text import section, vector

KINDS = ("stenosis", "pushed", "driven", "vessel", "carried")

# Of a load's full size, in a run that ends at t = T.
COURSES = {"steady": "1", "pulsed": "sin(2*pi*t/T)", "sudden": "if(t < 0.33*T, 0, 1)"}

Case = collections.namedtuple("Case", "text columns")


def blob(draw, dim, x):
    """An ellipse or ellipsoid, at least 0.25 L across."""
    centre = (x, draw.uniform(0.45, 0.55), 0.5)
    return " + ".join(f"(({axis}/L - {centre[d]})/{draw.uniform(0.125, 0.25) + 0.06*(dim - 2)})^2"
                      for d, axis in enumerate("XYZ"[:dim])) + " < 1"


def random_rigid_case(seed):
    """The box is L high, and the loads give speeds of about U. The columns show the result."""
    draw = random.Random(seed)
    kind = KINDS[seed % len(KINDS)]
    course = list(COURSES.values())[seed % len(COURSES)]
    dim = 3 if draw.random() < 0.1 else 2
    n = 12 if dim == 3 else draw.choice((20, 24, 28))
    reynolds = 10**draw.uniform(-4, 2)
    constants = {name: 10**draw.uniform(-3, 3) for name in ("L", "U", "rho")}
    stress = f"rho*U^2*{1 + 10 / reynolds}"

    def along_x(value):
        return vector([value, 0, 0][:dim])

    def opening(side, kind, **entries):
        return section(f"Boundary {side}", {"Side": side, "Type": kind, **entries})

    outlet = opening("xmax", "pressure")
    inflow = opening("xmin", "velocity", Velocity=along_x(f"U*4*y*(L - y)/L^2*{course}"))
    body = {"Inside": blob(draw, dim, 0.55)}
    free = {"Free": "all", "Density": f"{draw.choice((0.05, 0.5, 1, 2, 20))}*rho"}
    if kind == "stenosis":
        openings = opening("xmin", "pressure", Pressure=f"4*{stress}*{course}"), outlet
        columns = "xmax.flow_rate", "body.force_x"
    elif kind == "vessel":
        bend, narrowing = draw.uniform(0, 0.15), draw.uniform(0, 0.15)
        body = {"Solid side": "outside", "Inside":
                f"sqrt((Y/L - 0.5 - {bend}*sin(4*X/L))^2{' + (Z/L - 0.5)^2' * (dim - 2)})"
                f" < 0.32 - {narrowing}*sin(2*X/L)^2"}
        openings, columns = (inflow, outlet), ("xmax.flow_rate", "xmin.pressure")
    elif kind == "pushed":
        body.update(free, Force=along_x(f"{stress}*L^{dim - 1}*{course}/{dim - 1}"))
        openings, columns = (), ("body.velocity_x", "body.displacement_x")
    elif kind == "driven":
        body["Velocity"] = along_x(f"U*{course}")
        openings, columns = (), ("body.force_x",)
    else:
        body.update(free)
        openings, columns = (inflow, outlet), ("body.velocity_x", "body.displacement_x")

    return Case("\n".join([
        f"set Dimension = {dim}",
        section("Constants", {**constants, "T": f"{draw.uniform(0.2, 0.5)}*L/U"}),
        section("Grid", {"Lower corner": vector([0] * dim),
                         "Upper corner": vector(["1.5*L", "L", "L"][:dim]),
                         "Cells": vector([3 * n // 2, n, n][:dim])}),
        section("Time", {"End": "T"}),
        section("Output", {"Statistics interval": 0}),
        section("Fluid", {"Density": "rho", "Viscosity": f"rho*U*0.4*L/{reynolds}"}, *openings),
        section("Rigid body body", body)]), columns)
