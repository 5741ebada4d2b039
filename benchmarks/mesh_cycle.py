"""The mesh cycle of Li's five-planet gearbox, beside NumPy solving all its positions at once.

NumPy gets the stiffnesses' constants ready-made, has no errors, and never meets a planet that lifts
off. gearopt's time is that of a whole `evaluate` of the three columns, on one thread.
"""

import time

import numpy as np
from sharing import GEARBOX

import gearopt

COLUMNS = ["load_factor_cycle", "tooth_load_factor", "transmission_error_um"]
PERFECT = {k: v for k, v in GEARBOX.items() if not k.startswith(("tol", "float", "mesh_stiff"))}
SPRUNG = {"floating": "sun", "support_stiffness_n_per_um": 400, "tangential_error_pin1_um": 5}
SPRUNG |= {"planet_bearing_stiffness_n_per_um": 2000, "offset_ring_um": 10}
RUNOUT = SPRUNG | {"runout_sun_um": 5, "runout_planet_um": 5}
CASES = {
    "no errors": {},
    "position errors and sprung supports": SPRUNG,
    "and runout, in 32 draws": RUNOUT,
    "the same with three planets": RUNOUT | {"planets": 3, "z_planet": 41, "z_ring": 125},
    "five, so lightly loaded that they lift off": RUNOUT | {"torque_in_nm": 1000},
}


def numpy_cycle(width: float) -> float:
    orders, ratios = np.arange(-24, 25), np.array([[1.3670], [1.4252]])
    lines = (
        ratios * np.sinc(orders * ratios) * np.sinc(orders * width / 48.49) * np.sinc(orders / 10)
    )
    times = np.arange(65)[:, None] / 65 - 43 * np.arange(5) / 5
    waves = np.exp(2j * np.pi * times[..., None] * orders)
    stiffness = width * 13.4 * (0.25 + 0.75 * (waves @ (lines * [[1], [-1]] ** abs(orders)).T).real)
    branch = 1 / (1 / stiffness).sum(axis=2)
    return (5 * branch / branch.sum(axis=1, keepdims=True)).max()


def microseconds(work, count: int) -> float:
    work(np.array([100.0, 101.0]))
    started = time.process_time()
    work(np.linspace(100, 120, count))
    return (time.process_time() - started) / count * 1e6


def main() -> None:
    baseline = microseconds(lambda widths: [numpy_cycle(width) for width in widths], 500)
    print(f"NumPy, no errors: {baseline:.0f} µs a design")
    for name, keys in CASES.items():

        def work(widths, keys=keys):
            gearopt.evaluate(**PERFECT | keys | {"face_width_mm": widths}, columns=COLUMNS, jobs=1)

        own = microseconds(work, 30_000)
        print(f"gearopt, {name}: {own:.1f} µs a design, {baseline / own:.0f} times NumPy's rate")


if __name__ == "__main__":
    main()
