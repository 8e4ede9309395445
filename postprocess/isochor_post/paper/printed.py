"""The paper's two tables, by kernel and mesh factor. None is a run that failed there."""

Table = dict[tuple[str, ...], float | None]


def table(mesh_factors: str, rows: dict[str, list[float | None]]) -> Table:
    return {(kernel, factor): value for kernel, row in rows.items()
            for factor, value in zip(mesh_factors.split(), row, strict=True)}


# The displacement of the thick band's middle, in cm.
BAND = table("0.25 0.5 0.75 1 1.25 1.5", {
    "IB3": [0.11935, 0.11787, 0.11230, None, None, None],
    "IB4": [0.11943, 0.11862, 0.11510, None, None, None],
    "IB5": [0.12056, 0.11905, 0.11536, 0.10880, None, None],
    "IB6": [0.12073, 0.11998, 0.11802, None, None, None],
    "BS3": [0.11931, 0.11662, 0.11153, None, None, None],
    "BS4": [0.11999, 0.11817, 0.11339, None, None, None],
    "BS5": [0.12045, 0.11883, 0.11372, None, None, None],
    "BS6": [0.12060, 0.11905, 0.11473, 0.10918, None, None],
    "CBS32": [0.12145, 0.12197, 0.12135, 0.11742, None, None],
    "CBS43": [0.12231, 0.12247, 0.12282, None, None, None],
    "CBS54": [0.12267, 0.12285, 0.12319, 0.12798, None, None],
    "CBS65": [0.12277, 0.12299, 0.12338, 0.12437, None, None],
})

# The largest vertical displacement of the beam's tip, in m.
TUREK_HRON = table("0.5 0.75 1 1.25 1.5", {
    "IB3": [0.03686, 0.03215, 0.02794, 0.02633, 0.03087],
    "BS3": [0.03719, 0.03182, 0.02860, 0.02723, None],
    "CBS32": [0.02964, 0.03030, 0.02879, None, None],
})
