"""Linux, with a freedesktop.org desktop. What is not here comes from unix/."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rtvoice.system import interfaces
    from rtvoice.system.linux import (
        attributes,
        autostart,
        installation,
        nameless_files,
        notifications,
        peers,
        priority,
        processes,
        session,
        sound,
        tray,
    )

    _attributes: interfaces.Attributes = attributes
    _autostart: interfaces.Autostart = autostart
    _installation: interfaces.Installation = installation
    _nameless_files: interfaces.NamelessFiles = nameless_files
    _notifications: interfaces.Notifications = notifications
    _peers: interfaces.Peers = peers
    _priority: interfaces.Priority = priority
    _processes: interfaces.Processes = processes
    _session: interfaces.Session = session
    _sound: interfaces.Sound = sound
    _tray: interfaces.Tray = tray
