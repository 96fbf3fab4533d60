"""Single values in the registry."""

# mypy: disable-error-code="attr-defined"
import winreg
from contextlib import suppress
from typing import Any


def read(key: str, name: str, of_the_machine: bool = False) -> Any:
    """None if it is not there, or not for us to read."""
    root = winreg.HKEY_LOCAL_MACHINE if of_the_machine else winreg.HKEY_CURRENT_USER
    with suppress(FileNotFoundError, PermissionError), winreg.OpenKey(root, key) as opened:
        return winreg.QueryValueEx(opened, name)[0]
    return None


def write(key: str, name: str, text: str, has_variables: bool = False) -> None:
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as opened:
        winreg.SetValueEx(opened, name, 0, winreg.REG_EXPAND_SZ if has_variables else winreg.REG_SZ, text)


def remove(key: str, name: str) -> None:
    with suppress(FileNotFoundError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, key, 0, winreg.KEY_SET_VALUE) as opened:
        winreg.DeleteValue(opened, name)
