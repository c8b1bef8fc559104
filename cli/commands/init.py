"""vrp init"""

from pathlib import Path
from typing import Annotated

import typer

from feedroute.cli import options as o


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project's folder.")],
    example: Annotated[bool, typer.Option("--example", help="Copy the synthetic example week.")] = False,
    workbook: Annotated[bool, typer.Option("--workbook", help="Write the forms as sheets of one mill.xlsx.")] = False,
    json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Start a project: settings and blank forms."""
    from feedroute.cli.run import CommandRun, print_json
    from feedroute.fixtures import fixture_folder
    from feedroute.pipeline import InputError
    from feedroute.pipeline.files.output import write_files

    with CommandRun() as run:
        source = fixture_folder("example" if example else "blank")
        files = {
            p.relative_to(source).as_posix(): p.read_bytes()
            for p in sorted(source.rglob("*.*"))
            if p.suffix in (".csv", ".toml")
        }
        if workbook:
            files = _in_one_workbook(files)
        if taken := [name for name in files if (folder / name).exists()]:
            raise InputError(f"{folder} already has {', '.join(taken)}. Nothing was written. Choose another folder.")
        write_files(folder, files)
        screen = run.screen()
        if json:
            print_json({"folder": str(folder), "files": list(files)})
            return
        screen.say(f"Written to {folder}: {', '.join(files)}", indent="  ")
        todo = "The data is synthetic." if example else "Put the mill's position in vrp.toml, and fill in the forms."
        orders = "mill.xlsx" if workbook else "orders.csv"
        screen.say(f"{todo} In that folder, run 'vrp edit', 'vrp compare' or 'vrp solve {orders}'.")


def _in_one_workbook(files: dict[str, bytes]) -> dict[str, bytes]:
    import csv

    from feedroute.pipeline.files.formats.spreadsheet import excel_bytes

    forms = [name for name in files if name.endswith(".csv") and "/" not in name and name != "tickets.csv"]
    sheets = {
        name.removesuffix(".csv"): list(csv.reader(files[name].decode("utf-8-sig").splitlines())) for name in forms
    }
    settings, section = files["vrp.toml"].decode("utf-8"), '[ingest]\nworkbook = "mill.xlsx"\n'
    settings = settings.replace("[ingest]\n", section) if "[ingest]\n" in settings else f"{settings}\n{section}"
    rest = {name: content for name, content in files.items() if name not in forms}
    return rest | {"vrp.toml": settings.encode("utf-8"), "mill.xlsx": excel_bytes(sheets)}
