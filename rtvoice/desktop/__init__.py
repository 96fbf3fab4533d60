"""rtvoice without a terminal: the menu entry, the start at login, the tray icon and notifications."""
