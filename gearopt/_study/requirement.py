"""From a ratio, a torque and a diameter to the text of a study."""

import json
from dataclasses import dataclass
from typing import Any, NamedTuple

from gearopt._errors import InputError, suggest
from gearopt._io import values
from gearopt._study.series import MAX_STAGES

# ISO 54's first series, and below it the usual fine pitches.
_MODULES = (
    0.15,
    0.2,
    0.25,
    0.3,
    0.4,
    0.5,
    0.6,
    0.8,
    1,
    1.25,
    1.5,
    2,
    2.5,
    3,
    4,
    5,
    6,
    8,
    10,
    12,
    16,
    20,
    25,
    32,
    40,
    50,
)
_RATIO_TOLERANCE = 0.03
_STAGE_RATIOS = 2.8, 10.0  # of a simple set with these teeth
_RANGES = {"ratio": (1.5, 10_000), "torque_nm": (1e-3, 1e7), "diameter_mm": (10, 10_000)}
_RANGES |= {"speed_rpm": (1e-4, 1e5), "life_h": (1e-3, 1e6), "bore_mm": (0, 10_000)}

Line = tuple[str, Any, str]  # a key, its value and a remark


class Make(NamedTuple):
    words: str  # for the list of assumptions
    size: float  # a roomy gearbox's diameter in mm, over the cube root of its torque
    finest: float  # module
    speed_in_rpm: float
    life_h: float
    safeties: tuple[float, float]
    backlash: tuple[float, float]  # in modules, and the least in mm
    least_width_mm: float
    keys: list[Line]


MAKES = {
    "steel": Make(
        "case-hardened gears in through-hardened rings, on the lightest rolling bearings that last",
        30, 0.2, 3000, 5000, (1.1, 1.4), (0.04, 0.02), 3,
        [("material_ring", "through-hardened", "soft enough to shape; the rest is case-hardened"),
         ("planet_bearing", "auto", "the lightest that fits and lasts")],
    ),
    "printed": Make(
        "nylon gears on plain bushes, rated as moulded PA66; printed parts are weaker, hence the "
        "safeties",
        75, 0.8, 1000, 100, (1.2, 2.0), (0.1, 0.15), 6,
        [("material", "pa", "moulded PA66; give your own limits if you have them"),
         ("planet_bearing", "plain", "a bush on a steel pin"),
         ("pressure_angle_deg", 25, "stouter teeth"), ("ring_root", "fitted", "")],
    ),
}  # fmt: skip


