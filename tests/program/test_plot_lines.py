"""isochor-post plots along lines, and with a user's measured points."""

import re
import sys
import unittest

from harness import SOURCE
from test_postprocess import InScratchDirectory

sys.path.insert(0, str(SOURCE / "postprocess"))
from isochor_post import UserError, line_data, measured  # noqa: E402


def line_file(points, times=(0, 0.5, 1)):
    """The first velocity is t times the sum of the coordinates."""
    axes = "xyz"[:len(points[0])]
    rows = [["time", *axes, *(f"velocity_{axis}" for axis in axes), "pressure", "dye"]]
    rows += [[t, *point, t * sum(point), *[0] * len(axes), 1] for t in times for point in points]
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


class Plots(InScratchDirectory):
    def setUp(self):
        super().setUp()
        for run in ("N=8", "N=16"):
            self.put(f"out/{run}/lines/cut.csv", line_file([(1, 2), (1 + 2e-16, 1), (1, 0)]))
            self.put(f"out/{run}/statistics.csv", "step,time,q\n0,0,1\n1,1,2\n")
        self.put("out/sweep.csv", "run,Constants/N,status,message,q.mean\n"
                 "N=8,8,finished,,1\nN=16,16,finished,,2\nN=32,32,failed,No,\n")

    def texts(self, *words):
        self.post("plot", *words, "-o", "plot.svg")
        return {text.strip() for text in
                re.findall(r">([^<]*)</text>", (self.root / "plot.svg").read_text())}

    def curves(self, text, times=None):
        self.put("lines/a.csv", text)
        return [(line.x_title, line.x, line.columns["velocity_x"])
                for line in line_data.read_lines(self.root / "lines/a.csv", times, None)]

    def test_axis_is_the_coordinate_that_varies_or_the_distance(self):
        self.assertEqual(self.curves(line_file([(1, 0, 4), (1, 0, 2)])), [("z", [4, 2], [5, 3])])
        self.assertEqual(self.curves(line_file([(1, 1), (4, 5)])), [("distance", [0, 5], [2, 9])])

    def test_times_are_the_nearest_whole_blocks(self):
        text = line_file([(0, 0), (2, 0)])
        self.assertEqual([u for *_, u in self.curves(text, [0.4, 0.6, 1])], [[0, 1], [0, 2]])
        self.assertEqual(self.curves(text[:-5]), [("x", [0, 2], [0, 1])])

    def test_compares_runs_and_times(self):
        texts = self.texts("out", "--line", "cut", "--time", "0.4", "1")
        self.assertLessEqual({"y", "velocity_x", "dye", "N=8: t = 0.5", "N=16: t = 1"}, texts)
        self.assertFalse({"x", "time", "distance"} & texts)
        self.assertIn("t = 1", self.texts("out/N=8/lines/cut.csv", "-y", "pressure"))

    def test_measured_points_go_beside_each_kind_of_plot(self):
        self.put("lab.csv", "0;1\n900;700\n")
        for words in (("out/N=8", "-y", "q"), ("out",), ("out/N=8", "--line", "cut", "-y", "dye")):
            # The axes reach out to the points.
            self.assertLessEqual({"lab.csv", "700", "800"},
                                 self.texts(*words, "--measured", "lab.csv"))

    def test_names_what_is_missing(self):
        for words, phrase in ((("--line", "cat"), "The lines are: cut."),
                              (("--line", "cut", "--time", "2"), "--time from 0 to 1"),
                              (("--time", "1"), "--line"),
                              (("--measured", "lab.csv"), "no file lab.csv")):
            self.assertIn(phrase, self.post("plot", "out", *words, status=2))


class MeasuredFiles(InScratchDirectory):
    def read(self, text, panels=("u",), encoding="utf-8"):
        (self.root / "m.csv").write_bytes(text.encode(encoding))
        return [(points.panel, points.x, points.y) for points in
                measured.read_points(self.root / "m.csv", "time", list(panels), ["p"])]

    def test_every_form_gives_the_same_points(self):
        for text in (
            "0.5,-1.25\n2,30", "\ufeff0.5,-1.25\r\n2,3e1\r\n", "t,speed\r0.5, -1.25\r2, 30\r",
            "\ufeffsep=;\r\nZeit;Wert\r\n0,5;-1,25\r\n;\r\n2;30\r\n", "0.5;-1.25;\n2;30;\n",
            "0,5\t\N{MINUS SIGN}1,25\n2\t30\n", "  0.5   -1.25\n  2 30\n", "0,5 -1,25\n2 30\n",
            '"0,5","-1,25"\n"2","30"\n', "# Rig 2, 1982\n\n0.5,-1.25 # first\n% 1,1\n2,30\n",
            "Pump test,\nU (m/s),Time [s]\n-1.25,0.5\n30,2\n", "# u time\n-1.25 0.5\n30 2\n",
            "u,time\nm/s,s\n-1.25,0.5\n30,2\n", ",t,v\n0,0.5,-1.25\n1,2,30\n",
            "probe,time,p,u,note\nA,0.5,7,-1.25,good\nB,2,NA,30,\n",
            "Time (s) Speed (m/s)\n0.5 -1.25\n2 30\n",
        ):
            self.assertEqual(self.read(text), [("u", [0.5, 2], [-1.25, 30])], text)
        self.assertEqual(self.read("t;µm\n1;2\n", encoding="cp1252"), [("u", [1], [2])])

    def test_columns_find_their_panels(self):
        self.assertEqual(self.read("time,v,u\n1,2,3\n", "uv"), [("v", [1], [2]), ("u", [1], [3])])
        self.assertEqual(self.read("1,2,3\n", "uv"), [("u", [1], [2]), ("v", [1], [3])])
        self.assertEqual(self.read("t,100,400\n1,2,3\n"), [("u", [1], [2]), ("u", [1], [3])])

    def test_refuses_what_it_might_misread(self):
        for text, phrase in (
            ("0,1\n1,2x\n2,3\n", "line 2: '2x'"), ("0,1x\n1,2\n", "line 1: '1x'"),
            ("t,u\nabout 0.5,1\n1,2\n", "line 2"), ("0;1;1.200,5\n", "'1.200,5'"),
            ("5 mm,1,2\n", "'5 mm'"),
            ("0.5;1,234\n", "thousands"), ('1,"1,234"\n', "thousands"),
            ("t,u\n0,5,1,5\n", "2 titles"), ("", "two columns"), ("1\n2\n", "two columns"),
            ("time,p\n0,1\n", "title of a panel"), ("p,u\n0,1\n", "no column 'time'"),
        ):
            with self.assertRaisesRegex(UserError, phrase):
                self.read(text)
        with self.assertRaisesRegex(UserError, "UTF-8"):
            self.read("0,1\n", encoding="utf-16")
        with self.assertRaisesRegex(UserError, "-y"):
            self.read("0,1\n", "uv")


if __name__ == "__main__":
    unittest.main()
