"""rtvoice profile"""

from argparse import Namespace

from rtvoice.cli.messages import warn
from rtvoice.files.atomic import write_text
from rtvoice.files.profile_files import add_profile, name_from, profile_text
from rtvoice.files.profiles import existing_profile, profile_names
from rtvoice.files.settings_file import load_settings


def show(_: Namespace) -> None:
    if names := profile_names():
        print(*names, sep="\n")
    else:
        warn("There are no profiles. Make one with `rtvoice tune --profile NAME`.")


def export(options: Namespace) -> None:
    warn(*write_text(options.file, profile_text(load_settings(existing_profile(options.name)))))
    print(f"Wrote {options.file}. It holds settings, and no sound. Open it on the panel's Help page.")


def add(options: Namespace) -> None:
    added = add_profile(options.name or name_from(options.file.name), load_settings(options.file))
    print(f"Added the profile {added.stem}")


def remove(options: Namespace) -> None:
    (path := existing_profile(options.name)).unlink()
    print(f"Removed the profile {path.stem}")
