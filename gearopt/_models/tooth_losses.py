"""The efficiency of each mesh, by the loss models that do not depend on the load."""

import math
from collections.abc import Mapping
from typing import Any

from gearopt._blocks import folds
from gearopt._models._frame import declare as d
from gearopt._models._frame.declare import MESH, At, Figure, Key
from gearopt._models.geometry import Contact, Rack
from gearopt._physics import losses

LOSS_MODELS = ("constant", "mixed", "oil", "petrescu", "sliding")  # each is a feature too

d.keys(
    80,
    Key("loss_model", "sliding", LOSS_MODELS, "the model of a mesh's efficiency", str),
    Key("friction", 0.05, (0, 0.5), "for `sliding`", group="sliding"),
    Key("loss_factor", 0.01, (0, 0.5), "for `constant`; giving one selects that model",
        group="constant"),
    Key("loss_factor_<mesh>", None, (0, 0.5), "of one mesh", group="constant", like="loss_factor"),
)  # fmt: skip


def loss_model(given: Mapping[str, Any]) -> Any:
    has_factor = any(key.startswith("loss_factor") for key in given)
    return given.get("loss_model", "constant" if has_factor else "sliding")


@d.model(MESH, "mean_distance")
def spur_distance(contact: Contact) -> float:
    return losses.spur_distance(contact.begin, contact.end)


@d.model(MESH, when="helical")
def mean_distance(contact: Contact, overlap: float) -> float:
    return losses.mean_distance(contact.begin, contact.end, overlap)


@d.model(MESH, inner="inner.teeth", outer="outer.teeth")
def loss_number(inner: float, outer: float, rack: Rack, mean_distance: float) -> float:
    return losses.loss_number(inner, outer, rack.cos_base_helix, mean_distance)


@d.model(MESH, "mesh_efficiency", friction="mesh_friction")
def sliding_efficiency(friction: float, loss_number: float) -> float:
    return losses.sliding(friction, loss_number)


d.define(MESH, "mesh_friction", "friction")


@d.model(MESH, "rated_efficiency")
def constant_efficiency(loss_factor: float) -> float:
    return 1 - loss_factor


@d.model(MESH, inner="inner.teeth", outer="outer.teeth")
def petrescu_contact_ratio(inner: float, outer: float, rack: Rack) -> float:
    return losses.petrescu_contact_ratio(inner, outer, rack.tan_n, rack.cos_helix)


@d.model(MESH, "rated_efficiency", when="petrescu", leading="leading.teeth")
def petrescu_efficiency(leading: float, petrescu_contact_ratio: float, rack: Rack) -> float:
    return losses.petrescu(leading, petrescu_contact_ratio, rack.tan_n, rack.cos_helix)


def knows_no_shift(at: At) -> bool:
    return at.holds("constant") or at.holds("petrescu")


@d.wiring(MESH, "mesh_efficiency", when=knows_no_shift)
def _where_teeth_touch(at: At) -> d.Value:
    return at.apply(folds.where_sound, at["rated_efficiency"], at["contact.margin"])


@d.model(MESH, touches="contact.margin")
def has_value(rated_efficiency: float, touches: float) -> float:
    return math.inf if (rated_efficiency > 0) | (touches < 0) else -1.0


def _shown(at: At) -> d.Value:
    """Friction in oil means nothing where the train has no loads."""
    own = at["mesh_efficiency"]
    return at.apply(folds.where_sound, own, at["is_geared"]) if at.holds("loaded_friction") else own


d.define(
    d.TRAIN, "formula_holds", lambda at: at["meshes.has_value"] if at.holds("petrescu") else []
)
d.define(d.TRAIN, "is_geared", d.least("meshes.contact.margin", "ratio.margin", "formula_holds"))
d.rule(150, "loss_model", "formula_holds", is_firm=True)
d.figures(
    40,
    Figure("mesh_efficiency_<mesh>", _shown, "at an equal share of the load"),
    Figure(
        "petrescu_contact_ratio_<mesh>",
        "petrescu_contact_ratio",
        "the paper's own, which its efficiency uses",
        "petrescu",
    ),
    d.hidden("loss_number_<mesh>", "loss_number"),
)
