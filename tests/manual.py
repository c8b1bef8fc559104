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
PASSWORD = "corn and soy"


def run(line, folder):
    command = [VRP, *shlex.split(line, comments=True)[1:]]
    if command[1] not in ("edit", "serve"):
        subprocess.run(command, cwd=folder, input=PASSWORD.encode(), stdout=subprocess.DEVNULL, check=True)
        return
    command += ["--no-browser"] if command[1] == "edit" else ["--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as desk:
        try:
            address, _, token = desk.stdout.readline().strip().partition("/?token=")
            with httpx.Client(base_url=address, trust_env=False, timeout=60) as page:
                token = token or page.post("/api/login", json={"name": "Dee", "password": PASSWORD}).json()["token"]
                for path in ("/", "/static/app.js", "/api/state", "/load-sheets", "/guide", "/guide/plan.png"):
                    page.get(path, headers={"X-Token": token}).raise_for_status()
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
