"""COM, in the one apartment that all threads can share. Import comtypes from here."""

import sys

from rtvoice.system.windows.sound import prepare_thread

vars(sys)["coinit_flags"] = 0  # comtypes enters an apartment as it loads

import comtypes  # noqa: E402

__all__ = ["comtypes", "prepare_thread"]
