"""vrp users"""

import sys
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from feedroute.cli import options as o

if TYPE_CHECKING:
    from feedroute.cli.desk.sharing.users import Users
    from feedroute.cli.run import CommandRun

users = Typer(no_args_is_help=True, rich_markup_mode=None, help="Add, list and remove those who may sign in.")
Name = Annotated[str, Argument(metavar="NAME", help="A driver's is the one in the trucks' list.")]


@users.command()
def add(
    name: Name,
    role: Annotated[str, Option("--role", metavar="ROLE", help="dispatcher, viewer or driver.")],
    config: o.Config = None,
    debug: o.Debug = False,
) -> None:
    """Add a user. The password is asked for, or read from standard input."""
    from feedroute.cli.run import CommandRun

    with CommandRun() as run:
        people = _users(run, config)
        people.check_new(name, role)
        user = people.add(name, role, _password())
        run.screen().say(f"{user.name} can sign in as a {user.role}. The users are kept in {people.path}.")


@users.command("list")
def list_(config: o.Config = None, json: o.Json = False, debug: o.Debug = False) -> None:
    """List the users and their roles."""
    from feedroute.cli.run import CommandRun, print_json

    with CommandRun() as run:
        everybody, screen = _users(run, config).all(), run.screen()
        if json:
            print_json({"users": [{"name": user.name, "role": user.role} for user in everybody]})
            return
        for line in [f"{user.role:<12}{user.name}" for user in everybody] or ["There are no users."]:
            screen.say(line)


@users.command()
def password(name: Name, config: o.Config = None, debug: o.Debug = False) -> None:
    """Give a user a new password. That ends the user's sign-ins."""
    from feedroute.cli.run import CommandRun

    with CommandRun() as run:
        people = _users(run, config)
        user = people.set_password(people.named(name).name, _password())
        run.screen().say(f"{user.name} has a new password, and must sign in again.")


@users.command()
def remove(name: Name, config: o.Config = None, debug: o.Debug = False) -> None:
    """Remove a user. That ends the user's sign-ins, and the history keeps the name."""
    from feedroute.cli.run import CommandRun

    with CommandRun() as run:
        user = _users(run, config).remove(name)
        run.screen().say(f"{user.name} is removed, and signed out.")


def _users(run: "CommandRun", config: o.Config) -> "Users":
    from feedroute.cli.desk.sharing.users import Users
    from feedroute.pipeline import InputError

    path = run.config(config, False, None, None)
    if path is None or (config and not (config.is_dir() or config.is_file())):
        raise InputError(f"{config} does not exist. Name the mill's folder, or its vrp.toml.")
    return Users(path.absolute().parent)


def _password() -> str:
    import getpass

    from feedroute.config.text import decode
    from feedroute.pipeline import InputError

    if sys.stdin is None or not sys.stdin.isatty():
        return next(iter(decode(sys.stdin.buffer.read() if sys.stdin else b"").splitlines()), "")
    if (typed := getpass.getpass("Password: ")) != getpass.getpass("Once more: "):
        raise InputError("The two passwords differ. Nothing was changed.")
    return typed
