"""Writes the text of parameter files."""


def section(title, entries, *subsections):
    lines = [f"set {name} = {value}" for name, value in entries.items()]
    return "\n".join([f"subsection {title}", *lines, *subsections, "end", ""])


def vector(components):
    return ", ".join(map(str, components))


def fluid_box(lower, upper, cells, viscosity, time, periodic=""):
    """A case with nothing but a fluid of density 1. `time` has the entries of that section."""
    return "\n".join([
        f"set Dimension = {len(cells)}",
        section("Grid", {"Lower corner": vector(lower), "Upper corner": vector(upper),
                         "Cells": vector(cells), "Periodic": periodic}),
        section("Time", time),
        section("Fluid", {"Density": 1, "Viscosity": viscosity})])
