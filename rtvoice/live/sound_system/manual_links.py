"""PipeWire links made by hand, as by EasyEffects or a JACK program. PulseAudio's protocol does not show them."""

import json
import logging
import subprocess
from collections import defaultdict
from dataclasses import dataclass

from rtvoice.live.sound_system.server import PATIENCE_S, Snapshot
from rtvoice.live.sound_system.virtual_microphone import SOURCE

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ManualLinks:
    sources: frozenset[int] = frozenset()
    """Those that the rtvoice microphone feeds."""
    has_listener: bool = False
    """It feeds something that leads to no source."""


def _links() -> dict[str, set[str]]:
    """The nodes that each node feeds."""
    feeds: dict[str, set[str]] = defaultdict(set)
    try:
        dump = subprocess.run(["pw-dump"], stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE_S).stdout
        for entry in json.JSONDecoder().raw_decode(dump.decode(errors="replace"))[0]:  # later changes may follow
            if entry.get("type") == "PipeWire:Interface:Link" and (link := entry.get("info")):
                feeds[str(link["output-node-id"])].add(str(link["input-node-id"]))
    except (OSError, subprocess.TimeoutExpired, ValueError):
        log.warning("pw-dump failed, so links made by hand are not seen", exc_info=True)
    return feeds


def find_manual_links(snapshot: Snapshot) -> ManualLinks:
    if snapshot.server != "pipewire" or not (ours := snapshot.source(SOURCE)):
        return ManualLinks()
    feeds, fed, has_listener = _links(), set[int](), False
    streams = {stream.proplist.get("object.id") for stream in snapshot.recordings}
    for first in feeds[ours.proplist.get("object.id")] - streams:
        nodes = [first]
        for node in nodes:
            nodes += feeds[node] - set(nodes)
        reached = {
            s.index for s in snapshot.sources if s.proplist.get("object.id") in nodes and not s.monitor_of_sink_name
        }
        fed, has_listener = fed | reached, has_listener or not reached
    return ManualLinks(frozenset(fed), has_listener)
