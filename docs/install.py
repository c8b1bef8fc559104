#!/usr/bin/env python3
"""Double-click this to install feedroute from the folder above, and to put its launcher on the desktop.

Doing it again with a newer copy upgrades feedroute. No mill's files are touched.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import venv
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent
ON_WINDOWS = os.name == "nt"
# The libraries that feedroute needs come ready-made for these.
PYTHONS = ((3, 11), (3, 12), (3, 13))
PLATFORMS = ("win-amd64", "linux-x86_64", "linux-aarch64", "macosx")
RUNTIME = (
    "This computer lacks the Microsoft Visual C++ Redistributable (msvcp140.dll), which the search for hard days needs."
    "\nInstall it from https://aka.ms/vc14/vc_redist.x64.exe. Until then, such days get a slower search."
)


def unfit(version: "tuple[int, ...]", platform: str, free_threaded: bool) -> str:
    """Say why this Python will not do, if it will not."""
    if version in PYTHONS and platform.startswith(PLATFORMS) and not free_threaded:
        return ""
    found = f"{'free-threaded ' * free_threaded}Python {'.'.join(map(str, version))} for {platform}"
    return (
        f"feedroute needs the ordinary 64-bit Python 3.11, 3.12 or 3.13, and this is {found}.\n"
        "On Windows, take “Windows installer (64-bit)” of 3.13 from python.org, also on an ARM computer. "
        "Then open this file with that one."
    )


def install(home: Path) -> "tuple[Path, bool]":
    """Return the launcher on the desktop, and whether Numba loads. An earlier install goes only once this one works."""
    home.mkdir(parents=True, exist_ok=True)
    # An environment cannot be moved, so each is made where it will stay.
    earlier, new = list(home.iterdir()), Path(tempfile.mkdtemp(prefix="v", dir=home))
    try:
        installed = _install_into(new)
    except BaseException:
        shutil.rmtree(new, ignore_errors=True)
        raise
    for folder in earlier:
        shutil.rmtree(folder, ignore_errors=True)
    return installed


def _install_into(folder: Path) -> "tuple[Path, bool]":
    scripts = folder / ("Scripts" if ON_WINDOWS else "bin")
    python = str(scripts / "python")
    venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-c", "constraints.txt", "."], cwd=SOURCE, check=True)
    subprocess.run([python, "-c", "import feedroute.cli.desk.launcher"], check=True)
    has_numba = subprocess.run([python, "-c", "import numba"], capture_output=True).returncode == 0
    # Windows may keep the desktop in OneDrive, and platformdirs asks it where.
    asking = [python, "-X", "utf8", "-c", "import platformdirs; print(platformdirs.user_desktop_dir())"]
    desktop = Path(subprocess.run(asking, capture_output=True, encoding="utf-8", check=True).stdout.strip())
    desktop.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copy(scripts / ("feedroute.exe" if ON_WINDOWS else "feedroute"), desktop)), has_numba


def outcome() -> str:
    if why := unfit(sys.version_info[:2], sysconfig.get_platform(), bool(sysconfig.get_config_var("Py_GIL_DISABLED"))):
        return why
    if not (SOURCE / "pyproject.toml").is_file():
        return "The rest of feedroute is not here. Right-click the zip file, choose Extract All, and start from there."
    print("Installing feedroute. This needs the internet, and takes a few minutes.", flush=True)
    try:
        home = Path(os.environ.get("LOCALAPPDATA") or Path.home() / ".local") / "feedroute-program"
        launcher, has_numba = install(home)
    except OSError as error:
        return f"It did not work: {error}\nAny earlier version is as it was. Quit feedroute, and try again."
    except subprocess.CalledProcessError:
        return "It did not work, and the lines above say why. Any earlier version is as it was."
    return f"Done. Double-click {launcher} to start." + f"\n{RUNTIME}" * (ON_WINDOWS and not has_numba)


if __name__ == "__main__":
    print(f"\n{outcome()}")
    input("Press Enter to close this window.")
