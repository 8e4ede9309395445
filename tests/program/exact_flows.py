"""Exact solutions of the Navier-Stokes equations, and parameter files that run them."""

from dataclasses import dataclass

from case_text import section, vector

AXES = "xyz"


@dataclass
class Flow:
    """Formulas in x, y, z, t and the kinematic viscosity nu, for a density of 2."""

    lower: tuple
    size: tuple  # in whole units, each of n cells
    velocity: tuple
    pressure: str
    nu: float
    end: float
    constants: dict = None

    @property
    def dim(self):
        return len(self.size)

    def extruded(self):
        """The same flow in 3D, with y turned into z."""
        def turn(formula):
            return formula.replace("y", "z")
        return Flow((self.lower[0], 0, self.lower[1]), (self.size[0], 0.5, self.size[1]),
                    (turn(self.velocity[0]), "0", turn(self.velocity[1])), turn(self.pressure),
                    self.nu, self.end, self.constants)

    def traction(self, direction, outward):
        """The stress on a side, with the velocity's gradient by central differences."""
        def slope(component, axis):
            ahead, behind = (self.velocity[component].replace("exp", "EXP")
                             .replace(AXES[axis], f"({AXES[axis]} {sign} 1e-5)")
                             .replace("EXP", "exp") for sign in "+-")
            return f"(({ahead}) - ({behind}))/2e-5"
        return [f"{outward}*(2*nu*({slope(c, direction)} + {slope(direction, c)})"
                f" - ({self.pressure if c == direction else 0}))" for c in range(self.dim)]

    def boundary(self, side, kind):
        direction, outward = AXES.index(side[0]), 1 if side.endswith("max") else -1
        values = {"velocity": {"Velocity": vector(self.velocity)},
                  "pressure": {"Pressure": self.pressure},
                  "traction": {"Traction": vector(self.traction(direction, outward))}}
        return section(f"Boundary {side}", {"Side": side, "Type": kind, **values.get(kind, {})})

    def case(self, n, step, **sides):
        """`sides` maps each axis to "periodic", a boundary type, or a pair of types."""
        boundaries = []
        for axis, kinds in sides.items():
            if kinds != "periodic":
                kinds = (kinds, kinds) if isinstance(kinds, str) else kinds
                boundaries += [self.boundary(axis + end, kind)
                               for end, kind in zip(("min", "max"), kinds)]
        return "\n".join([
            f"set Dimension = {self.dim}",
            section("Constants", {"nu": self.nu, **(self.constants or {})}),
            section("Grid", {
                "Lower corner": vector(self.lower),
                "Upper corner": vector(a + b for a, b in zip(self.lower, self.size)),
                "Cells": vector(round(n * length) for length in self.size),
                "Periodic": vector(axis for axis in sides if sides[axis] == "periodic")}),
            section("Time", {"End": self.end, "Step": step}),
            section("Fluid", {"Density": 2, "Viscosity": "2*nu",
                              "Initial velocity": vector(self.velocity),
                              "Exact velocity": vector(self.velocity),
                              "Exact pressure": self.pressure}, *boundaries),
            section("Output", {"Statistics interval": self.end / 4})])


def taylor_green(nu, end, drift=(0, 0)):
    a, b = f"2*pi*(x - {drift[0]}*t)", f"2*pi*(y - {drift[1]}*t)"
    decay = "exp(-8*pi^2*nu*t)"
    return Flow((0, 0), (1, 1),
                (f"{drift[0]} + sin({a})*cos({b})*{decay}",
                 f"{drift[1]} - cos({a})*sin({b})*{decay}"),
                f"(cos(2*{a}) + cos(2*{b}))/2*{decay}^2", nu, end)


def beltrami(nu, end):
    """The ABC flow, carried along the diagonal."""
    a, b, c = (f"2*pi*({axis} - t/2)" for axis in AXES)
    decay = "exp(-4*pi^2*nu*t)/2"
    swirl = [f"(sin({first}) + cos({second}))*{decay}"
             for first, second in ((c, b), (a, c), (b, a))]
    return Flow((0, 0, 0), (1, 1, 1), tuple(f"1/2 + {u}" for u in swirl),
                "-(" + " + ".join(f"({u})^2" for u in swirl) + ")", nu, end)


def kovasznay():
    return Flow((-0.5, -0.5), (1.5, 1),
                ("1 - exp(k*x)*cos(2*pi*y)", "k/(2*pi)*exp(k*x)*sin(2*pi*y)"),
                "1 - exp(2*k*x)", 1 / 40, 2, {"k": "20 - sqrt(400 + 4*pi^2)"})


def poiseuille():
    return Flow((0, 0), (1, 1), ("4*y*(1 - y)", "0"), "3 - 16*nu*x", 0.2, 2)


def womersley():
    """Between plates at y = -1/2 and 1/2, under the pressure gradient -2 cos(w t)."""
    real, imaginary = "cosh(k*y)*cos(k*y)", "sinh(k*y)*sin(k*y)"
    in_phase = f"(1 - ({real}*a + {imaginary}*b)/(a^2 + b^2))"
    out_of_phase = f"({real}*b - {imaginary}*a)/(a^2 + b^2)"
    return Flow((0, -0.5), (1, 1),
                (f"({in_phase}*sin(w*t) + {out_of_phase}*cos(w*t))/w", "0"),
                "2*(3 - x)*cos(w*t)", 0.1, 1,
                {"w": 5, "k": "sqrt(w/(2*nu))", "a": "cosh(k/2)*cos(k/2)",
                 "b": "sinh(k/2)*sin(k/2)"})
