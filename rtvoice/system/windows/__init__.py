"""Windows."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rtvoice.system import interfaces
    from rtvoice.system.windows import (
        autostart,
        channel,
        endpoints,
        hotkeys,
        installation,
        locks,
        notifications,
        paths,
        peers,
        privacy,
        processes,
        sound,
        terminal,
        tray,
    )

    _autostart: interfaces.Autostart = autostart
    _channel: interfaces.Channel = channel
    _endpoints: interfaces.Endpoints = endpoints
    _hotkeys: interfaces.Hotkeys = hotkeys
    _installation: interfaces.Installation = installation
    _locks: interfaces.Locks = locks
    _notifications: interfaces.Notifications = notifications
    _paths: interfaces.Paths = paths
    _peers: interfaces.Peers = peers
    _privacy: interfaces.Privacy = privacy
    _processes: interfaces.Processes = processes
    _sound: interfaces.Sound = sound
    _terminal: interfaces.Terminal = terminal
    _tray: interfaces.Tray = tray
