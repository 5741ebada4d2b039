"""What .ci/slurm runs: the manual's recipe must grow to its maximum and outlive a cancelled job."""

import re
import subprocess
import sys
import time
from pathlib import Path

import gearopt

PAGE = Path(__file__).parents[1] / "docs" / "using" / "clusters.md"
STUDY = """
[design]
layout = "wolfrom"
z_sun = "17..150"
z_planet = "17..150"
planets = "3..6"
pressure_angle_deg = "18..27 step 0.0625"
[search]
maximize = ["abs_ratio", "efficiency"]
minimize = ["specific_sliding"]
"""


def running() -> list[str]:
    listing = ["squeue", "--noheader", "--states", "running", "--format", "%i"]
    return subprocess.check_output(listing, text=True).split()


def main() -> None:
    (recipe,) = re.findall(r"```py\n(from dask_jobqueue.*?)```", PAGE.read_text("utf-8"), re.S)
    most = int(re.search(r"maximum_jobs=(\d+)", recipe)[1])
    Path("study.toml").write_text(STUDY)
    Path("recipe.py").write_text(recipe)
    with subprocess.Popen([sys.executable, "recipe.py"]) as run:
        while len(running()) < most:
            assert run.poll() is None, "the run ended before the cluster had grown"
            time.sleep(1)
        time.sleep(5)
        subprocess.run(["scancel", victim := running()[0]], check=True)
        assert run.poll() is None, "the run ended before a job was cancelled"
        print(f"{most} jobs ran, and job {victim} is cancelled", flush=True)
    assert run.returncode == 0
    found, local = gearopt.read("results/study"), gearopt.run("study.toml", "local")
    assert found.complete and found.front.equals(local.front)
    seconds = (f"{each.info['seconds']:.0f} s" for each in (found, local))
    print(f"The front of {len(found.front):,} rows is that of local threads:", *seconds)


if __name__ == "__main__":
    main()
