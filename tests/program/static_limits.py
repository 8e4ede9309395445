"""Prints where Cook's membrane, the block and the band come to rest, by finite elements alone.

These are the limits of test_accuracy.py. The solid is incompressible and neo-Hookean, in plane
strain: P = G F - p cof F and det F = 1. The cells are biquadratic, each with a linear pressure
of its own, and Newton's method follows the load in steps. Each mesh halves the cells' width.

No test runs it. It needs SciPy.
"""

import numpy as np
from scipy.sparse import bmat, coo_matrix
from scipy.sparse.linalg import spsolve

S, WEIGHTS = np.polynomial.legendre.leggauss(3)
# On the interval from -1 to 1, by Gauss point and node.
QUADRATIC = np.stack([S * (S - 1) / 2, 1 - S**2, S * (S + 1) / 2], 1)
SLOPE = np.stack([S - 0.5, -2 * S, S + 0.5], 1)
TURN = np.array([[0, 1], [-1, 0]])  # cof F = TURN F TURN^T


def cells_of(numbers):
    """The nodes of each cell, from those of a grid or a line."""
    n = numbers.ndim
    windows = np.lib.stride_tricks.sliding_window_view(numbers, (3,) * n)
    return windows[(slice(None, None, 2),) * n].reshape(-1, 3**n)


def assemble(blocks, rows, columns, shape):
    rows, columns = (numbers.reshape(len(numbers), -1) for numbers in (rows, columns))
    blocks = blocks.reshape(len(rows), rows.shape[1], columns.shape[1])
    rows, columns = np.broadcast_arrays(rows[:, :, None], columns[:, None, :])
    return coo_matrix((blocks.ravel(), (rows.ravel(), columns.ravel())), shape).tocsr()


def solve(points, held, modulus, loaded, traction=(0, 0), pressure=0, n_steps=4):
    """The displacements of a grid of nodes. `loaded` picks a line of them, for a dead traction and
    for a pressure that follows the line and pushes to its right."""
    nodes = np.arange(points.size // 2).reshape(points.shape[:2])
    cells, edges = (2 * cells_of(some)[..., None] + (0, 1) for some in (nodes, nodes[loaded]))
    n, m = points.size, 3 * len(cells)
    x, p = points.flatten(), np.tile([modulus, 0., 0.], len(cells))
    pressures = np.arange(m).reshape(-1, 3)

    slopes = np.stack([np.kron(SLOPE, QUADRATIC), np.kron(QUADRATIC, SLOPE)], 2)
    maps = np.einsum("cai,qak->cqik", x[cells], slopes)
    gradients = np.einsum("qak,cqkj->cqaj", slopes, np.linalg.inv(maps))
    areas = np.linalg.det(maps) * np.kron(WEIGHTS, WEIGHTS)
    shapes = np.stack([np.ones(9), np.repeat(S, 3), np.tile(S, 3)], 1)
    elastic = modulus * np.einsum("cq,cqaj,cqbj,ik->caibk", areas, gradients, gradients, np.eye(2),
                                  optimize=True)

    lengths = np.linalg.norm(np.einsum("eai,qa->eqi", x[edges], SLOPE), axis=2) * WEIGHTS
    dead = np.bincount(edges.ravel(), np.multiply.outer(lengths @ QUADRATIC, traction).ravel(), n)
    block = pressure * np.einsum("q,qa,qb,ik->aibk", WEIGHTS, QUADRATIC, SLOPE, TURN)
    following = assemble(np.tile(block.ravel(), len(edges)), edges, edges, (n, n))
    free = np.flatnonzero(np.append(~held, np.ones(m, bool)))

    for load in np.arange(1, n_steps + 1) / n_steps:
        for _ in range(20):
            F = np.einsum("cai,cqaj->cqij", x[cells], gradients)
            # The stress is linear in F, so this matrix gives the force as well as its change.
            stiffness = assemble(elastic - np.einsum(
                "cq,cqaj,cqbj,ik->caibk", areas * (p[pressures] @ shapes.T), gradients,
                gradients @ TURN.T, TURN, optimize=True), cells, cells, (n, n)) - load * following
            growth = assemble(np.einsum("cq,qb,cqij,cqaj->cbai", areas, shapes, TURN @ F @ TURN.T,
                                        gradients, optimize=True), pressures, cells, (m, n))
            excess = (areas * (np.linalg.det(F) - 1)) @ shapes
            matrix = bmat([[stiffness, -growth.T], [-growth, None]], "csc")[free][:, free]
            change = np.zeros(n + m)
            change[free] = spsolve(matrix, np.append(load * dead - stiffness @ x, excess)[free])
            x, p = x + change[:n], p + change[n:]
            if abs(change[:n]).max() < (1e-6 if load == 1 else 1e-2):
                break
        else:
            raise RuntimeError("Newton's method does not converge")
    return x.reshape(points.shape) - points


def unit_square(n1, n2):
    """The coordinates of the nodes of n1 x n2 cells, and no component of them held."""
    s1, s2 = np.meshgrid(*(np.linspace(0, 1, 2 * n + 1) for n in (n1, n2)), indexing="ij")
    return s1, s2, np.zeros((*s1.shape, 2), bool)


def cook(n):
    s1, s2, held = unit_square(2 * n, 2 * n)
    held[0] = True
    points = np.stack([4.8 * s1, 4.4 * s1 + (4.4 - 2.8 * s1) * s2], 2)
    return solve(points, held, 83.333, np.s_[-1], traction=(0, 6.25), n_steps=1)[-1, -1, 1]


def block(n):
    """Its right half."""
    s1, s2, held = unit_square(2 * n, 2 * n)
    held[0, :, 0] = held[:, 0, 1] = held[:, -1, 0] = True
    return solve(10 * np.stack([s1, s2], 2), held, 80.194, np.s_[:2 * n + 1, -1],
                 traction=(0, -200))[0, -1, 1]


def band(n):
    """From its middle to where the tether begins."""
    s1, s2, held = unit_square(n, 4 * n)
    held[:, 0, 1] = held[:, -1] = True
    return solve(np.stack([0.1 * s1, 0.4 * s2], 2), held, 200, np.s_[0], pressure=10)[n, 0, 0]


if __name__ == "__main__":
    for case in (cook, block, band):
        print(f"{case.__name__}:", *(f"{case(n):.5f}" for n in (2, 4, 8, 16)), flush=True)
