"""What a structure's last field output says of its shape."""

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

from harness import read_series

FIELDS = "Output/Field interval=1e12"


def last_shape(run, name="ball"):
    """The nodes where they are and where they were, and the nodes of the cells."""
    reader = vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(read_series(run.directory / f"{name}.pvd")[-1][1]))
    reader.Update()
    mesh = reader.GetOutput()
    points = vtk_to_numpy(mesh.GetPoints().GetData()).astype(float)
    cells = vtk_to_numpy(mesh.GetCells().GetConnectivityArray())
    return (points, points - vtk_to_numpy(mesh.GetPointData().GetArray("displacement")),
            cells.reshape(mesh.GetNumberOfCells(), -1))


def enclosed_change(run, name, centre):
    """The relative change of the area within the inner nodes of a ring that was round."""
    now, before, _ = last_shape(run, name)
    offsets = before[:, :2] - centre
    radii = np.linalg.norm(offsets, axis=1)
    inner = np.flatnonzero(radii < 1.001 * radii.min())
    inner = inner[np.argsort(np.arctan2(offsets[inner, 1], offsets[inner, 0]))]
    area, start = (np.sum(x * np.roll(y, -1) - y * np.roll(x, -1))
                   for x, y in (now[inner, :2].T, before[inner, :2].T))
    return area / start - 1
