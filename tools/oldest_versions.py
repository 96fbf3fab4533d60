"""Print pip constraints that hold each of rtvoice's libraries at its lower bound.

python -m tools.oldest_versions
"""

import re
import tomllib
from pathlib import Path


def main() -> None:
    project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
    for requirement in project["dependencies"] + project["optional-dependencies"]["analysis"]:
        if not re.match(r"[\w-]+>=", requirement):
            raise SystemExit(f"{requirement} has no lower bound. Give it one in pyproject.toml.")
        print(requirement.replace(">=", "==", 1))


if __name__ == "__main__":
    main()
