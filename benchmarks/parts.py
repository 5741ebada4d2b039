"""From a requirement to parts: `design`, then the sheet, DXF and solids, beside a bare start."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from measure import process

REQUIREMENTS = {
    "5:1, 20 N·m, 80 mm": (5, 20, 80, "steel"),
    "30:1, 15 N·m, 70 mm": (30, 15, 70, "steel"),
    "100:1, 200 N·m, 160 mm": (100, 200, 160, "steel"),
    "1,000:1, 50 N·m, 110 mm": (1000, 50, 110, "steel"),
    "50:1, 3 N·m, 110 mm, printed": (50, 3, 110, "printed"),
}
WOLFROM = ["layout=wolfrom", "z_sun=24", "z_planet1=36", "z_planet2=33", "backlash_mm=0.05"]
DESIGNS = {
    "simple, spur": ["layout=simple", "z_sun=18", "z_planet=27", "backlash_mm=0.05"],
    "Wolfrom, spur": WOLFROM,
    "Wolfrom, herringbone": [*WOLFROM, "helix_angle_deg=25", "herringbone=true"],
}
OPEN = "import Import, FreeCAD; Import.readDXF({!r}, FreeCAD.newDocument().Name)"


def seconds(*arguments: object) -> float:
    """The second of two runs, since the first may compile."""
    return [process("-m", "gearopt", *arguments).seconds for _ in range(2)][-1]


def in_freecad(path: Path) -> float:
    started = time.perf_counter()
    subprocess.run(["freecadcmd", "-c", OPEN.format(str(path))], check=True, capture_output=True)
    return time.perf_counter() - started


def main(folder: Path) -> None:
    bare = seconds("evaluate", *(f"--set={key}" for key in DESIGNS["simple, spur"]))

    def show(what: str, taken: float) -> None:
        print(f"{what}: {taken:.1f} s, {taken / bare:.1f} times the rating of one design")

    for name, numbers in REQUIREMENTS.items():
        options = zip(("ratio", "torque-nm", "diameter-mm", "make"), numbers, strict=True)
        given = [f"--{key}={value}" for key, value in options]
        show(f"design {name}", seconds("design", *given, "-o", folder / "run", "--overwrite"))
    for name, keys in DESIGNS.items():
        for suffix in ("html", "step", "3mf", "dxf"):
            command, out = "sheet" if suffix == "html" else "draw", folder / f"a.{suffix}"
            show(f"{name}, {suffix}", seconds(command, *(f"--set={k}" for k in keys), "-o", out))
        if shutil.which("freecadcmd"):
            show(f"{name}, FreeCAD starts and reads the DXF", in_freecad(out))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        main(Path(work))
