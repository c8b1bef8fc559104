"""vrp init"""

from pathlib import Path
from typing import Annotated

import typer

from feedroute.cli import options as o


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The new project's folder.")],
    example: Annotated[bool, typer.Option("--example", help="Copy the synthetic example week.")] = False,
    json: o.Json = False,
    debug: o.Debug = False,
) -> None:
    """Start a project: settings and blank forms."""
    from feedroute.cli.run import Run, print_json
    from feedroute.fixtures import fixture_folder
    from feedroute.pipeline import InputError
    from feedroute.pipeline.files.output import write_files

    with Run() as run:
        source = fixture_folder("example" if example else "blank")
        files = {
            p.relative_to(source).as_posix(): p.read_bytes()
            for p in sorted(source.rglob("*.*"))
            if p.suffix in (".csv", ".toml")
        }
        if taken := [name for name in files if (folder / name).exists()]:
            raise InputError(f"{folder} already has {', '.join(taken)}. Nothing was written. Choose another folder.")
        write_files(folder, files)
        screen = run.screen()
        if json:
            print_json({"folder": str(folder), "files": list(files)})
            return
        screen.say(f"Written to {folder}: {', '.join(files)}", indent="  ")
        todo = "The data is synthetic." if example else "Put the mill's position in vrp.toml, and fill in the forms."
        screen.say(f"{todo} In that folder, run 'vrp compare' or 'vrp solve orders.csv'.")
