"""Bluetooth headsets, which have a microphone only in their call profile.

WirePlumber 0.5 lists a source in every profile, and switches for whoever records it. Under WirePlumber 0.4 and
PulseAudio a headset in its music profile is dormant: it has no source until someone switches its card.
"""

import logging
import re
from typing import Any, NamedTuple

from rtvoice.live.sound_system.apps import app_streams
from rtvoice.live.sound_system.server import Snapshot

SWITCH_S = 5.0  # how long a headset may take

log = logging.getLogger(__name__)


class Switch(NamedTuple):
    card: str
    music: str
    call: str


def is_bluetooth(thing: Any) -> bool:
    properties = thing.proplist
    return properties.get("device.bus") == "bluetooth" or any("bluez" in key for key in properties)


def are_one_headset(name: str, other: str) -> bool:
    """The names of its card and of its source in each profile all hold its address."""
    address = re.match(r"bluez_\w+\.(\w\w(?:[_:]\w\w){5})", name)
    return bool(address and other.startswith("bluez_") and address[1].replace(":", "_") in other.replace(":", "_"))


def label_of(card: Any) -> str:
    return card.proplist.get("device.description", card.name)


def _call_profiles(card: Any) -> list[str]:
    """The best first. A phone's profiles have sources too, but are not named so."""
    usable = [p for p in card.profile_list if p.available and re.search("head[-_]unit", p.name)]
    return [profile.name for profile in sorted(usable, key=lambda profile: -profile.priority)]


def _sources_of(snapshot: Snapshot, card: Any) -> list[Any]:
    microphones = (source for source in snapshot.sources if not source.monitor_of_sink_name and is_bluetooth(source))
    return [source for source in microphones if source.card == card.index or source.description == label_of(card)]


def dormant_cards(snapshot: Snapshot) -> list[Any]:
    return [
        card
        for card in snapshot.cards
        if is_bluetooth(card) and _call_profiles(card) and not _sources_of(snapshot, card)
    ]


def switch_for(snapshot: Snapshot, name: str) -> Switch | None:
    """None unless that card is dormant, and not yet on its way to a call profile."""
    for card in dormant_cards(snapshot):
        if card.name == name and card.profile_active.name not in _call_profiles(card):
            return Switch(name, card.profile_active.name, _call_profiles(card)[0])
    return None


def _set_profile(pulse: Any, card: Any, profile: str) -> None:
    from pulsectl import PulseIndexError, PulseOperationFailed

    log.info("Switching %s to the profile %s", label_of(card), profile)
    try:
        pulse.card_profile_set(card, profile)
    except (PulseIndexError, PulseOperationFailed):  # the card's state will show it
        log.warning("%s did not take the profile %s", label_of(card), profile, exc_info=True)


def to_call_profile(pulse: Any, snapshot: Snapshot, switch: Switch) -> None:
    _set_profile(pulse, next(card for card in snapshot.cards if card.name == switch.card), switch.call)


def to_music_profile(pulse: Any, snapshot: Snapshot, switch: Switch) -> bool:
    """Undo a switch, unless someone has changed the profile since. False while the headset is away or in use."""
    if not (card := next((card for card in snapshot.cards if card.name == switch.card), None)):
        return False
    if card.profile_active.name == switch.call:
        sources = {source.index for source in _sources_of(snapshot, card)}
        if any(stream.source in sources and not stream.corked for stream in app_streams(snapshot)):
            return False
        _set_profile(pulse, card, switch.music)
    return True


def how_to_switch(label: str) -> str:
    return (
        f"{label} has not switched its microphone on. In the sound settings, choose its Headset or Handsfree profile."
        " If that fails, switch it off and on."
    )
