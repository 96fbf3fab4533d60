"""The error that is shown to a person as it stands."""


class UserError(Exception):
    """Something the user can mend. The message names the cause and the way out."""


class BackendError(UserError):
    """This back end cannot do it. Another may."""
