"""What a picture may be made of, side by side."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Section:
    """The fluid and the bodies in a plane. A vector field is shown by its length."""
    field: str = "velocity"
    limits: tuple[float, float] | None = None  # Of the colours; else those of the data.
    axes: str = "xy"  # The directions to the right and upwards.
    at: float = 0  # In 3D, the third coordinate.
    window: tuple[float, float, float, float] | None = None  # Left, right, bottom, top.
    streamlines: bool = False
    hidden: tuple[str, ...] = ()


@dataclass(frozen=True)
class Body:
    """One body, coloured by a field of its own. A 3D one is shaded."""
    name: str
    field: str
    limits: tuple[float, float] | None = None
    eye: tuple[float, float, float] = (0, 0, 1)  # The direction from which it is seen.
    up: tuple[float, float, float] = (0, 1, 0)
    cut: tuple[float, float, float] | None = None  # Leaves out that side of the origin.
    window: tuple[float, float, float, float] | None = None  # As it is seen; else all of it.


@dataclass(frozen=True)
class History:
    """Columns of statistics.csv against time."""
    columns: tuple[str, ...]
    reference: tuple[float, ...] = ()  # Dashed lines.
    limits: tuple[float, float] | None = None


Panel = Section | Body | History
