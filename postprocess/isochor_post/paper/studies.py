"""The studies, in a quick and a full form. A run that both forms have is the same in both."""

import math

from . import measures, printed
from .measures import ending, final, history
from .study import Axis, Columns, Curve, Line, Measure, Study

TWELVE_KERNELS = "IB3 IB4 IB5 IB6 BS3 BS4 BS5 BS6 CBS32 CBS43 CBS54 CBS65"
FOUR_KERNELS = "IB3 BS3 CBS32 CBS43"
MESH_FACTORS = "0.5 0.75 1 1.25 1.5"

LEFT_OUT = {
    "full": "The full form leaves out the 3D valve, the colour maps of fields, M = 48 and 64 at "
            "mesh factors above 0.5, most kernels on the block and Cook, and Turek-Hron on the "
            "paper's grid of 256 cells across.",
    "quick": "The quick form leaves out what the full form does, and also most kernels and mesh "
             "factors, solids finer than M = 32 or on 90 cells, the finer channel, the suddenly "
             "loaded band, and Turek-Hron at 128 cells across.",
}


def axis(entry: str, labels: str) -> Axis:
    return Axis(entry.split("/")[-1], {label: [f"{entry}={label}"] for label in labels.split()})


def kernels(labels: str) -> Axis:
    return axis("Coupling/Kernel", labels)


def mesh_factors(labels: str) -> Axis:
    return axis("Constants/MFAC", labels)


def treatments(structure: str, labels: str = "none penalty modified both stress-free") -> Axis:
    """All but stress-free, which is Isochor's default, are the paper's."""
    material = f"Structure {structure}/Material"
    unmodified = f"{material}/Stress-free reference=false"
    modified = f"{material}/Invariants=modified"
    penalty = f"{material}/Numerical Poisson ratio=0.4"
    settings = {"none": [unmodified], "penalty": [unmodified, penalty], "modified": [modified],
                "both": [modified, penalty],
                "stress-free": [f"{material}/Stress-free reference=true"]}
    return Axis("Treatment", {label: settings[label] for label in labels.split()})


def jacobian(structure: str) -> Measure:
    return Measure("jacobian", "Root mean square of J - 1", final(f"{structure}.jacobian_rms"),
                   ".1e", log=True)


def membrane(full: bool) -> list[Study]:
    area = "tracers.volume_error"
    return [Study(
        "membrane", "Pressurised membrane", "membrane", 1, [],
        [kernels(TWELVE_KERNELS if full else "IB4 BS3 CBS32 CBS43"),
         mesh_factors(MESH_FACTORS if full else "0.5 1 1.5")],
        [Measure("area", "Relative change of the area", final(area), ".1e", log=True),
         Measure("speed", "Largest speed", final("max_velocity"), ".1e", log=True)],
        [Curve("history", "t", "Relative change of the area", history(area), log=True)],
        notes="Both measures are exactly 0. The paper prints no viscosity; here it is 0.1.")]


def bands(full: bool) -> list[Study]:
    middle = "middle.displacement_x"
    title = "Displacement of the middle"
    volume = Measure("volume", "Relative change of the volume", final("band.volume_error"), ".1e",
                     log=True)

    def thick(name: str, subject: str, end: float, damping: float, load: str, axes: list[Axis],
              notes: str) -> Study:
        # A soft tether lengthens the band, so it is as stiff as each mesh factor's step allows.
        settings = ["Time/Step=0.008*dx", "Fluid/Convection=centered",
                    f"Structure band/Damping={damping}",
                    "Structure band/Tether blocks/Stiffness=(MFAC < 1 ? 3 : 2)/dt^2",
                    f"Fluid/Boundary left/Pressure={load}",
                    f"Fluid/Boundary right/Pressure=-{load}"]
        displacement = Measure("displacement", title, final(middle), limit=0.1235,
                               printed=printed.BAND)
        return Study(name, subject, "band", end, settings, axes, [displacement, volume],
                     [Curve("history", "t", title, history(middle))],
                     notes=notes, settles=middle, is_long=True)

    gentle = thick("band", "Elastic band", 1.3, 275, "5*min(2*t, 1)",
                   [kernels(TWELVE_KERNELS if full else "IB4 BS3 CBS32 CBS43"),
                    mesh_factors("0.25 " + MESH_FACTORS if full else "0.5 0.75")],
                   "The paper runs until t = 10 with an eighth of this step. Here the band is "
                   "loaded in 0.5 s and damped almost critically, so a slow drift or a late "
                   "failure does not show.")
    sudden = thick("band-sudden", "Elastic band, loaded at once", 10, 15, "5",
                   [kernels("IB3 IB4 IB5 IB6 BS3 BS4 BS5 BS6 CBS32"), mesh_factors("0.75")],
                   "The paper prints no ramp and no damping. This damping is about the least that "
                   "brings the band to rest by the end.")
    thin = Study("thin-band", "Thin band, with CBS32", "thin-band", 3, [],
                 [treatments("band"), mesh_factors("0.5 1 1.5" if full else "0.5")],
                 [Measure("displacement", title, final(middle)), jacobian("band")],
                 notes="The paper runs until t = 10.", settles=middle)
    return [gentle, sudden, thin] if full else [gentle, thin]


