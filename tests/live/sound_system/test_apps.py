from types import SimpleNamespace

import pytest

from rtvoice.live.sound_system.apps import names_of


@pytest.mark.parametrize(
    ("name", "program", "shown"),
    [
        ("Chromium input", "chromium", "Chromium"),
        ("Google Chrome input", "chrome", "Google Chrome"),
        ("Chromium input", "", "Chromium"),
        ("Chromium input", "slack", "Slack"),
        ("WEBRTC VoiceEngine", "Discord", "Discord"),
        ("ZOOM VoiceEngine", "zoom", "ZOOM"),
        ("ALSA plug-in [audacity]", "audacity", "audacity"),
        ("Firefox", "firefox-bin", "Firefox"),
        ("", "", "An app"),
    ],
)
def test_apps_go_by_their_everyday_names(name, program, shown):
    stream = SimpleNamespace(proplist={"application.name": name, "application.process.binary": program})
    assert names_of([stream]) == [shown]
