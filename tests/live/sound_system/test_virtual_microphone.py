import threading

from rtvoice.live.sound_system import virtual_microphone
from rtvoice.live.sound_system.virtual_microphone import SOURCE
from tests.live.calls import connected


def test_removal_waits_for_a_server_that_confirms_it_early(pulseaudio):
    """Or the janitor would note rtvoice as its own stand-in, and the next call would take another microphone."""
    with connected(pulseaudio) as pulse:
        virtual_microphone.create(pulse, SOURCE, "pulseaudio")
        pulse.source_default_set(SOURCE)
        pulse.module_unload = lambda index: threading.Timer(
            0.1, pulseaudio.pactl, ["unload-module", str(index)]
        ).start()
        virtual_microphone.remove(pulse, SOURCE)
        assert pulse.server_info().default_source_name == "mic"
