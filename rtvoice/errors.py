"""The errors that rtvoice expects."""


class UserError(Exception):
    """Something the user can mend. The message names the cause and the way out."""


class BackendError(UserError):
    """This back end cannot do it. Another may."""


class DesktopError(Exception):
    """The desktop's tray, its notifications or Bluetooth cannot be reached, or no longer."""
