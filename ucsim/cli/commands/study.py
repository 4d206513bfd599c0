"""`ucsim run` and `ucsim inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from ucsim.cli.common import AsJson, Assignments, print_json, print_table


def run(
    study: Annotated[str, typer.Argument(help="A study file, or a bundled study's name.")],
    out: Annotated[Path | None, typer.Option(help="The results folder.")] = None,
    assignments: Assignments = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Worker processes.")] = None,
) -> None:
    """Run a study through to results.nc and report.html."""
    from ucsim.settings import parse_assignments
    from ucsim.studies.runner import run as run_study

    run_study(study, out, parse_assignments(assignments or ()), jobs)


def inspect(
    path: Annotated[Path, typer.Argument(help="A results folder or netCDF file.")],
    as_json: AsJson = False,
) -> None:
    """Summarise results, one record per grid point."""
    from ucsim.results import open_results, records

    rows = records(open_results(path))
    if as_json:
        print_json(rows)
    else:
        print_table(list(rows[0]), [list(row.values()) for row in rows])


def register(app: typer.Typer) -> None:
    app.command()(run)
    app.command()(inspect)
