"""Has ParaView draw a run's frames, and makes a picture, a folder or an animation of them."""

import argparse
import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from . import UserError


def size(text: str) -> list[int]:
    match = re.fullmatch(r"([1-9]\d{1,3})x([1-9]\d{1,3})", text)
    if not match:
        raise ValueError(text)
    return [int(match[1]), int(match[2])]


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a run directory")
    parser.add_argument("-o", "--output", type=Path, default=Path("render.png"),
                        help="a .png of one time, or a .gif or a folder of all times "
                             "(default: render.png)")
    parser.add_argument("--field", default="velocity", help="of the fluid (default: velocity)")
    parser.add_argument("--structure-field", help="of the structures (default: plain grey)")
    parser.add_argument("--time", type=float, help="draw only the nearest time")
    parser.add_argument("--slice", choices="xyz", default="z",
                        help="the normal of the plane shown of a 3D fluid (default: z)")
    parser.add_argument("--at", type=float, help="where that plane lies (default: the middle)")
    parser.add_argument("--cut", nargs="+", action="extend", default=[], metavar="STRUCTURE",
                        help="leave out what these have in front of the plane")
    parser.add_argument("--size", type=size, default="1000x750", help="default: 1000x750")
    parser.add_argument("--pvpython", default="pvpython", help="ParaView's Python")


def paraview_command(pvpython: str) -> list[str]:
    if not shutil.which(pvpython):
        raise UserError(f"Cannot find ParaView's {pvpython}. Install python3-paraview, "
                        "or name it with --pvpython.")
    command = [pvpython, "--force-offscreen-rendering"]
    if not os.environ.get("DISPLAY") and shutil.which("xvfb-run"):
        # ParaView connects twice, and a server that resets in between may refuse the second time.
        return ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1280x1024x24 -noreset",
                *command]
    return command


def draw_frames(arguments: argparse.Namespace, series: list[Path], folder: Path) -> list[Path]:
    request = {
        "series": [str(path.absolute()) for path in series],
        "all_times": arguments.time is None and arguments.output.suffix.lower() != ".png",
        **{key: getattr(arguments, key)
           for key in ("field", "structure_field", "time", "slice", "at", "cut", "size")},
    }
    (folder / "request.json").write_text(json.dumps(request))
    scene = Path(__file__).with_name("paraview_scene.py")
    result = subprocess.run([*paraview_command(arguments.pvpython), str(scene), str(folder)],
                            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
    if (folder / "refusal.txt").exists():
        raise UserError((folder / "refusal.txt").read_text(encoding="utf-8"))
    frames = sorted(folder.glob("frame_*.png"))
    if result.returncode != 0 or not frames:
        last_words = result.stdout.decode(errors="replace").strip().splitlines()[-1:]
        has_display = os.environ.get("DISPLAY") or shutil.which("xvfb-run")
        hint = "" if has_display else " Without a display it may need xvfb."
        raise UserError(f"ParaView could not draw {arguments.run}: {''.join(last_words)}{hint}")
    return frames


def write_gif(frames: list[Path], output: Path) -> None:
    try:
        from PIL import Image
    except ImportError as error:
        raise UserError("An animation needs Pillow: install python3-pil.") from error
    first, rest = Image.open(frames[0]), map(Image.open, frames[1:])
    first.save(output, save_all=True, append_images=rest, duration=100, loop=0)


def run(arguments: argparse.Namespace) -> int:
    if not arguments.run.is_dir():
        raise UserError(f"There is no run directory {arguments.run}.")
    series = sorted(set(arguments.run.glob("*.pvd")) - set(arguments.run.glob("slice~*")))
    if not series:
        raise UserError(f"{arguments.run} has no .pvd files. Is its Field interval 0?")
    structures = [path.stem for path in series if path.stem != "fluid"]
    for name in set(arguments.cut) - set(structures):
        raise UserError(f"There is no structure '{name}'. The structures are: "
                        f"{', '.join(structures) or 'none'}.")
    output: Path = arguments.output
    kind = "" if output.is_dir() else output.suffix.lower()
    if kind not in (".png", ".gif", ""):
        raise UserError(f"Cannot make {output}: name a .png, a .gif or a folder.")

    with tempfile.TemporaryDirectory() as folder:
        frames = draw_frames(arguments, series, Path(folder))
        if kind == ".png":
            shutil.copyfile(frames[0], output)
        elif kind == ".gif":
            write_gif(frames, output)
        else:
            output.mkdir(parents=True, exist_ok=True)
            for frame in frames:
                shutil.copyfile(frame, output / frame.name)
    print(f"Wrote {output}")
    return 0
