"""Small valid cases with a structure, drawn at random. Each is the same for the same seed."""

import math
import random
import re

from exact_flows import section, vector

KINDS = ("free", "falling", "obstacle", "shell", "flag", "membrane", "ring", "vessel", "leaflet")
FILLED_KINDS = tuple(kind for kind in KINDS if kind not in ("shell", "membrane"))
ELEMENTS = ("Q1", "Q2", "P1", "P2")

# The load on a vessel or a leaflet is steady between these times, in units of T. It then ends.
HELD = (2, 6)
LOAD = f"sin(pi/2*max(0, min(min(t/T, {sum(HELD)} - t/T)/{HELD[0]}, 1)))^2"


def kind_of(seed):
    return KINDS[seed % len(KINDS)]


def flow(draw, dim, is_closed):
    """Entries of the grid and the boundaries, for a speed U in a box that is L high."""
    ramp = draw.choice(("1", "min(t/T, 1)", "tanh(3*t/T)", "(1 - cos(3*t/T))/2",
                        "max(0, min(4*t/T - 1, 1))"))
    rest = [0] * (dim - 1)
    if is_closed:
        return section("Boundary lid", {"Side": "ymax", "Type": "velocity",
                                        "Velocity": vector([f"U*{ramp}", *rest])})
    inflow = vector([f"4*U*y*(L - y)/L^2*{ramp}", *rest])
    return (section("Boundary inlet", {"Side": "xmin", "Type": "velocity", "Velocity": inflow})
            + section("Boundary outlet", {"Side": "xmax", "Type": "pressure"}))


def mesh(draw, dim, kind):
    centre = [draw.uniform(0.6, 0.8), draw.uniform(0.45, 0.55), 0.5][:dim]
    radius = draw.uniform(0.12, 0.2)
    entries = {"MFAC": draw.uniform(0.5, 0.7), "Scale": "L"}
    if kind in ("shell", "membrane"):
        return {**entries, "Shape": "curve", "Closed": "true", "Element": draw.choice(("Q1", "Q2")),
                "Map": f"{centre[0]} + {radius}*cos(2*pi*s1), {centre[1]} + {radius}*sin(2*pi*s1)"}
    entries["Element"] = draw.choice(ELEMENTS)
    if kind != "flag" and draw.random() < 0.5:
        return {**entries, "Shape": "hyper_ball",
                "Arguments": f"{vector(centre)} : {radius} : false"}
    sides = [3 * radius, 0.7 * radius, 2 * radius] if kind == "flag" else [
        draw.uniform(1.2, 1.8) * radius for _ in range(3)]
    corner = [0.5, *(x - side / 2 for x, side in zip(centre[1:], sides[1:]))]
    return {**entries, "Shape": "box",
            "Map": vector(f"{corner[d]} + {sides[d]}*s{d + 1}" for d in range(dim))}


def material(draw, stress):
    modulus = f"{10**draw.uniform(0.3, 1.5)}*{stress}"
    return section("Material", draw.choice((
        {"Model": "neo-Hookean", "Shear modulus": modulus},
        {"Model": "neo-Hookean", "Shear modulus": modulus, "Invariants": "modified",
         "Numerical Poisson ratio": 0.3},
        {"Model": "Mooney-Rivlin", "C1": f"0.4*{modulus}", "C2": f"0.1*{modulus}"},
        {"Model": "Saint Venant-Kirchhoff", "Shear modulus": modulus, "Lame lambda": modulus})))


def box_mesh(draw, shape, **entries):
    return section("Mesh", {"Shape": "box", "Map": shape, "Scale": "L", **entries,
                            "Element": draw.choice(ELEMENTS), "MFAC": draw.uniform(0.5, 0.7)})


def neo_hookean(modulus):
    return section("Material", {"Model": "neo-Hookean", "Shear modulus": f"{modulus}*rho*U^2"})


