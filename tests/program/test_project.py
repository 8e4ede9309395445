"""The source and the manual keep to what they say of each other."""

import re
import unittest

from harness import SOURCE, ProgramTest, small_case

# What each folder may include, beside itself and whatever those may.
KNOWS = {
    "base": [],
    "input": ["base"],
    "output": ["base"],
    "grid": ["input"],
    "circuit": ["input"],
    "fluid": ["grid", "circuit"],
    "coupling": ["grid"],
    "geometry": ["input"],
    "solid": ["geometry"],
    "extension": ["solid"],
    "rigid": ["fluid", "geometry"],
    "contact": ["rigid", "solid"],
    "motion": ["contact", "coupling"],
    "simulation": ["motion"],
    "control": ["simulation"],
    "meters": ["simulation"],
    "restart": ["control", "output"],
    "driver": ["restart", "meters"],
}


def reach(folder):
    return {folder}.union(*map(reach, KNOWS[folder]))


def includes(path):
    return re.findall(r'(?m)^\s*#\s*include\s*([<"][^>"]*)', path.read_text("utf-8"))


class Includes(unittest.TestCase):
    def test_point_one_way(self):
        for top in (SOURCE / "include" / "isochor", SOURCE / "source"):
            self.assertEqual({path.name for path in top.iterdir() if path.is_dir()}, set(KNOWS))
            for path in (*top.glob("*/**/*.h"), *top.glob("*/**/*.cc")):
                allowed = reach(path.relative_to(top).parts[0])
                for name in includes(path):
                    with self.subTest(file=str(path), include=name[1:]):
                        if name.startswith('"'):
                            self.assertNotIn("/", name)
                        elif match := re.match(r"<isochor/([^/.]*)", name):
                            self.assertIn(match[1], allowed)

    def test_fluids_subfolders_point_one_way(self):
        """The step uses the boundaries, convection and solvers, and diagnostics use the step."""
        for part in ("boundary", "convection", "elliptic"):
            allowed = {part, "failures.h", "time_step.h", "constraint.h"}
            allowed |= {"elliptic"} if part == "boundary" else set()
            for top in (SOURCE / "include" / "isochor", SOURCE / "source"):
                for path in (top / "fluid" / part).rglob("*.*"):
                    used = {name.split("/")[2] for name in includes(path) if "/fluid/" in name}
                    self.assertLessEqual(used, allowed, path)

    def test_installed_header_needs_only_the_standard_library(self):
        for name in includes(SOURCE / "include" / "isochor" / "extension.h"):
            self.assertRegex(name, r"^<\w+$")


class Manual(ProgramTest):
    def test_parameter_reference_is_current(self):
        printed = self.finish(self.start("--parameters", "markdown")).stdout
        self.assertEqual((SOURCE / "docs" / "parameters.md").read_text("utf-8"), printed,
                         "Renew it with scripts/reference.")

    def test_table_of_columns_is_current_and_complete(self):
        table = self.finish(self.start("--columns")).stdout
        self.assertIn(f"\n\n{table}\n", (SOURCE / "docs" / "output.md").read_text("utf-8"),
                      "Renew it with scripts/reference.")
        for case in (SOURCE / "tests" / "regression").glob("*.prm"):
            for title in self.run_case(small_case(case.stem), "Time/Maximum steps=0").last:
                name = re.sub(r"^.*\.", "NAME.", title)
                self.assertRegex(table, f"`{re.sub('_[xyz]$', '_[xz]', name)}`")

    def test_links_lead_somewhere(self):
        for page in (SOURCE / "README.md", *(SOURCE / "docs").glob("*.md")):
            prose = re.sub(r"(?s)```.*?```|`.*?`", "", page.read_text("utf-8"))
            for file, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
                with self.subTest(page=page.name, link=f"{file}#{anchor}"):
                    target = page.parent / file if file else page
                    self.assertTrue(target.exists())
                    if anchor:
                        headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
                        self.assertIn(anchor, [re.sub(r"[^\w -]", "", heading).lower()
                                               .replace(" ", "-") for heading in headings])
