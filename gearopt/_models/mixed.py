"""Tooth friction at any load and speed: from the film on steel, and from the pair on plastics."""

from functools import partial

from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import MESH, At, Key
from gearopt._models.loads import need_power
from gearopt._models.lubricant import is_wet
from gearopt._models.materials import material_of, treated
from gearopt._models.oil import FRICTION, settled
from gearopt._physics import friction

_mixed = partial(Key, valid=(0, 0.5), group="mixed")
d.keys(
    92,
    _mixed(
        "boundary_friction", 0.1, help="for `mixed`, where the flanks' roughness bears the load"
    ),
    _mixed("film_friction", 0.02, help="for `mixed`, on a whole film"),
)
_GREASE_FILM = 0.7  # of that of its base oil
_FIRST_TRY = 0.06


@d.switch("mixed", 'loss_model = "mixed"')
def _is_mixed(request: d.Request) -> bool:
    if is_mixed := request.given["loss_model"] == "mixed":
        need_power(request, 'loss_model = "mixed"')
    return bool(is_mixed)


def _share(at: At) -> float:
    return _GREASE_FILM if at.setup.word("lubrication") == "grease" else 1


@d.model(MESH, speed="pitch_speed", sin_w="mounting.sin", both=d.total("inner.rz", "outer.rz"),
         share=_share)  # fmt: skip
def thinness(
    speed: float,
    sin_w: float,
    curvature: float,
    viscosity: float,
    elasticity: float,
    both: float,
    share: float,
) -> float:
    """The flanks' roughness over their film at 1 N/mm."""
    film = friction.film(speed * sin_w, curvature, viscosity, friction.modulus(elasticity))
    return both / (share * film)


@d.model(MESH, present="mesh_friction")
def matsumoto(
    line_load: float,
    thinness: float,
    boundary_friction: float,
    film_friction: float,
    present: float,
) -> float:
    return settled(present, friction.mixed(line_load, thinness, boundary_friction, film_friction))


def _plastics(mesh: At) -> list[str]:
    gears = mesh["inner"], mesh["outer"]
    return [material_of(mesh.setup, gear.name) for gear in gears if treated(gear).is_plastic]


@d.wiring(MESH, "mesh_friction", when="mixed")
def _mixed_friction(at: At) -> d.Value:
    if _plastics(at) or not is_wet(at):
        return at.get(friction.of_pair(_plastics(at), is_wet(at)))
    return at.get(d.iterated(FRICTION, _FIRST_TRY, "matsumoto"))


def _dry_steel(at: At) -> list[float]:
    is_dry = at.setup.word("lubrication") == "dry"
    return [-1.0 for mesh in at["meshes"] if is_dry and not _plastics(mesh)]


d.caution(12, "lubrication", _dry_steel, "steel runs dry on steel")
