"""Saying which settings a command uses, so that one patient's are not taken for the next one's."""

import sys
from argparse import Namespace

from rtvoice.cli.parser.shared import setting_flags
from rtvoice.files.profiles import is_profile
from rtvoice.files.settings_file import load_settings, settings_path
from rtvoice.settings import Settings, parameters_of


def origin_of(options: Namespace) -> str:
    if is_profile(options.config):
        return f"the profile {options.config.stem}"
    return f"the settings in {path}" if (path := settings_path(options.config)).exists() else "the standard settings"


def announced_settings(options: Namespace, is_piped: bool = False) -> Settings:
    """`is_piped` if standard output is for a program. Then only stored settings are worth a word."""
    settings = load_settings(options.config, setting_flags(options))
    usual = parameters_of(Settings(method=settings.method)) | {"method": Settings().method}
    unusual = [f"{key}={value}" for key, value in parameters_of(settings).items() if value != usual[key]]
    if not is_piped or settings_path(options.config).exists():
        said = f"Using {origin_of(options)}{': ' * bool(unusual)}{' '.join(unusual)}"
        print(said, file=sys.stderr if is_piped else None)
    return settings
