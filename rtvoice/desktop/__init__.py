"""rtvoice without a terminal: the menu entry, the start at login, and a call that runs in the background."""
