"""How each case of prm/ is run for its picture, and what that shows."""

from dataclasses import dataclass

from .panels import Body, History, Panel, Section


@dataclass(frozen=True)
class Case:
    name: str
    panels: tuple[Panel, ...]
    settings: tuple[str, ...] = ()  # As for --set: they make an expensive case cheap.
    time: float | None = None  # Of the picture; else the last.
    animated: bool = False
    is_tutorial: bool = False  # The case is printed in docs/NAME.md.


def coarser(n_cells: float, *more: str) -> tuple[str, ...]:
    return (f"Constants/N={n_cells}", *more)


NEAR_CYLINDER = (0, 1.1, 0, 0.41)
WAKE = Section("vorticity", (-100, 100), window=NEAR_CYLINDER)
TIP = ("tip.displacement_y",)
APICES = ("inner_apex.displacement_z", "outer_apex.displacement_z")
HALF_VENTRICLE = Body("wall", "displacement", eye=(0.5, -1, 0.4), up=(0, 0, 1), cut=(0, -1, 0))

CASES = (
    Case("cavity", (Section(streamlines=True),
                    History(("least_u.velocity_x", "most_v.velocity_y", "least_v.velocity_y"),
                            (-0.3885698, 0.3769447, -0.5270771))), coarser(128)),
    Case("cavity-3d", (Section(at=0.5, streamlines=True),
                       History(("centre.velocity_x", "centre.velocity_y"))), coarser(32)),

    Case("cylinder", (Section(window=(0, 0.9, 0, 0.41), streamlines=True),
                      History(("cylinder.force_x",), (0.002 * 5.57954,)))),
    Case("turek-hron-rigid", (Section(window=NEAR_CYLINDER, streamlines=True),
                              History(("body.force_x",), (136.7,)))),
    Case("slanted-channel", (Section(), History(("middle.velocity_x",), (3**0.5 / 8,)))),
    Case("pipe-3d", (Section(), History(("bore.flow_rate",), (1,)))),
    Case("fork", (Body("vessel", "tawss", (0, 30), eye=(0, -0.3, 1)),
                  History(("wide.flow_rate", "narrow.flow_rate")))),
    Case("sphere-3d", (Section(at=0.56), Section("level", at=0.56)), ("Time/End=1",)),
    Case("settling-sphere", (Section(axes="xz"), History(("sphere.velocity_z",), (-0.1222,))),
         coarser(40), time=0.9),

    Case("membrane", (Section("pressure", hidden=("tracers",)),
                      History(("tracers.volume_error",)))),
    Case("cook", (Body("plate", "displacement"), History(TIP, (0.671,)))),
    Case("cook-p2", (Body("plate", "displacement"), History(TIP, (0.671,)))),
    Case("block", (Body("block", "displacement"), History(("top.displacement_y",), (-3.921,)))),
    Case("band", (Section("pressure", (-6, 6)), History(("middle.displacement_x",), (0.1235,))),
         coarser(64)),
    Case("thin-band", (Section("pressure", (-6, 6)), History(("middle.displacement_x",)))),
    Case("bar-3d", (Body("bar", "displacement", eye=(0.5, 0.5, 1)),
                    History(("end.displacement_x",), (0.4,)))),

    Case("turek-hron", (WAKE, History(TIP)), coarser(48, "Time/End=4.5")),
    Case("turek-hron-refined", (Section("level", window=NEAR_CYLINDER),),
         ("Time/Maximum steps=20",)),
    Case("turek-hron-fsi1", (Section(window=NEAR_CYLINDER, streamlines=True),
                             History(TIP, (0.8209e-3,))), coarser(50)),
    Case("turek-hron-fsi2", (Section("vorticity", (-50, 50), window=NEAR_CYLINDER),
                             History(TIP, (0.00123 - 0.0816, 0.00123 + 0.0816))), coarser(41)),
    Case("turek-hron-fsi3", (WAKE, History(TIP, (0.00147 - 0.03499, 0.00147 + 0.03499))),
         coarser(41)),

    Case("swimmer", (Section("vorticity", (-10, 10)), History(("head.displacement_x",)))),
    Case("ventricle", (Body("wall", "fibre_stretch", eye=(0.5, -1, 0.4), up=(0, 0, 1),
                            cut=(0, -1, 0)),
                       Section(axes="xz"), History(("aorta.flow_rate",))), time=0.2),
    Case("ventricle-loop", (History(("chamber.volume",)),
                            History(("base.pressure", "arteries.pressure")))),
    Case("circulation", (History(("left_ventricle.volume", "right_ventricle.volume")),
                         History(("left_ventricle.pressure", "arteries.pressure"))),
         ("Time/End=3*beat",)),
    Case("land-beam", (Body("beam", "displacement", eye=(0.3, -1, 0.4), up=(0, 0, 1)),
                       History(("tip.displacement_z",), (3.169,)))),
    Case("land-inflation", (HALF_VENTRICLE, History(APICES, (-9.61, -8.28)))),
    Case("land-contraction", (HALF_VENTRICLE, History(APICES, (4.65, 4.55)))),

    Case("valve-2d", (Section(window=(0.5, 5, 0, 1.61), streamlines=True),
                      History(("tip.displacement_x", "tip.displacement_y"),
                              (0.325, 0.583, -0.085, -0.414))), time=2.25),
    Case("flag", (Section("vorticity", (-6, 6), window=(-0.5, 4.5, -1.5, 1.5)),
                  History(TIP, (-0.309 - 0.33, -0.309 + 0.33)))),
    Case("flag-3d", (Body("flag", "displacement", eye=(0.5, 0.6, 1)),
                     Section(window=(-0.5, 3, -1, 1)),
                     History(TIP, (-0.309 - 0.39, -0.309 + 0.39))),
         time=18),
    Case("capsule", (Body("capsule", "velocity", eye=(0.2, 0.2, 1)),
                     History(("capsule.deformation",), (0.385,)))),

    Case("valve-quick", (Section(limits=(0, 140), axes="yz", at=-0.45),
                         Body("leaflets", "displacement", (0, 1), eye=(0.45, 1, 0.25),
                              up=(-1, 0, 0), window=(-1.9, 1.9, -1.9, 1.9))),
         animated=True),
    Case("valve-coarse", (Section(limits=(0, 160), axes="yz", at=-0.45),
                          Body("leaflets", "displacement", (0, 1), eye=(0.45, 1, 0.25),
                               up=(-1, 0, 0), window=(-1.9, 1.9, -1.9, 1.9)),
                          History(("valve.flow_rate",))), time=0.14),

    Case("tutorial-3d", (Body("vessel", "tawss", (0, 3), eye=(-0.3, 0.3, 1)),
                         Body("vessel", "osi", eye=(-0.3, 0.3, 1))), is_tutorial=True),
)
