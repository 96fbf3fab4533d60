"""The control panel: one page, and the local server behind it. Its HTTP routes are private."""
