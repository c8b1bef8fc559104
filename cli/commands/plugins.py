"""vrp plugins"""

from itertools import groupby

from feedroute.cli import options as o


def plugins(json: o.Json = False, debug: o.Debug = False) -> None:
    """List what is installed, by kind."""
    from feedroute.cli.run import CommandRun, print_json
    from feedroute.pipeline.extension.registry import list_plugins

    with CommandRun() as run:
        kinds = {f"{kind}s": list(group) for kind, group in groupby(list_plugins(), key=lambda plugin: plugin.kind)}
        screen = run.screen()
        if json:
            print_json({kind: [vars(plugin) for plugin in group] for kind, group in kinds.items()})
            return
        for kind, group in kinds.items():
            screen.heading(kind.capitalize())
            for plugin in group:
                origin = "" if plugin.package.startswith("feedroute ") else f" ({plugin.package})"
                screen.say(f"  {plugin.name:<14} {plugin.error or plugin.summary}{origin}", indent=" " * 17)