@dataclass(frozen=True)
class Requirement:
    ratio: float
    torque_nm: float
    diameter_mm: float
    speed_rpm: float | None
    life_h: float | None
    bore_mm: float | None
    make: str

    @classmethod
    def of(cls, make: str, **given: Any) -> "Requirement":
        if make not in MAKES:
            raise InputError(f"make: {values.shown(make)} is unknown; {suggest(make, MAKES)}")
        given["ratio"] = r.strip().removesuffix(":1") if isinstance(r := given["ratio"], str) else r
        numbers: dict[str, Any] = dict.fromkeys(given)
        for key, (low, high) in _RANGES.items():
            if given[key] is not None or key in ("ratio", "torque_nm", "diameter_mm"):
                numbers[key] = values.number(key, given[key])
                if not low <= numbers[key] <= high:
                    raise InputError(
                        f"{key}: {numbers[key]:g} is not possible; it must be from {low:g} to "
                        f"{high:g}"
                    )
        return cls(**numbers, make=make)

    @property
    def name(self) -> str:
        return f"{self.ratio:g}to1-{self.torque_nm:g}nm-{self.diameter_mm:g}mm" + "-printed" * (
            self.make != "steel"
        )

    @property
    def _made(self) -> Make:
        return MAKES[self.make]

    @property
    def _speed(self) -> float:
        return self.speed_rpm or _rounded(self._made.speed_in_rpm / self.ratio)

    @property
    def _size(self) -> float:
        """The diameter that is worth filling."""
        wanted = (
            self._made.size
            * self.torque_nm ** (1 / 3)
            * max((self.life_h or 0) / self._made.life_h, 1) ** 0.05
        )
        return min(self.diameter_mm, max(wanted, 120 * self._made.finest, 4 * (self.bore_mm or 0)))

    def _modules(self) -> list[float]:
        """Rings of about 50 to 170 teeth fill the size."""
        fitting = [m for m in _MODULES if self._made.finest <= m <= self._size / 58]
        if not fitting:
            raise InputError(
                f"diameter_mm: the smallest set of {self.make} gears, of module "
                f"{self._made.finest:g} mm, needs about {60 * self._made.finest:g} mm"
            )
        return [m for m in fitting if m >= self._size / 180][-5:] or fitting[-1:]

    def _suns(self) -> tuple[int, int]:
        """A bore needs a sun with a rim round it."""
        modules = self._modules()
        fewest, most = (int((self.bore_mm or 0) / m) + 8 for m in (modules[-1], modules[0]))
        return max(17, fewest), min(max(36, most + 6), 120)

    def _stage_counts(self) -> list[int]:
        """Of simple sets: the fewest that can reach the ratio, and one more."""
        least, most = _STAGE_RATIOS
        if self.bore_mm:
            most = min(most, 1 + 0.92 * self._size / (self.bore_mm + 7 * self._modules()[0]))
        most = min(most, 1 + (self._size / self._modules()[0] - 9.5) / 17)
        fewest = next((k for k in range(1, MAX_STAGES) if most**k >= self.ratio), MAX_STAGES)
        has_more = fewest < MAX_STAGES - 1 and (least + 0.3) ** (fewest + 1) < self.ratio
        return list(range(fewest, fewest + 1 + has_more))

    def _layouts(self) -> list[str]:
        """For one stage."""
        reach = {"star": (0, 3.2), "simple": (2.6, 10), "stepped": (4, 18), "wolfrom": (18, 600)}
        return [name for name, (low, high) in reach.items() if low <= self.ratio <= high]

    def _design(self) -> list[Line]:
        made, modules, (fewest, most) = self._made, self._modules(), self._suns()
        if fewest > min(most, self.diameter_mm / modules[-1] - 44) and fewest > 17:
            modules = [m for m in modules if (self.bore_mm or 0) + 52 * m <= self.diameter_mm]
        if not modules or fewest > most:
            raise InputError(
                f"bore_mm: {self.bore_mm:g} mm leaves no room for planets and a ring in "
                f"{self.diameter_mm:g} mm"
            )
        layouts = self._layouts()
        counts = [1] * bool(layouts) + [k for k in self._stage_counts() if k > 1]
        lines: list[Line] = [
            ("stages", counts, "1 is a train of `layout`; more take the [[stage]] tables")
        ] * (counts != [1])
        lines += [("layout", layouts, "")] * bool(layouts)
        return [
            *lines,
            (
                "z_sun",
                f"{fewest}..{max(most, 60) if self.ratio < 3.5 else most}",
                "from 17 teeth, no gear needs a profile shift",
            ),
            (
                "z_planet",
                f"17..{60 if counts == [1] or 'wolfrom' not in layouts else 56}",
                "the rings close the geometry",
            ),
            ("planets", [3, 4, 5], ""),
            ("module_mm", modules, ""),
            ("torque_out_nm", self.torque_nm, ""),
            ("speed_out_rpm", self._speed, ""),
            ("peak_torque_out_nm", 2 * self.torque_nm, "a rare overload"),
            ("reversing", True, "both flanks are loaded"),
            ("life_h", self.life_h or made.life_h, ""),
            *[("bore_sun_mm", self.bore_mm, "through every stage")] * bool(self.bore_mm),
            *made.keys,
            ("face_width_mm", "auto", "the narrowest that has the required safeties"),
            ("min_face_width_mm", max(made.least_width_mm, _rounded(4 * modules[0])), ""),
            (
                "backlash_mm",
                _rounded(
                    max(made.backlash[0] * modules[-1], made.backlash[1]),
                    1 + (self.make != "steel"),
                ),
                "",
            ),
            ("carrier_post_mm", _rounded(self._size / 18, 1), ""),
            *[
                (
                    "plane_gap_mm",
                    _rounded(max(modules[-1] / 2, 0.5), 1),
                    "between a planet's two gears",
                )
            ]
            * bool({"stepped", "wolfrom"} & {*layouts}),
            ("loss_model", "mixed", ""),
            ("lubrication", "grease", ""),
        ]

    def study(self) -> str:
        low, high = (_rounded(self.ratio * (1 + way * _RATIO_TOLERANCE), 4) for way in (-1, 1))
        pitting, bending = self._made.safeties
        design = self._design()
        tables: list[tuple[str, list[Line]]] = [("[design]", design)]
        tables += [("[[stage]]", [("layout", "simple", "")])] * (
            max(design[0][1]) if design[0][0] == "stages" else 0
        )
        limits = {
            "abs_ratio": {"min": low, "max": high},
            "outer_diameter_mm": {"max": self.diameter_mm},
        }
        limits |= {
            "safety_pitting": {"min": pitting},
            "safety_bending": {"min": bending},
            "safety_peak": {"min": 1},
        }
        tables += [
            (
                "[rules]",
                [("min_rim", 1.2 if self.make != "steel" else 1, "tooth heights under the roots")],
            ),
            ("[require]", [(name, ends, "") for name, ends in limits.items()]),
            ("[search]", [("maximize", ["efficiency"], ""), ("minimize", ["gearbox_mass_kg"], "")]),
        ]
        head = (
            f"# {self.ratio:g}:1 within {self.diameter_mm:g} mm, for {self.torque_nm:g} N·m at "
            "the output. "
            "Edit it, and run it again:\n#   gearopt run study.toml -o . --overwrite\n\n"
            f'name = "{self.name}"\n'
        )
        return "\n".join(
            [head, *("\n".join([name, *map(_line, lines), ""]) for name, lines in tables)]
        )

    def assumptions(self) -> str:
        made, keys = self._made, {key: value for key, value, _ in self._design()}
        said = [f"{self._speed:g} rpm at the output"] * (self.speed_rpm is None)
        said += [f"a life of {made.life_h:,g} h"] * (self.life_h is None)
        said += ["load both ways, with a rare peak of twice the torque", made.words, "grease"]
        said += ["safeties of {:g} on pitting and {:g} on bending".format(*made.safeties)]
        said += [
            f"{keys['backlash_mm']:g} mm of backlash",
            f"a ratio within {_RATIO_TOLERANCE:.0%}, in either sense",
        ]
        return (
            f"Assumed: {'; '.join(said)}. Shaft bearings and seals are not counted. Change any "
            "of it in study.toml."
        )


def _rounded(value: float, digits: int = 3) -> float:
    return float(f"{value:.{digits}g}")


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(own)}" for key, own in value.items()) + " }"
    return json.dumps(int(value) if isinstance(value, float) and value.is_integer() else value)


def _line(line: Line) -> str:
    text = f"{line[0]} = {_toml(line[1])}"
    return f"{text:<26}  # {line[2]}" if line[2] else text
