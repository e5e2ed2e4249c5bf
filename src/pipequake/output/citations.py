"""Sources of the hazard methods. A method is cited when the results hold one of its notes."""

from pipequake.notes import Notes

_BY_CODES = {
    "repairs.leak_share service.repair_times service.unverified_index landslides.hazus landslides.hazus_share "
    "landslides.critical_acceleration faults.hazus_offset liquefaction.hazus_probability liquefaction.hazus_share "
    "liquefaction.hazus_displacement liquefaction.probability_as_share liquefaction.zhu_displacement "
    "materials.new_pipe_by_hazus": "FEMA. Hazus Earthquake Model Technical Manual.",
    "models.borrows_shaking models.borrows_displacement models.borrows_faults models.ballantyne_curve "
    "ground.failure_curve_gap faults.harmless_offset range.ground_failure": (
        "American Lifelines Alliance (2001). Seismic Fragility Formulations for Water Systems, Part 1."
    ),
    "ground.half_of_maximum liquefaction.ballantyne_class": (
        "Ballantyne, D. Changing needs for hazard information for pipeline loss estimation."
    ),
    "shaking.pga_from_pgv shaking.pgv_from_mmi shaking.pgv_from_pga shaking.mmi_from_pgv shaking.mmi_from_pga": (
        "Worden, Gerstenberger, Rhoades and Wald (2012). BSSA 102(1), 204–221."
    ),
    "faults.wells_coppersmith_offset rupture.on_trace rupture.around_hypocentre": (
        "Wells and Coppersmith (1994). BSSA 84(4), 974–1002."
    ),
    "liquefaction.zhu": "Zhu, Baise and Thompson (2017). BSSA 107, 1365–1385.",
    "liquefaction.lsi": "Youd and Perkins (1987). Journal of Geotechnical Engineering 113(11), 1374–1392.",
    "liquefaction.youd_2002": "Youd, Hansen and Bartlett (2002). J. Geotech. Geoenviron. Eng. 128(12), 1007–1017.",
    "liquefaction.bartlett_youd_1992": "Bartlett and Youd (1992). Report NCEER-92-0021.",
    "liquefaction.boreholes": "Youd et al. (2001). J. Geotech. Geoenviron. Eng. 127(10), 817–833.",
    "liquefaction.boreholes liquefaction.class_from_potential": (
        "Iwasaki et al. (1982). Microzonation for soil liquefaction potential using simplified methods."
    ),
    "landslides.jibson": "Jibson (2007). Engineering Geology 91, 209–218.",
    "sampling.correlation": "Jayaram and Baker (2009). Earthquake Engineering and Structural Dynamics 38, 1687–1708.",
    "service.empirical_outage": "Kawakami (1996), as used in the Tokyo Metropolitan Government's damage estimate.",
}


def citations(notes: Notes) -> list[str]:
    """Those of the models that ran, then those of the methods, unless a model's own says the same."""
    held = {note.code for note in notes}
    methods = [citation for codes, citation in _BY_CODES.items() if held.intersection(codes.split())]
    return notes.citations + [new for new in methods if not any(old.startswith(new[:-1]) for old in notes.citations)]
