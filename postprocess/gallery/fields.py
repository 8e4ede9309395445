"""Reads a run's files for ParaView into NumPy's arrays."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray
from vtkmodules import (vtkCommonDataModel, vtkFiltersCore, vtkFiltersGeneral,
                        vtkFiltersGeometry, vtkIOXML)
from vtkmodules.util.numpy_support import vtk_to_numpy

Array = NDArray[Any]


def series(path: Path) -> dict[float, Path]:
    """The file of each time of a .pvd."""
    return {float(entry.attrib["timestep"]): path.parent / entry.attrib["file"]
            for entry in ElementTree.parse(path).iter("DataSet")}


def filtered(vtk_filter: Any, data: Any) -> Any:
    vtk_filter.SetInputData(data)
    vtk_filter.Update()
    return vtk_filter.GetOutput()


def read(path: Path) -> Any:
    """One unstructured grid, in either field format."""
    is_compact = path.suffix == ".vtm"
    reader = (vtkIOXML.vtkXMLMultiBlockDataReader() if is_compact
              else vtkIOXML.vtkXMLPUnstructuredGridReader())
    reader.SetFileName(str(path))
    reader.Update()
    if not is_compact:
        return reader.GetOutput()
    joined = vtkFiltersCore.vtkAppendFilter()
    blocks = reader.GetOutput().NewIterator()
    while not blocks.IsDoneWithTraversal():
        joined.AddInputData(blocks.GetCurrentDataObject())
        blocks.GoToNextItem()
    joined.Update()
    return joined.GetOutput()


def corners(cells: Any) -> Array:
    """The numbers of each cell's points, for cells of one type."""
    numbers: Array = vtk_to_numpy(cells.GetConnectivityArray())
    return numbers.reshape(cells.GetNumberOfCells(), max(cells.GetMaxCellSize(), 1))


def magnitude(values: Array) -> Array:
    """The length of a vector, but the signed value of one that has only a z component."""
    if values.ndim == 1:
        return values
    if not values[:, :2].any():
        return values[:, -1]
    return np.asarray(np.linalg.norm(values, axis=1))


class Raster:
    """The layer of fluid cells in a plane, in pixels of the finest width."""

    def __init__(self, grid: Any, axes: list[int], at: float) -> None:
        self._data = grid.GetCellData()
        points = vtk_to_numpy(grid.GetPoints().GetData())[corners(grid.GetCells())]
        lower, upper = points.min(axis=1), points.max(axis=1)
        normal = 3 - sum(axes)
        cut = (lower[:, normal] <= at) & (at < upper[:, normal])
        cells = np.flatnonzero(cut) if cut.any() else np.arange(len(points))
        lower, upper = lower[cells][:, axes], upper[cells][:, axes]

        width = (upper - lower).min()
        origin, end = lower.min(axis=0), upper.max(axis=0)
        self.extent = (origin[0], end[0], origin[1], end[1])
        first = np.rint((lower - origin) / width).astype(int)
        sizes = np.rint((upper - lower)[:, 0] / width).astype(int)
        n_x, n_y = np.rint((end - origin) / width).astype(int)
        self._cell_of_pixel = np.zeros((n_y, n_x), int)
        for i, j in np.ndindex(sizes.max(), sizes.max()):
            reach = sizes > max(i, j)
            self._cell_of_pixel[first[reach, 1] + j, first[reach, 0] + i] = cells[reach]

    def has(self, field: str) -> bool:
        return bool(self._data.HasArray(field))

    def component(self, field: str, direction: int) -> Array:
        values: Array = vtk_to_numpy(self._data.GetArray(field))
        return np.asarray(values[self._cell_of_pixel, direction])

    def scalar(self, field: str) -> Array:
        return np.asarray(magnitude(vtk_to_numpy(self._data.GetArray(field)))[self._cell_of_pixel])


@dataclass
class Facets:
    """Triangles or segments, with the mean of a field on each."""
    points: Array  # By facet, corner and direction.
    values: Array


def plane(normal: Any, origin: Any) -> Any:
    result = vtkCommonDataModel.vtkPlane()
    result.SetNormal(*normal)
    result.SetOrigin(*origin)
    return result


def cross_section(grid: Any, normal: int, at: float) -> Any:
    cutter = vtkFiltersCore.vtkCutter()
    direction = np.eye(3)[normal]
    cutter.SetCutFunction(plane(direction, at * direction))
    return filtered(cutter, grid)


def without_side(grid: Any, side: tuple[float, float, float]) -> Any:
    """Cuts away what lies on that side of the origin."""
    clip = vtkFiltersGeneral.vtkClipDataSet()
    clip.SetClipFunction(plane(-np.array(side), (0, 0, 0)))
    return filtered(clip, grid)


def facets(grid: Any, field: str | None = None) -> Facets:
    """Of the surface."""
    surface = filtered(vtkFiltersCore.vtkTriangleFilter(),
                       filtered(vtkFiltersGeometry.vtkDataSetSurfaceFilter(), grid))
    if surface.GetNumberOfCells() == 0:
        return Facets(np.zeros((0, 3, 3)), np.zeros(0))
    numbers = corners(surface.GetPolys() if surface.GetNumberOfPolys() else surface.GetLines())
    if field is None:
        values = np.zeros(len(numbers))
    elif surface.GetPointData().HasArray(field):
        values = magnitude(vtk_to_numpy(surface.GetPointData().GetArray(field)))[numbers].mean(1)
    else:
        values = magnitude(vtk_to_numpy(surface.GetCellData().GetArray(field)))
    return Facets(vtk_to_numpy(surface.GetPoints().GetData())[numbers], values)
