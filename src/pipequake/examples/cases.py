"""Each example's input files, and the command that runs it."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path

from pipequake.errors import InputError, suggestion
from pipequake.output.folder import write_all

_MARKER = "README.txt"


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
        "pga_site_factor=3.0 --set pgv_site_factor=4.3 -m pineda-pgv -m pineda-pgv2-pga:0 --published",
        ("mexico-city.csv",),
    ),
}


def write_case(name: str, folder: Path) -> tuple[str, list[str]]:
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
    notice = "Example inputs, which `pipequake demo` writes again each time. Copy them before you edit them.\n"
    ours = (inputs / _MARKER).is_file() and (inputs / _MARKER).read_bytes() == notice.encode()
    if not ours and any((inputs / file).exists() for file in [*writers, _MARKER]):
        raise InputError(f"{inputs} holds files that the demo would overwrite. Choose another folder with -o.")
    write_all(inputs, writers | {_MARKER: lambda path: path.write_bytes(notice.encode())}, [])
    arguments = [word.replace("@", f"{inputs.as_posix()}/") for word in case.command.split()]
    return case.about, [*arguments, "-o", folder.as_posix()]
