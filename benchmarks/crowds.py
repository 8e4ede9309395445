"""How the cost of a step grows with the number of bodies."""

import tempfile
from pathlib import Path

from runs import Case, median_run

FLOW = """set Dimension = 2
subsection Grid
  set Lower corner = 0, 0
  set Upper corner = {columns}, {rows}
  set Cells        = 32*{columns}, 32*{rows}
  set Periodic     = x, y
end
subsection Time
  set End = 3
end
subsection Fluid
  set Density          = 1
  set Viscosity        = 0.01
  set Initial velocity = 1 + 0.3*sin(2*pi*y), 0.3*sin(2*pi*x)
end
"""

PAIR = """subsection Rigid body rigid{i}_{j}
  set Inside  = (X - {i}.25)^2 + (Y - {j}.25)^2 < 0.15^2
  set Free    = all
  set Density = 2
end
subsection Structure soft{i}_{j}
  subsection Mesh
    set Shape     = hyper_ball
    set Arguments = {i}.75, {j}.75 : 0.15 : false
    set MFAC      = 0.75
  end
  subsection Material
    set Model         = neo-Hookean
    set Shear modulus = 1
  end
end
"""


def write_discs(directory: Path, columns: int, rows: int) -> Case:
    """A rigid and an elastic disc in each unit square of a periodic stream."""
    file = directory / f"discs-{columns}x{rows}.prm"
    file.write_text(FLOW.format(columns=columns, rows=rows) + "".join(
        PAIR.format(i=i, j=j) for i in range(columns) for j in range(rows)))
    return Case(str(file))


def report(n_repeats: int) -> None:
    before = 0.0
    with tempfile.TemporaryDirectory() as directory:
        for columns, rows in (5, 1), (10, 5), (25, 20):
            cost = median_run(write_discs(Path(directory), columns, rows).for_steps(100), n_repeats)
            growth = f", {cost.step / before:.1f} times as much" if before else ""
            print(f"{2 * columns * rows} bodies on {cost.n_cells} cells: "
                  f"{1e3 * cost.step:.1f} ms for a step{growth}", flush=True)
            before = cost.step
