"""Cases that cannot give what their author wants: they are refused, or warned of."""

from harness import CASES, ProgramTest

BOX = CASES / "box.prm"
LOOSE = CASES / "no-material.prm"
IN_3D = ("Dimension=3", "Grid/Lower corner=0, 0, 0", "Grid/Upper corner=8, 8, 8",
         "Grid/Cells=16, 16, 16")


def section(title, *entries):
    return tuple(f"{title}/{entry}" for entry in entries)


def opening(side, *entries):
    return section(f"Fluid/Boundary {side}", f"Side={side}", "Type=pressure", *entries)


class WarningTest(ProgramTest):
    def assert_warnings(self, run, *phrases):
        """There is one warning for each phrase."""
        warnings = [line for line in run.stdout.splitlines() if line.startswith("Warning: ")]
        self.assertEqual(len(warnings), len(phrases), run.stdout)
        for warning, phrase in zip(warnings, phrases):
            self.assertRegex(warning, phrase)

    def check(self, *sets, case=BOX, **options):
        return self.run_case(case, *sets, flags=["--check"], **options)


class TornBodies(WarningTest):
    def test_loaded_body_that_nothing_holds_is_refused(self):
        for ranks in (1, 3):
            self.assert_error(self.run_case(LOOSE, ranks=ranks, status=2), "no-material.prm",
                              "Structure disc", "Body force weight", "Material")
        self.assert_error(self.check("Structure disc/Material/Model=none",
                                     "Structure disc/Pressure p/Value=1", case=LOOSE, status=2),
                          "Structure disc", "Pressure p", "Material")
        self.assert_warnings(self.check("Structure disc/Tether hold/Components=x, y", case=LOOSE))

    def test_torn_body_is_warned_of_once(self):
        for ranks in (1, 3):
            self.assert_warnings(self.run_case(LOOSE, "Structure disc/Damping=0.01", ranks=ranks),
                                 "'disc'.*beyond belief.*Material")

    def test_body_that_holds_together_is_not(self):
        self.assert_warnings(self.run_case(LOOSE, "Time/End=5", *section(
            "Structure disc/Material", "Model=neo-Hookean", "Shear modulus=20")))

    def test_membrane_that_leaks(self):
        ring = section("Structure ring", "Mesh/Shape=hyper_sphere", "Mesh/Arguments=4, 4 : 1",
                       "Mesh/MFAC=2", "Material/Model=spring", "Material/Stiffness=1000",
                       "Material/Rest stretch=0", "Kernel=BS2")
        self.assert_warnings(self.run_case(BOX, *ring), "will leak",
                             r"'ring' has lost \d+ % of its volume")


class Standstill(WarningTest):
    def test_nothing_drives_the_fluid(self):
        ramp = opening("xmin", "Pressure=t")
        for sets, phrase in (((), "nothing drives it"), (ramp, "lower pressure"),
                             (opening("xmin", "Pressure=2") + opening("xmax", "Pressure=2"),
                              "lower pressure"), (("Fluid/Body force=0, -1",), "sealed box")):
            run = self.run_case(BOX, *sets, "Time/End=1", ranks=1 if sets else 3)
            self.assert_warnings(run, "Nothing in this case can move.*" + phrase)
            self.assertLess(max(run.column("max_velocity")), 1e-9)
        for sets in (ramp + opening("xmax"), opening("xmin", "Pressure=y"),
                     ("Fluid/Body force=0, -1", "Grid/Periodic=y"), ("Fluid/Body force=y, 0",)):
            self.assert_warnings(self.check(*sets))

    def test_vessel_in_a_sealed_box(self):
        spring = ("Mesh/Shape=curve", "Mesh/MFAC=0.5", "Material/Model=spring",
                  "Material/Stiffness=1")
        channel = (*section("Structure a", "Mesh/Map=8*s1, 3", *spring),
                   *section("Structure b", "Mesh/Map=8*s1, 5", *spring),
                   *opening("xmin", "Where=abs(y - 4) < 1", "Pressure=1"),
                   *opening("xmax", "Where=abs(y - 4) < 1"))
        self.assert_warnings(self.check(*channel), "Structure a.*cannot inflate", "Structure b")
        self.assert_warnings(self.check(*channel, *opening("ymin")), "Structure b")

        inside = "Where=(y - 4)^2 + (z - 4)^2 < 4"
        tube = (*IN_3D, *opening("xmin", inside, "Pressure=1"), *opening("xmax", inside), *section(
            "Structure tube", "Mesh/Shape=cylinder_shell", "Mesh/Arguments=8 : 2 : 2.5 : 12 : 4",
            "Mesh/MFAC=1", "Material/Model=neo-Hookean", "Material/Shear modulus=1",
            "Initial position=Z, 4 + X, 4 + Y"))
        for ranks in (1, 3):
            self.assert_warnings(self.check(*tube, ranks=ranks), "Structure tube.*cannot inflate")
        self.assert_warnings(self.check(*tube, *opening("ymax")))
        self.assert_warnings(self.check(*tube, "Structure tube/Tether all/Stiffness=auto"))

    def test_capsule_cannot_inflate_but_may_drift(self):
        capsule = (*opening("xmin", "Pressure=1"), *opening("xmax"), *section(
            "Structure ring", "Mesh/Shape=hyper_sphere", "Mesh/Arguments=4, 4 : 1",
            "Mesh/MFAC=0.5", "Material/Model=spring", "Material/Stiffness=1"))
        self.assert_warnings(self.check(*capsule))
        self.assert_warnings(self.check(*capsule, "Structure ring/Pressure p/Value=-1"),
                             "cannot inflate")
