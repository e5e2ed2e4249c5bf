"""Each example's input files, and the command that runs it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from pipequake.errors import InputError, suggestion
from pipequake.files.run_record import digest
from pipequake.output.folder import write_all

_MARKER = "README.txt"
_NOTICE = "Example inputs, which `pipequake demo` writes again each time. Copy them before you edit them.\n"


@dataclass(frozen=True)
class Case:
    about: str
    command: str
    """With @ in place of the folder of inputs."""
    tables: tuple[str, ...] = ()


CASES = {
    "town": Case(
        "A synthetic town under a synthetic earthquake. Nothing in it is real.",
        "assess @mains.gpkg --shaking @grid.xml --rupture @fault.gpkg --layer susceptibility=@liquefaction.gpkg "
        "--layer vs30=@vs30.tif --layer fault_crossings=@fault.gpkg --group-by district "
        "-m ala -m hazus -m isoyama-pgv -m halfaya:0 -m paho:0",
    ),
    "limon": Case(
        "The worked example of PAHO/WHO's Annex 3, from the Limón earthquake of 1991. The annex finds 144 breaks.",
        "assess @limon.csv --set mmi=IX -m paho",
        ("limon.csv",),
    ),
    "blida": Case(
        "Blida's cast iron mains, from Table 3 of Halfaya, Bensaïbi and Davenne. The shaking is chosen as an example.",
        "assess @blida.csv --set ground_type=soft --set mmi=9 --set pgv=60 -m halfaya",
        ("blida.csv",),
    ),
    "kobe": Case(
        "Mains on alluvium in Ashiya and Nishinomiya in 1995, from Isoyama et al., "
        "who assumed the velocities from intensity. They had 19 failures in cast iron and 32 in ductile iron.",
        "assess @kobe.csv -m isoyama-pgv",
        ("kobe.csv",),
    ),
    "mexico-city": Case(
        "Pineda and Ordaz's scenarios. Their network and site model are not public, "
        "so one row of 600 km on average lake-zone ground is a coarse stand-in. Their own tables are shown alongside.",
        "scenarios @mexico-city.csv --magnitudes 6.6:8.4:0.2 --distances 250:450:50 --gmm singh-cu --set "
        "pga_site_factor=3.0 --set pgv_site_factor=4.3 --gmm parker-2020-interface-valley-of-mexico:0 --set vs30=75 "
        "-m pineda-pgv -m pineda-pgv2-pga:0 --published",
        ("mexico-city.csv",),
    ),
}


def _hashes(inputs: Path) -> dict[str, str] | None:
    """Of the inputs as the demo wrote them, or None if it wrote none. Version 0.1.0 stored no hashes."""
    text = (inputs / _MARKER).read_text("utf-8", "replace") if (inputs / _MARKER).is_file() else ""
    lines = [re.fullmatch(r"(\w{64})  (.+)", line) for line in text.removeprefix(_NOTICE).splitlines()]
    return {line[2]: line[1] for line in lines if line} if text.startswith(_NOTICE) and all(lines) else None


def write_case(name: str, folder: Path, force: bool = False) -> tuple[str, list[str]]:
    """Writes the inputs under `folder`. Returns a description, and the command's arguments."""
    if name not in CASES:
        raise InputError(f"There is no example '{name}'. {suggestion(name, CASES)}")
    case, inputs = CASES[name], folder / "inputs"
    writers: dict[str, Callable[[Path], object]] = {
        table: lambda path: path.write_bytes(files(__package__).joinpath(path.name).read_bytes())
        for table in case.tables
    }
    if name == "town":
        from pipequake.examples import town

        writers = town.files()
    earlier = _hashes(inputs)
    for path in (inputs / file for file in [*writers, _MARKER] if (inputs / file).is_file() and not force):
        if earlier is None or (earlier and path.name != _MARKER and earlier.get(path.name) != digest(path)):
            raise InputError(
                f"{path} is yours, or has been edited, and the demo would overwrite it. "
                "Choose another folder with -o, or give --force."
            )

    def write_marker(path: Path) -> None:
        hashes = (earlier or {}) | {name: digest(path.with_name(name)) for name in writers}
        path.write_bytes((_NOTICE + "".join(f"{own}  {name}\n" for name, own in hashes.items())).encode())

    write_all(inputs, writers | {_MARKER: write_marker})
    arguments = [word.replace("@", f"{inputs.as_posix()}/") for word in case.command.split()]
    return case.about, [*arguments, "-o", folder.as_posix(), *["--force"] * force]
