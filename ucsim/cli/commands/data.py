"""`ucsim data`."""

from typing import TYPE_CHECKING, Annotated

import typer

from ucsim.cli.common import AsJson, Assignments, print_json, say
from ucsim.errors import SolveError

if TYPE_CHECKING:
    import pandas as pd


def data(
    study: Annotated[str, typer.Argument(help="A study file, or a bundled study's name.")],
    assignments: Assignments = None,
    fetch: Annotated[
        bool, typer.Option("--fetch", help="Download the missing files that are public.")
    ] = False,
    mirror: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Download from here, not from the publishers' hosts."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the files that a study needs, whether each reads, and where it is offered."""
    from ucsim.settings import parse_assignments
    from ucsim.studies.data.listing import study_data

    files = study_data(study, parse_assignments(assignments or ()), fetch=fetch, mirror=mirror)
    if as_json:
        print_json(files.to_dict("records"))
    else:
        _show(files)
    say("\n".join([*files.attrs["notes"], _verdict(files)]))
    if len(failed := files["file"][files["status"] == "failed"]):
        cure = "The same command tries only what is missing; or download it from its page."
        raise SolveError(f"not downloaded: {', '.join(failed)}. {cure}")


def _show(files: "pd.DataFrame") -> None:
    """Print the listing as plain lines, since a table would wrap the addresses."""
    for file in files.itertuples():
        use = f"{file.settings}{'' if file.required else '; optional'}"
        say(f"{file.status:<11}{file.file} ({use if file.settings else 'for `ucsim fleet`'})")
        for line in filter(None, (file.detail, file.source, file.address)):
            say(f"{'':<11}  {line}")


def _verdict(files: "pd.DataFrame") -> str:
    if files.empty:
        return "This study reads no files."
    verdict = f"{(files['status'] == 'ok').sum()} of {len(files)} files are there and read."
    if fetchable := (files["fetchable"] & (files["status"] == "missing")).sum():
        verdict += f" --fetch downloads {fetchable} more."
    return f"{verdict} The study {'can' if files.attrs['ready'] else 'cannot'} run."


def register(app: typer.Typer) -> None:
    app.command()(data)
