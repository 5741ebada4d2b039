"""The report and the plots in a result folder, told from the user's own files by their heads."""

from collections.abc import Collection
from pathlib import Path

from gearopt._io.atomic import remove

PLOTS = "plots"


def creator(path: Path) -> str:
    return f"gearopt plot ({path.stem.encode('punycode').decode()})"


def remove_plots(folder: Path, but: Collection[str] = ()) -> None:
    """The plots of an earlier study would pass for this one's. Renamed copies stay."""
    for path in list((folder / PLOTS).glob("*.*")):
        if path.stem not in but and path.is_file():
            with open(path, "rb") as file:
                is_ours = creator(path).encode() in file.read(2048)
            if is_ours:
                remove(path)


def is_foreign_report(path: Path) -> bool:
    if not path.is_file():
        return path.exists()
    with open(path, "rb") as file:
        return "· gearopt</title>".encode() not in file.read(4096)
