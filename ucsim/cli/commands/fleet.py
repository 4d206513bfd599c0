"""`ucsim fleet`."""

from pathlib import Path
from typing import Annotated

import typer

from ucsim.cli.common import print_table, say
from ucsim.errors import InputError


def fleet(
    generators: Annotated[Path, typer.Argument(help="A workbook of Form EIA-860M.")],
    heat_rates: Annotated[
        Path | None, typer.Option(metavar="FILE", help="NREL's Final_Fits.csv.")
    ] = None,
    plants: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="eGRID's plant sheet, or a column 'Plant ID'."),
    ] = None,
    plant: Annotated[
        list[int] | None, typer.Option(metavar="ID", help="An EIA plant number; may be repeated.")
    ] = None,
    authority: Annotated[
        str | None, typer.Option(metavar="CODE", help="A balancing authority, such as ERCO.")
    ] = None,
    year: Annotated[
        int | None,
        typer.Option(min=1900, max=2200, help="The fleet's year; the inventory's by default."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The table.")] = Path("fleet.csv"),
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Make a fleet table from public US sources."""
    from ucsim.results import csv_text
    from ucsim.system.builder import build_fleet
    from ucsim.workflow.folder import atomic

    if plants and plant:
        raise InputError("--plant", "", "--plants is given too", "Keep one.")
    if out.exists() and not force:
        raise InputError(out, "", "this file exists", "Name another with --out, or add --force.")
    table = build_fleet(
        generators, heat_rates, plants=plants or plant or None, authority=authority, year=year
    )
    with atomic(out) as partial:
        partial.write_bytes(csv_text(table).encode())
    totals = table.groupby("technology")["capacity_mw"].agg(["size", "sum"])
    print_table(["technology", "units", "MW"], totals.itertuples())
    say("\n".join([*table.attrs["notes"], f"Wrote {out}"]))


def register(app: typer.Typer) -> None:
    app.command()(fleet)
