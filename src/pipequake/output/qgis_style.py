"""A default style inside the GeoPackage, so that QGIS opens it coloured."""

import sqlite3
from contextlib import closing
from itertools import pairwise
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from pipequake.arrays import Floats
from pipequake.output import colours

_TABLE = """CREATE TABLE layer_styles (id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT,
styleSLD TEXT, useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME)"""


def _qml(field: str, values: Floats) -> str:
    edges = colours.class_edges(values)
    limits = [None, *edges, None]
    tests = [
        " AND ".join([f'"{field}" >= {low or 0}', *([f'"{field}" < {high}'] if high else [])])
        for low, high in pairwise(limits)
    ]
    widths = np.linspace(0.3, 1.0, len(tests))
    classes = [*zip(tests, colours.class_labels(edges), colours.shades(colours.RAMP, len(tests)), widths, strict=True)]
    root = Element("qgis", version="3.22", styleCategories="Symbology")
    renderer = SubElement(root, "renderer-v2", type="RuleRenderer")
    rules, symbols = SubElement(renderer, "rules", key="root"), SubElement(renderer, "symbols")
    for i, (test, label, colour, width) in enumerate([*classes, ("ELSE", "no result", colours.NO_VALUE, 0.15)]):
        shown = label if test == "ELSE" else f"{field}: {label}"
        SubElement(rules, "rule", key=f"rule{i}", symbol=str(i), filter=test, label=shown)
        symbol = SubElement(symbols, "symbol", type="line", name=str(i), alpha="1")
        options = SubElement(SubElement(symbol, "layer", {"class": "SimpleLine"}), "Option", type="Map")
        rgba = ",".join(map(str, [*bytes.fromhex(colour[1:]), 255]))
        pen = {"line_color": rgba, "line_width": f"{width:.2f}", "line_width_unit": "MM", "capstyle": "round"}
        for name, value in pen.items():
            SubElement(options, "Option", type="QString", name=name, value=value)
    return tostring(root, encoding="unicode")


def add_style(path: Path, layer: str, field: str, values: Floats) -> None:
    try:
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(_TABLE)
            database.execute(
                "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES ('layer_styles', "
                "'attributes', 'layer_styles', 0)"
            )
            database.execute(
                "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, "
                "styleName, styleQML, useAsDefault, description) VALUES ('', '', ?, 'geom', ?, ?, 1, 'pipequake')",
                (layer, field, _qml(field, values)),
            )
    except sqlite3.Error as error:
        raise OSError(str(error)) from error
