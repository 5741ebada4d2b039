"""Pages and plots."""

from importlib.resources import files


def asset(name: str) -> str:
    return (files(__name__) / "assets" / name).read_text(encoding="utf-8")
