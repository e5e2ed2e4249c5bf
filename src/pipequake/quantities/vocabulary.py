"""Every quantity that a model can ask for and a user can give."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from pipequake.arrays import Array
from pipequake.errors import InputError, suggestion
from pipequake.quantities import classes as c
from pipequake.quantities.units import amount


class Kind(Enum):
    """What it means when a layer of the quantity does not cover a pipe."""

    PROPERTY = auto()  # the next source applies
    HAZARD = auto()  # the hazard is absent
    SHAKING = auto()  # the pipe is unassessed


@dataclass(frozen=True)
class Quantity:
    name: str
    meaning: str
    unit: str = ""
    classes: type[c.Classes] | None = None
    plausible: tuple[float, float] = (0.0, math.inf)
    kind: Kind = Kind.PROPERTY
    example: str = "1"

    @property
    def nothing(self) -> Array:
        return c.NO_CLASS if self.classes else c.NO_NUMBER

    @property
    def column(self) -> str:
        """The name with its unit, as in the per-pipe table."""
        return f"{self.name}_{self.unit.replace('/', '_').replace('%', 'pct')}" if self.unit_shown else self.name

    @property
    def unit_shown(self) -> str:
        return "" if self.unit == "fraction" else self.unit

    def in_note(self, value: float) -> str:
        return self.classes(int(value)).label if self.classes else amount(float(value), self.unit_shown)


def _number(
    name: str, meaning: str, unit: str, low: float, high: float, example: str, kind: Kind = Kind.PROPERTY
) -> Quantity:
    return Quantity(name, meaning, unit, None, (low, high), kind, example)


def _class(name: str, meaning: str, classes: type[c.Classes], kind: Kind = Kind.PROPERTY) -> Quantity:
    return Quantity(name, meaning, classes=classes, kind=kind, example=classes.labels()[1])


def _factor(name: str, meaning: str) -> Quantity:
    return _number(name, meaning, "", 0, 100, "1")


_HAZARD, _SHAKING = Kind.HAZARD, Kind.SHAKING

GROUPS: dict[str, tuple[Quantity, ...]] = {
    "Pipe": (
        _number("length", "length of the pipe", "m", 0, 1e9, "100"),
        _number("diameter", "nominal diameter", "mm", 9, 6000, "150"),
        _number("year", "year laid", "", 1600, 2200, "1960"),
        _class("material", "pipe material", c.Material),
        _class("joint", "joint type; `cement` includes lead, and `welded` is arc-welded", c.Joint),
        _class("corrosive", "whether the soil is corrosive", c.Answer),
        _class("condition", "state of the pipe", c.Condition),
        _number("replacement_cost", "the cost of replacing the whole pipe", "", 0, 1e15, "90000"),
        _number("burst_rate", "everyday bursts in a year, for `plan`", "per_km", 0, 20, "0.2"),
        _number("consequence", "a weight for the harm that a repair on this pipe does", "", 0, 1e15, "1"),
    ),
    "Shaking": (
        _number("pgv", "peak ground velocity, larger horizontal component", "cm/s", 0, 600, "50", _SHAKING),
        _number("pga", "peak ground acceleration, larger horizontal component", "g", 0, 5, "0.4", _SHAKING),
        _number("mmi", "Modified Mercalli intensity", "", 1, 12, "VIII", _SHAKING),
        _number("jma", "JMA intensity: a number, or a class such as `6+`", "", 0, 8, "6+", _SHAKING),
        _number("magnitude", "moment magnitude", "", 1, 10, "7"),
        _number("distance", "distance to the rupture, as each model defines it", "km", 0, 20000, "10"),
        _number(
            "back_arc_distance", "the part of that behind the volcanoes, for the Valley of Mexico", "km", 0, 1000, "50"
        ),
        _factor("pgv_site_factor", "multiplies a scenario's PGV on reference ground, in place of `vs30`"),
        _factor("pga_site_factor", "the same for PGA"),
        _number("pgv_sigma", "standard deviation of ln PGV", "", 0, 3, "0.6"),
        _number("pga_sigma", "standard deviation of ln PGA", "", 0, 3, "0.6"),
        _number("pgv_tau", "between-event part of `pgv_sigma`", "", 0, 3, "0.35"),
        _number("pga_tau", "between-event part of `pga_sigma`", "", 0, 3, "0.35"),
    ),
    "Ground": (
        _number("vs30", "mean shear-wave velocity of the top 30 m", "m/s", 30, 4000, "300"),
        _number("elevation", "height of the ground, as a raster; it gives `vs30` and slopes", "m", -12000, 9000, "20"),
        _class("craton", "a stable continent, for `vs30` from `elevation`", c.Answer),
        _class("landform", "gives `topography`, and the ground of `jwrc`", c.Landform),
        _number("water_depth", "depth to the water table", "m", 0, 2000, "1.5"),
        _class("susceptibility", "susceptibility to liquefaction", c.Susceptibility, _HAZARD),
        _number("pgd", "mean permanent displacement where the ground fails", "m", 0, 20, "0.3", _HAZARD),
        _number("pgd_max", "maximum permanent displacement", "m", 0, 30, "0.6", _HAZARD),
        _number("pgd_threshold", "a smaller `pgd` or `landslide_pgd` counts as none; 0 unless given", "m", 0, 5, "1in"),
        _number("ground_failure_share", "share of the area that moves by `pgd`", "fraction", 0, 1, "0.2", _HAZARD),
        _number("landslide_pgd", "displacement of a landslide", "m", 0, 100, "0.5", _HAZARD),
        _number("landslide_share", "share of the area that slides", "fraction", 0, 1, "0.2", _HAZARD),
        _number("fault_offset", "offset at a fault crossing", "m", 0, 30, "1", _HAZARD),
    ),
    "Liquefaction": (
        _number("liquefaction_probability", "Ballantyne's P_L, at a point", "fraction", 0, 1, "0.5", _HAZARD),
        _number("blow_count", "corrected blow count N1 of the deposit", "", 0, 300, "10"),
        _number("deposit_depth", "depth to the liquefiable deposit", "m", 0, 300, "3"),
        _factor("spread_multiplier", "corrects LSI for slope or a free face"),
        _number("t15", "thickness of saturated granular soil with (N1)60 under 15", "m", 0, 100, "5"),
        _number("f15", "fines content of that soil", "%", 0, 100, "10"),
        _number("d50", "mean grain size of that soil", "mm", 0, 100, "0.3"),
        _number("ground_slope", "slope of the ground; it may be in degrees, as in `20deg`", "%", 0, 500, "1"),
        _number("free_face_ratio", "height of a free face over the distance from its toe", "%", 0, 500, "10"),
        _number("precipitation", "mean yearly precipitation", "mm", 0, 15000, "800"),
        _number("water_distance", "distance to the nearest coast or river", "km", 0, 3000, "1"),
        _number("coast_distance", "distance to the coast", "km", 0, 3000, "4"),
        _number("river_distance", "distance to a river; a layer may be the rivers themselves", "km", 0, 3000, "1"),
    ),
    "Landslides": (
        _class("landslide_category", "Hazus's category; also as 0 to 10", c.LandslideCategory, _HAZARD),
        _number("critical_acceleration", "acceleration at which the slope yields", "g", 0.001, 10, "0.1"),
        _class("mapped_landslide", "inside a mapped slide; a layer needs no field", c.Answer, _HAZARD),
    ),
    "Strain in welded steel": (
        _number("block_length", "length of the sliding block; giving it runs the check", "m", 1, 10000, "200"),
        _number("wall_thickness", "thickness of the pipe's wall", "mm", 1, 100, "9.5"),
        _class("steel_grade", "grade of the steel", c.SteelGrade),
        _number("cover_depth", "depth of the pipe, in sand", "m", 0.1, 30, "1.5"),
        _number("soil_unit_weight", "unit weight of sand", "kN/m3", 5, 26, "18"),
        _number("friction_angle", "friction angle of sand, in degrees", "", 10, 60, "37"),
        _number("interface_friction", "friction angle on the pipe over that of the sand", "", 0.1, 1, "0.75"),
        _number("undrained_strength", "undrained strength, in clay", "kPa", 1, 1000, "50"),
        _number("adhesion", "adhesion factor, in clay", "", 0.05, 1.5, "0.7"),
    ),
    "PAHO": (
        _class("soil_profile", "Table A3.1", c.SoilProfile),
        _class("liquefaction_hazard", "Table A3.2", c.Hazard, _HAZARD),
        _class("displacement_hazard", "Table A3.3", c.Hazard, _HAZARD),
        _number("soft_soil_depth", "depth of the soft soil, for `soil_profile`", "m", 0, 2000, "12"),
        _class("ground_fill", "how well a fill is compacted, for `displacement_hazard`", c.Fill),
        _number(
            "fault_distance", "distance to a mapped fault, for the same; a layer may be the faults", "km", 0, 3000, "1"
        ),
        _number("shf", "seismic hazard factor, in place of those three", "", 1, 8, "2.25"),
        _factor("paho_material_factor", "replaces Table A3.5"),
        _factor("paho_condition_factor", "replaces the increase for age and condition"),
        _factor("paho_diameter_factor", "replaces the increase for small diameters"),
    ),
    "Halfaya": (
        _class("ground_type", "ground type of Table 1", c.GroundType),
        _class("landslide_risk", "risk of settlement or landslide", c.LandslideRisk, _HAZARD),
        _number("liquefaction_potential", "Iwasaki's PL", "", 0, 100, "10", _HAZARD),
        _number("fault_crossings", "faults that the pipe crosses", "", 0, 1000, "1", _HAZARD),
        _factor("halfaya_material_factor", "replaces Cm"),
    ),
    "Isoyama": (
        _class("topography", "topographical group of Table 1", c.Topography),
        _class("liquefaction", "degree of liquefaction", c.Liquefaction, _HAZARD),
        _class("landfill", "coastal landfill, which the study leaves out", c.Answer, _HAZARD),
        _class("isoyama_ductile_curve", "which curve ductile iron takes", c.DuctileCurve),
        _class("isoyama_pga_curve", "which PGA curve serves as the standard", c.AccelerationCurve),
        _factor("isoyama_material_factor", "replaces Cp, on the cast iron curve"),
    ),
    "Ballantyne": (
        _factor("ballantyne_pgd_factor", "multiplies `pgd` for this model; 0.5 where a spread regression gives it"),
        _factor("pattern_correction", "correction for the pattern of deformation"),
        _factor("orientation_correction", "correction for the pipe's angle to the movement"),
        _factor("corrosion_correction", "correction for corrosion and maintenance"),
        _factor("connections_correction", "correction for connections per length"),
        _factor("wall_correction", "correction for wall thickness over radius, on welded steel"),
    ),
    "ALA and Hazus": (
        _factor("ala_k1", "replaces K1"),
        _factor("ala_k2", "replaces K2"),
        _class("welded_fault_rule", "use ALA's unverified rule for welded steel at a fault", c.Answer),
        _factor("hazus_factor", "replaces 1 for brittle pipe and 0.3 for ductile"),
    ),
    "Other models": (
        _number("wave_velocity", "apparent velocity of the waves, for ground strain", "m/s", 30, 10000, "500"),
        _number("crr", "cyclic resistance ratio of soft soil, for `bellagamba`", "", 0.02, 5, "0.16"),
        _class("stiff_soil", "soil that cannot liquefy, for `bellagamba`", c.Answer),
    ),
}

QUANTITIES = {quantity.name: quantity for group in GROUPS.values() for quantity in group}


def quantity_named(name: str, option: str) -> Quantity:
    if name not in QUANTITIES:
        raise InputError(f"{option} names '{name}', which is not a quantity. {suggestion(name, QUANTITIES)}")
    return QUANTITIES[name]


class LackingError(InputError):
    """Something needs a quantity, and nothing gives it."""

    needer = name = ""

    @classmethod
    def of(cls, needer: str, name: str) -> "LackingError":
        error = cls(f"{needer} needs {name}, and nothing gives it. Use {ways_to_give(name)}")
        error.needer, error.name = needer, name
        return error


def ways_to_give(name: str) -> str:
    """How a user supplies a quantity, for the end of an error message."""
    quantity = QUANTITIES[name]
    ways = f"--set {name}={quantity.example}, --layer {name}=FILE or --column {name}=COLUMN"
    if name == "magnitude":
        return f"--set {name}={quantity.example}"
    if name == "distance":
        return "--rupture FILE, --earthquake with lon and lat, or --set distance=KM"
    earthquake = "--shaking SHAKEMAP, --earthquake magnitude=M,lon=X,lat=Y"
    return f"{earthquake}, {ways}" if quantity.kind is Kind.SHAKING else ways
