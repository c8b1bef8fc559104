#!/usr/bin/env python3
"""Double-click this to install feedroute from the folder above, and to put its launcher on the desktop.

Doing it again with a newer copy upgrades feedroute. No mill's files are touched.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent
ON_WINDOWS = os.name == "nt"


def install(home: Path) -> Path:
    """Return the launcher on the desktop."""
    scripts = home / ("Scripts" if ON_WINDOWS else "bin")
    python = str(scripts / "python")
    venv.create(home, clear=True, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "-c", "constraints.txt", "."], cwd=SOURCE, check=True)
    # Windows may keep the desktop in OneDrive, and platformdirs asks it where.
    asking = [python, "-X", "utf8", "-c", "import platformdirs; print(platformdirs.user_desktop_dir())"]
    desktop = Path(subprocess.run(asking, capture_output=True, encoding="utf-8", check=True).stdout.strip())
    desktop.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copy(scripts / ("feedroute.exe" if ON_WINDOWS else "feedroute"), desktop))


def outcome() -> str:
    if sys.version_info < (3, 11):  # noqa: UP036 - this runs before anything has checked the version
        return "feedroute needs Python 3.11 or later. Install that, and double-click this again."
    if not (SOURCE / "pyproject.toml").is_file():
        return "The rest of feedroute is not here. Right-click the zip file, choose Extract All, and start from there."
    print("Installing feedroute. This needs the internet, and takes a few minutes.", flush=True)
    try:
        launcher = install(Path(os.environ.get("LOCALAPPDATA") or Path.home() / ".local") / "feedroute-program")
    except (OSError, subprocess.CalledProcessError) as error:
        return f"It did not work: {error}\nQuit feedroute if it is open, check the internet, and try again."
    return f"Done. Double-click {launcher} to start."


if __name__ == "__main__":
    print(f"\n{outcome()}")
    input("Press Enter to close this window.")