def solid(full: bool, case: str, title: str, end: float, structure: str, tethers: list[str],
          probe: str, limit: float) -> list[Study]:
    """The block and Cook's membrane have the same studies."""
    column = f"{probe}.displacement_y"
    displacement = Measure("displacement", f"Vertical displacement of the {probe}", final(column),
                           ".4f", limit=limit)
    # The cap ends a run whose mesh has collapsed and whose automatic step has followed it.
    automatic = ["Time/Step=auto", "Time/Maximum steps=100000",
                 *(f"Structure {structure}/Tether {name}/Stiffness=auto" for name in tethers)]
    untreated = treatments(structure, "none").settings["none"]

    def study(name: str, subject: str, settings: list[str], *axes: Axis) -> Study:
        return Study(f"{case}-{name}", f"{title}: {subject}", case, end, automatic + settings,
                     list(axes), [displacement, jacobian(structure)], settles=column,
                     notes="The step and the tethers are automatic.")

    studies = [
        study("treatment", "stabilisation, at M = 32 and MFAC 0.5", [],
              kernels(FOUR_KERNELS), treatments(structure)),
        study("grid", "grid and mesh factor, without stabilisation", untreated,
              mesh_factors(MESH_FACTORS if full else "0.5 1"), kernels(FOUR_KERNELS),
              axis("Constants/M", "4 8 16 32" if full else "4 8 16"))]
    if full:
        studies += [
            study("fine", "the finest meshes, at MFAC 0.5", [],
                  treatments(structure, "none stress-free"), kernels(FOUR_KERNELS),
                  axis("Constants/M", "48 64")),
            # A multiple of 4 puts nodes at the ends of the block's load.
            study("mfac", "mesh factor on 90 cells, without stabilisation",
                  [*untreated, "Grid/Cells=90, 90", "Constants/M=4*ceil(11.25/MFAC)"],
                  kernels("IB4 IB6 BS3 CBS32 CBS43"), mesh_factors(MESH_FACTORS))]
    return studies


def channel(full: bool) -> list[Study]:
    return [Study(
        "channel", "Slanted channel", "tethered/slanted-channel", 5, measures.PROBES,
        [kernels(f"{TWELVE_KERNELS} BS2 CBS21" if full else "IB4 BS3 CBS21 CBS32"),
         axis("Constants/N", "32 64" if full else "32")],
        [Measure("error", "Relative L2 error on x = 0.5", measures.channel_error, ".4f"),
         Measure("peak", "Peak speed on x = 0.5",
                 lambda run: max(measures.channel_profile(run)[1]), ".4f", limit=0.25)],
        [Curve("profile", "y", "Speed along the channel", measures.channel_profile,
               exact=measures.EXACT_PROFILE)],
        notes="All kernels have the same tethers; the paper tunes them for each.")]


def turek_hron(full: bool) -> list[Study]:
    def swing(run: Columns) -> Line:
        return ending(run, "tip.displacement_y", 0.5)

    def growth(run: Columns) -> float:
        times, values = swing(run)
        half = (len(times) + 1) // 2
        earlier = measures.half_range((times, values[:half]))
        return measures.half_range((times, values[-half:])) / earlier - 1 if earlier else math.nan

    def study(name: str, n_across: int, factors: str) -> Study:
        return Study(
            name, f"Turek-Hron, {n_across} cells across", "tethered/turek-hron", 4.5,
            [f"Constants/N={n_across}", "Time/Step=0.01*dx",
             "Structure cylinder/Tether hold/Stiffness=1.25*rho/dt^2",
             "Structure beam/Tether root/Stiffness=1.25*rho/dt^2"],
            [kernels("IB3 BS3 CBS32"), mesh_factors(factors)],
            [Measure("largest", "Largest rise of the tip", lambda run: max(swing(run)[1]),
                     printed=printed.TUREK_HRON),
             Measure("swing", "Half the tip's range", lambda run: measures.half_range(swing(run))),
             Measure("frequency", "Frequency", lambda run: measures.frequency(swing(run)), ".2f"),
             Measure("growth", "Growth of the range in a quarter second", growth, "+.1%")],
            [Curve("history", "t", "Rise of the tip", history("tip.displacement_y"))],
            notes="The measures are of the last half second. The paper has 256 cells across and "
                  "runs until t = 7. Turek and Hron's compressible beam swings by 0.0344 at "
                  "5.3 Hz.", is_long=True)

    # The long runs come first, so that the short ones fill the other cores.
    return [*([study("turek-hron-fine", 128, "0.5")] if full else []),
            study("turek-hron", 64, MESH_FACTORS if full else "0.5")]


def list_studies(full: bool) -> list[Study]:
    return [*membrane(full), *channel(full),
            *solid(full, "block", "Compressed block", 100, "block", ["top", "bottom"], "top",
                   -3.921),
            *solid(full, "cook", "Cook's membrane", 50, "plate", ["clamp"], "tip", 0.671),
            *bands(full), *turek_hron(full)]