def assemble(draw, size, n, end, reynolds, boundaries, *parts, **entries):
    """A case of n cells to each L, in units of its own."""
    constants = {name: 10**draw.uniform(-3, 3) for name in ("L", "U", "rho")}
    return "\n".join([
        f"set Dimension = {len(size)}",
        section("Constants", {**constants, "T": "L/U"}),
        section("Grid", {"Lower corner": vector([0] * len(size)),
                         "Upper corner": vector(f"{side}*L" for side in size),
                         "Cells": vector(round(side * n) for side in size)}),
        section("Time", {"End": f"{end}*T"}),
        section("Fluid", {"Density": "rho", "Viscosity": f"rho*U*0.3*L/{reynolds}"}, boundaries),
        section("Structure body", entries, *parts)])


def ring(draw):
    """A closed wall, from a third of a cell to three cells thick, under a moving lid."""
    n, radius = draw.choice((20, 24, 28)), draw.uniform(0.15, 0.2)
    thickness, reynolds = 3**draw.uniform(-1, 1) / n, 10**draw.uniform(0.7, 2)
    r = f"({radius} + {thickness}*s2)"
    return assemble(
        draw, (1.5, 1), n, draw.uniform(3, 6), reynolds, flow(draw, 2, True),
        box_mesh(draw, f"0.75 + {r}*cos(2*pi*s1), 0.5 + {r}*sin(2*pi*s1)", Closed="true"),
        neo_hookean(draw.uniform(0.1, 1) * (1 + 20 / reynolds) / thickness))


def vessel(draw):
    """Half a tube on a plane of symmetry or clamped to a wall, with the pressure rho U^2 in it."""
    dim = 3 if draw.random() < 0.2 else 2
    n = 8 if dim == 3 else draw.choice((10, 12, 16))
    thickness, strain = draw.uniform(0.06, 0.2), draw.uniform(0.02, 0.08)
    r = f"(0.5 + {thickness}*s2)"
    boundaries = [("inlet", "ymin", {"Type": "pressure", "Pressure": f"rho*U^2*{LOAD}",
                                     "Where": "abs(x - L) < 0.25*L"}),
                  ("outside", "ymax", {"Type": "pressure"})]
    is_clamped = draw.random() < 0.5
    if not is_clamped:
        boundaries.append(("mirror", "ymin", {"Type": "slip", "Where": "abs(x - L) >= 0.25*L"}))
    if dim == 3:
        boundaries += [(side, side, {"Type": "slip"}) for side in ("zmin", "zmax")]
    return assemble(
        draw, (2, 1, 0.5)[:dim], n, 12, draw.uniform(2, 6),
        "".join(section(f"Boundary {name}", {"Side": side, **entries})
                for name, side, entries in boundaries),
        box_mesh(draw, vector([f"1 + {r}*cos(pi*s1)", f"{r}*sin(pi*s1)", "0.5*s3"][:dim])),
        neo_hookean(0.5 / (4 * thickness * strain)),
        section("Tether ends", {"On": "xmin, xmax"}) if is_clamped else "",
        Damping=f"{2.5 / (thickness * math.sqrt(strain))}*rho/T")  # It would ring on the inlet.


def leaflet(draw):
    """A strip of at most a cell's thickness, which stands on the floor of a channel."""
    n = 16
    thickness = draw.uniform(0.5, 1) / n
    inlet = {"Side": "xmin", "Type": "velocity", "Velocity": f"4*U*y*(L - y)/L^2*{LOAD}, 0"}
    return assemble(
        draw, (1.5, 1), n, 11, draw.uniform(5, 15),
        section("Boundary inlet", inlet)
        + section("Boundary outlet", {"Side": "xmax", "Type": "pressure"}),
        box_mesh(draw, f"0.6 + {thickness}*s1, 0.5*s2"),
        neo_hookean(draw.uniform(0.2, 0.6) / thickness**3),
        section("Tether root", {"On": "ymin"}), section("Probe mark", {"Point": "0.6*L, 0.5*L"}))


