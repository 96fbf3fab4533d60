"""The "rtvoice" microphone: a null sink, and a source remapped from its monitor, since browsers hide monitors."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from rtvoice.live.server import is_pipewire

SOURCE = "rtvoice"
SINK = "rtvoice_sink"
DECOY = "rtvoice_unused"  # takes the desktop's sound when there is no speaker, which would otherwise join the call

MONO = (1.0,)
# When a sink vanishes, PulseAudio moves its streams to the speakers, and through ALSA that cannot be forbidden. So
# the voice travels on the two auxiliary channels of a ten-channel stream, in opposite phase: stereo and surround
# speakers drop those channels, and in a mono speaker they cancel. PipeWire obeys node.dont-reconnect instead.
AUXILIARY = (0.0,) * 8 + (1.0, -1.0)


@dataclass
class Habits:
    """What to put back if the server changes it on our account. It outlives each engine."""

    default_source: str | None = None
    default_sink: str | None = None
    recorders: list[str] = field(default_factory=list)


def is_ours(name: str | None) -> bool:
    return (name or "").removesuffix(".monitor") in (SOURCE, SINK, DECOY)


def channel_gains(pulse: Any) -> tuple[float, ...]:
    """How to spread the voice over the channels of the stream that plays into SINK."""
    return MONO if is_pipewire(pulse) else AUXILIARY


def _unload(pulse: Any, *arguments: str) -> None:
    from pulsectl import PulseOperationFailed

    for argument in arguments:
        for module in pulse.module_list():
            if argument in (module.argument or "").split():
                with suppress(PulseOperationFailed):  # it went with its master
                    pulse.module_unload(module.index)


def remove(pulse: Any) -> None:
    _unload(pulse, f"source_name={SOURCE}", f"sink_name={SINK}", f"sink_name={DECOY}")


def _create(pulse: Any) -> None:
    if is_pipewire(pulse):
        sink, source = "channels=1 channel_map=mono", ""
    else:
        sink, source = "channels=2 channel_map=aux0,aux1 norewinds=1", "master_channel_map=aux0 remix=no"
    pulse.module_load(
        "module-null-sink",
        f"sink_name={SINK} rate=48000 {sink} "
        "sink_properties=\"device.description='Internal to rtvoice, not a speaker' priority.session=0\"",
    )
    pulse.module_load(
        "module-remap-source",
        f"source_name={SOURCE} master={SINK}.monitor channels=1 channel_map=mono {source} "
        f'source_properties="device.description={SOURCE} priority.session=0"',
    )


def ensure(pulse: Any) -> None:
    """Create the microphone unless it is there whole. One left by an earlier engine is kept: calls are using it."""
    if not {SOURCE, f"{SINK}.monitor"} <= {source.name for source in pulse.source_list()}:
        _unload(pulse, f"source_name={SOURCE}", f"sink_name={SINK}")
        _create(pulse)


def _recorder_key(stream: Any) -> str:
    return f"{stream.index}:{stream.proplist.get('application.process.id')}"


def note_habits(pulse: Any, habits: Habits) -> None:
    """Call only while every device is in place, so that what is seen is the user's choice."""
    info = pulse.server_info()
    habits.default_source = info.default_source_name
    if not is_ours(info.default_sink_name):
        habits.default_sink = info.default_sink_name
    ours = {source.index for source in pulse.source_list() if source.name == SOURCE}
    habits.recorders = [_recorder_key(stream) for stream in pulse.source_output_list() if stream.source in ours][:20]


def restore_habits(pulse: Any, habits: Habits) -> None:
    """Give back the default microphone, and bring back the calls that were moved away while ours was gone."""
    from pulsectl import PulseOperationFailed

    sources = {source.name: source.index for source in pulse.source_list()}
    current = pulse.server_info().default_source_name
    if is_ours(current) and habits.default_source in sources and habits.default_source != current:
        pulse.source_default_set(habits.default_source)
    for stream in pulse.source_output_list():
        if _recorder_key(stream) in habits.recorders and stream.source != sources.get(SOURCE, stream.source):
            with suppress(PulseOperationFailed):
                pulse.source_output_move(stream.index, sources[SOURCE])


def keep_desktop_sound_out(pulse: Any, habits: Habits) -> None:
    """Never let our sink be the default, and move any other program's sound off it."""
    from pulsectl import PulseOperationFailed

    sinks = {sink.name: sink.index for sink in pulse.sink_list()}
    speakers = [name for name in sinks if not is_ours(name)]
    if not speakers and DECOY not in sinks:
        # Its priority lies between our sink's and any real device's.
        properties = "device.description='No speaker' device.bus=pci priority.session=1"
        pulse.module_load("module-null-sink", f'sink_name={DECOY} sink_properties="{properties}"')
        return
    elsewhere = habits.default_sink if habits.default_sink in speakers else next(iter(speakers), DECOY)
    default = pulse.server_info().default_sink_name
    if default != elsewhere and is_ours(default):
        pulse.sink_default_set(default := elsewhere)
    if speakers and DECOY in sinks and default in speakers:
        _unload(pulse, f"sink_name={DECOY}")
    for stream in pulse.sink_input_list():
        if stream.sink == sinks.get(SINK) and "rtvoice.engine" not in stream.proplist:
            with suppress(PulseOperationFailed):
                pulse.sink_input_move(stream.index, sinks.get(default, sinks[elsewhere]))
