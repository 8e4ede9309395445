"""The plot of the kernels in docs/method.md, from the formulas there."""

from pathlib import Path

import numpy as np

from .fields import Array
from .pictures import new_figure, pixels, with_palette


def b_spline(n: int, r: Array) -> Array:
    if n == 1:
        return np.asarray((-0.5 <= r) & (r < 0.5), float)
    return np.asarray(((n / 2 + r) * b_spline(n - 1, r + 0.5)
                       + (n / 2 - r) * b_spline(n - 1, r - 0.5)) / (n - 1))


def ib3(r: Array) -> Array:
    def middle(s: Array) -> Array:
        return np.asarray((1 + np.sqrt(np.maximum(1 - 3 * s**2, 0))) / 3)

    a = np.abs(r)
    return np.select([a < 0.5, a < 1.5], [middle(a), (2 - a - middle(a - 1)) / 2])


def ib4(r: Array) -> Array:
    a = np.abs(r)
    root = np.sqrt(1 + 4 * (a % 1) * (1 - a % 1))
    return np.select([a < 1, a < 2], [(3 - 2 * a + root) / 8, (5 - 2 * a - root) / 8])


def save(folder: Path) -> Path:
    figure = new_figure()
    curves, product = figure.subplots(1, 2, width_ratios=[3, 2])
    r = np.linspace(-2.5, 2.5, 501)
    for n in (2, 3, 4):
        curves.plot(r, b_spline(n, r), label=f"BS{n}")
    curves.plot(r, ib3(r), "--", color="C1", label="IB3")
    curves.plot(r, ib4(r), "--", color="C2", label="IB4")
    curves.set(xlabel="r, in cells", ylabel="φ(r)")
    curves.legend(frameon=False)

    weights = np.outer(b_spline(2, r), b_spline(3, r))
    figure.colorbar(product.contourf(r, r, weights, [1e-9, *np.arange(1, 9) / 10], cmap="Blues"),
                    format="%.1f")
    product.set(aspect="equal", xlim=(-2, 2), ylim=(-2, 2), xlabel="x, in cells",
                ylabel="y, in cells", title="CBS32 for the x component")
    path = folder / "kernels.png"
    with_palette(pixels(figure)).save(path, optimize=True)
    return path
