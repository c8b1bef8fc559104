"""`python -m tests.manual` runs every `vrp` command that the README and the manual show, in a new example project."""

import re
import shlex
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import httpx

ROOT = Path(__file__).parent.parent
VRP = shutil.which("vrp", path=sysconfig.get_path("scripts"))


def run(line, folder):
    command = [VRP, *shlex.split(line, comments=True)[1:]]
    if command[1] != "edit":
        subprocess.run(command, cwd=folder, stdout=subprocess.DEVNULL, check=True)
        return
    with subprocess.Popen([*command, "--no-browser"], cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as desk:
        try:
            address = desk.stdout.readline().strip()
            for path in ("/", "/static/app.js", "/api/state", "/load-sheets"):
                httpx.get(address.replace("/?", f"{path}?"), trust_env=False).raise_for_status()
        finally:
            desk.kill()


def main():
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))):
        blocks = re.findall(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
        lines = [line for block in blocks for line in block.splitlines() if line.startswith("vrp ")]
        with tempfile.TemporaryDirectory() as folder:
            for line in ["vrp init . --example", *lines] if lines else ():
                print(f"{page.name}: {line}", flush=True)
                run(line, folder)


if __name__ == "__main__":
    main()
