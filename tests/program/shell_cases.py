"""Small cases with shells, as the text of their files, and meshes for them."""

import numpy as np

from case_text import vector
from rigid_cases import section


def elastic(young, poisson=0):
    return section("Material", Model="Saint Venant-Kirchhoff", Young_modulus=young,
                   Poisson_ratio=poisson)


def curve(shape, **entries):
    return section("Mesh", Shape="curve", Map=shape, **entries)


def surface(shape, **entries):
    return section("Mesh", Shape="surface", Map=shape, **entries)


def shell(mesh, thickness, material, probe, *parts, name="shell", **entries):
    """The probe is called mark."""
    return section(f"Structure {name}", mesh, material, *parts,
                   section("Probe mark", Point=vector(probe)) if probe is not None else "",
                   Thickness=thickness, **entries)


def write_gmsh(path, nodes, groups):
    """`groups` has the cells of each name: points, lines or triangles, with nodes from 0."""
    cells = [(number, cell) for number, group in enumerate(groups.values(), 1) for cell in group]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", len(groups)]
    lines += [f'{len(group[0]) - 1} {number} "{name}"'
              for number, (name, group) in enumerate(groups.items(), 1)]
    lines += ["$EndPhysicalNames", "$Nodes", len(nodes)]
    lines += [f"{i} {x:.17g} {y:.17g} {z:.17g}" for i, (x, y, z) in enumerate(nodes, 1)]
    lines += ["$EndNodes", "$Elements", len(cells)]
    lines += [f"{i} {(15, 1, 2)[len(cell) - 1]} 2 {number} {number} "
              + " ".join(str(node + 1) for node in cell)
              for i, (number, cell) in enumerate(cells, 1)]
    path.write_text("\n".join(map(str, [*lines, "$EndElements", ""])))
    return section("Mesh", File=path.name)


def write_sheet(path, shape, n1, n2, jitter=0.0):
    """The image of the unit square in triangles. Nodes move at random by up to `jitter` cells, and
    then the triangles' diagonals and faces are random too. The sets are the sides left, right,
    bottom and top, and the corner where both coordinates are 0."""
    random = np.random.default_rng(1)
    number = np.arange((n1 + 1) * (n2 + 1)).reshape(n1 + 1, n2 + 1)
    nodes = [shape(*((k + (0 < k < n) * random.uniform(-jitter, jitter)) / n
                     for k, n in ((i, n1), (j, n2))))
             for i in range(n1 + 1) for j in range(n2 + 1)]
    triangles = []
    for i, j in np.ndindex(n1, n2):
        a, b, c, d = np.roll([number[i, j], number[i + 1, j], number[i + 1, j + 1],
                              number[i, j + 1]], random.integers(2) if jitter else 0)
        triangles += [(a, b, c), (a, d, c) if jitter else (a, c, d)]
    sides = {"left": number[0], "right": number[-1], "bottom": number[:, 0], "top": number[:, -1]}
    return write_gmsh(path, nodes, {"sheet": triangles, "corner": [(0,)], **{
        name: list(zip(row, row[1:])) for name, row in sides.items()}})
