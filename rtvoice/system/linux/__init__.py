"""Linux, with a freedesktop.org desktop. What is not here comes from unix/."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rtvoice.system import interfaces
    from rtvoice.system.linux import (
        attributes,
        autostart,
        bluetooth,
        installation,
        nameless_files,
        notifications,
        peers,
        priority,
        processes,
        services,
        session,
        sound,
        telephony,
        tray,
    )

    _attributes: interfaces.Attributes = attributes
    _autostart: interfaces.Autostart = autostart
    _bluetooth: interfaces.BluetoothAccess = bluetooth
    _installation: interfaces.Installation = installation
    _nameless_files: interfaces.NamelessFiles = nameless_files
    _notifications: interfaces.Notifications = notifications
    _peers: interfaces.Peers = peers
    _priority: interfaces.Priority = priority
    _processes: interfaces.Processes = processes
    _services: interfaces.Services = services
    _session: interfaces.Session = session
    _sound: interfaces.Sound = sound
    _telephony: interfaces.Telephony = telephony
    _tray: interfaces.Tray = tray
