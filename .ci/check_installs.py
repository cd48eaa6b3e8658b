"""Before a release: install the committed tree as a wheel and from a git URL, and use each.

Run `python .ci/check_installs.py` with the test extra and Chromium. It downloads the dependencies
twice, so it is not part of `.ci/run`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests.browser.driver import REPOSITORY, Server, Visitor, find_chromium
from tests.browser.steps import run_example


def check(requirement: str, folder: Path) -> None:
    def run(*command: object) -> None:
        subprocess.run([str(part) for part in command], cwd=folder, check=True)

    folder.mkdir()
    lergm = folder / "venv" / "bin" / "lergm"
    run(sys.executable, "-m", "venv", "venv")
    run(lergm.with_name("pip"), "install", "-q", requirement)
    run(lergm, "simulate", "--sizes", "5x12", "--within", 0, "--between", -4, "-o", "edges.csv")
    run(lergm, "fit", "edges.csv", "-k", 5, "--method", "mple")
    server = Server(folder, PYTHONPATH="")
    server.command = [lergm, "app", "--no-browser", "--port"]
    with server, sync_playwright() as tools:
        visitor = Visitor(tools.chromium.launch(executable_path=find_chromium(tools)), server)
        run_example(visitor)
        for page in sorted(REPOSITORY.glob("pages/*.py")):
            visitor.switch(page.stem.partition("_")[2].replace("_", " "))
        assert visitor.page.evaluate("[...document.images].every(image => image.naturalWidth)")
        assert not visitor.outside_requests
        assert "Traceback" not in server.log.read_text()
    print(f"Works: {requirement}", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch, url = Path(name), f"git+{REPOSITORY.as_uri()}"
        build = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", name, url]
        subprocess.run(build, check=True)
        check(str(next(scratch.glob("*.whl"))), scratch / "wheel")
        check(url, scratch / "git")
