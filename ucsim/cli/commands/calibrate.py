"""`ucsim calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from ucsim.cli.common import AsJson, Assignments, print_json, print_table, say


def calibrate(
    study: Annotated[str, typer.Argument(help="A market study with observed prices.")],
    out: Annotated[
        Path | None, typer.Option(help="The folder; results/STUDY-calibration by default.")
    ] = None,
    assignments: Assignments = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Most trials at once; one a core by default.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Use a running dask scheduler.")
    ] = None,
    profile: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="Where trials run: local, slurm or a file."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Fit a market's behaviour to observed prices; write behaviour.yaml and report.html."""
    from ucsim.settings import parse_assignments
    from ucsim.studies.calibration import fit

    changes, folder = parse_assignments(assignments or ()), out or fit.default_folder(study)
    try:
        fitted = fit.calibrate(study, folder, changes, jobs, scheduler=scheduler, profile=profile)
    except KeyboardInterrupt:
        say("Interrupted. Finished trials are kept, and the same command carries on from them.")
        raise typer.Exit(130) from None
    if as_json:
        print_json(fitted.to_dict())
    else:
        print_table(["lever", "fitted"], fitted.items())
    say(f"Wrote {' and '.join(str(folder / name) for name in fit.OUTPUTS)}")


def register(app: typer.Typer) -> None:
    app.command()(calibrate)
