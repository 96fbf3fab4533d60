"""Run pytest under Wine, with a Windows Python that is kept in the project's environment.

python -m tools.windows.portable_tests [PYTEST'S ARGUMENTS]
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tools.windows.python import add_wheels, make_python
from tools.windows.wine import Wine, windows_path

ROOT = Path(__file__).parents[2]
FOLDER = Path(sys.prefix, "windows")
TEST_LIBRARIES = ("hypothesis", "pytest", "pytest-rerunfailures", "pytest-timeout", "pytest-xdist")


@contextmanager
def screen() -> Iterator[str]:
    """Yields its DISPLAY."""
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            assert server.stdout
            yield f":{server.stdout.readline().strip()}"
        finally:
            server.terminate()


def _python() -> Path:
    python = FOLDER / "python"
    if not any(python.glob("*._pth")):
        make_python(python, FOLDER / "downloads")
    add_wheels(python, "--editable", f"{ROOT}[analysis]", *TEST_LIBRARIES)
    (paths,) = python.glob("*._pth")
    paths.write_text("\n".join([*paths.read_text().splitlines()[:3], windows_path(ROOT), ""]), encoding="utf-8")
    return python


def main() -> int:
    python = _python()
    with screen() as display:
        nothing = {"PULSE_SERVER": f"unix:{FOLDER}/no-server", "DISPLAY": display}
        (wine := Wine(FOLDER / "prefix", os.environ | nothing)).start()
        try:
            wine.add_what_wine_lacks(python)
            command = ("-m", "pytest", "-p", "no:cacheprovider", "--color=no", *sys.argv[1:])
            with wine.spawn(python / "python.exe", *command, stderr=subprocess.STDOUT, cwd=ROOT) as tests:
                assert tests.stdout
                while piece := os.read(tests.stdout.fileno(), 4096):
                    os.write(sys.stdout.fileno(), piece)
            return tests.returncode
        finally:
            wine.stop()


if __name__ == "__main__":
    sys.exit(main())