def random_case(seed):
    """The text of a parameter file, whose structure is called body."""
    draw = random.Random(seed)
    kind = kind_of(seed)
    if build := {"ring": ring, "vessel": vessel, "leaflet": leaflet}.get(kind):
        return build(draw)
    dim = 3 if kind not in ("shell", "membrane") and draw.random() < 0.1 else 2
    n = 12 if dim == 3 else draw.choice((20, 24, 28))
    reynolds = math.exp(draw.uniform(math.log(5), math.log(500)))
    constants = {name: 10**draw.uniform(-3, 3) for name in ("L", "U", "rho")}
    stress = f"rho*U^2*{1 + 20 / reynolds}"
    ratio = draw.choice((0.5, 0.8, 1, 1.2, 3, 10, 100, 1000))

    fluid = {"Density": "rho", "Viscosity": f"rho*U*0.3*L/{reynolds}"}
    entries, parts = {}, [section("Mesh", mesh(draw, dim, kind))]
    if kind in ("free", "falling", "flag"):
        entries["Density"] = f"{ratio}*rho"
        parts.append(material(draw, stress))
    if kind == "falling":
        fluid["Gravity"] = vector([0, f"-U^2/L/{max(abs(ratio - 1), 0.2)}", 0][:dim])
    if kind in ("obstacle", "shell"):
        target = vector(["X", "Y + 0.05*L*(1 - cos(4*t/T))", "Z"][:dim])
        parts.append(section("Tether hold", draw.choice(({}, {}, {"Target": target}))))
    if kind == "flag":
        parts.append(section("Tether root", {"On": "xmin"}))
        load = vector([0, f"{draw.uniform(0, 0.1)}*{stress}*min(t/T, 1)", 0][:dim])
        parts.append(section("Traction load", {"On": "xmax", "Value": load}))
    if kind == "membrane":
        entries.update({"Density": f"{ratio}*rho", "Thickness": "0.2*dx"})
        parts.append(section("Material", {"Model": "spring", "Stiffness": f"L*{stress}",
                                          "Rest stretch": draw.uniform(0.5, 0.9)}))

    is_closed = kind in ("free", "falling", "membrane") or draw.random() < 0.3
    return "\n".join([
        f"set Dimension = {dim}",
        section("Constants", {**constants, "T": "L/U"}),
        section("Grid", {"Lower corner": vector([0] * dim),
                         "Upper corner": vector(["1.5*L", "L", "L"][:dim]),
                         "Cells": vector([3 * n // 2, n, n][:dim])}),
        section("Time", {"End": f"{1.5 if dim == 3 else draw.uniform(2, 4)}*T"}),
        section("Fluid", fluid, flow(draw, dim, is_closed)),
        section("Structure body", entries, *parts)])


def random_surface_case(seed):
    """A case of a kind that is filled, with surface coupling, and its kind.

    It may be far stiffer, lighter or heavier, and its mesh is coarser."""
    draw = random.Random(-1 - seed)
    kind = FILLED_KINDS[seed % len(FILLED_KINDS)]
    case = random_case(len(KINDS) * (100 + seed // len(FILLED_KINDS)) + KINDS.index(kind))
    case = case.replace("Structure body\n", "Structure body\nset Coupling = surface\n")
    case = re.sub("MFAC = .*", f"MFAC = {draw.uniform(0.8, 1.6)}", case)
    if kind in ("free", "falling", "flag"):
        case = re.sub(r"(?m)^(set (Shear modulus|Lame lambda|C1|C2) = )",
                      rf"\g<1>{10**draw.choice((0, 0, 2, 6))}*", case)
    if kind in ("free", "flag"):
        ratio = draw.choice((0.1, 1, 8, 1e4))
        case = re.sub(r"Density = [\d.]+\*rho", f"Density = {ratio}*rho", case)
    return case, kind
