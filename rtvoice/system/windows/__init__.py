"""Windows."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rtvoice.system import interfaces
    from rtvoice.system.windows import channel, locks, paths, processes, sound, terminal

    _channel: interfaces.Channel = channel
    _locks: interfaces.Locks = locks
    _paths: interfaces.Paths = paths
    _processes: interfaces.Processes = processes
    _sound: interfaces.Sound = sound
    _terminal: interfaces.Terminal = terminal
