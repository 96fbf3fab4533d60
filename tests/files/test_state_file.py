"""live.json, panel.json and microphones.json: damage is kept and reported, and changes made together all hold."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from rtvoice import Settings
from rtvoice.desktop.preferences import PREFERENCES, load_preferences, remember
from rtvoice.files.settings_file import load_settings, save_settings
from rtvoice.live.microphone_gains import bind_gain, gain_for, remember_gain
from rtvoice.live.saved_state import SAVED_STATE, SavedState

RELEASED = {
    **{"muted": True, "janitor": 7, "apps": ["1 Zoom"], "elsewhere": [3], "behind_default": "usb", "stand_in": "mic"},
    **{"server": 99, "headset": ["card", "a2dp", "hfp"]},
}


def store(file, content):
    file.path.parent.mkdir(parents=True, exist_ok=True)
    file.path.write_bytes(content)


def test_the_released_state_opens_whole_and_stays_so():
    store(SAVED_STATE, json.dumps(RELEASED).encode())
    saved = SavedState.load()
    assert (saved.muted, saved.behind_default, saved.headset, SAVED_STATE.damage()) == (
        True,
        "usb",
        RELEASED["headset"],
        None,
    )
    saved.update(janitor=8)
    assert json.loads(SAVED_STATE.path.read_text()).items() >= (RELEASED | {"janitor": 8}).items()


@pytest.mark.parametrize("file", [SAVED_STATE, PREFERENCES], ids=["live", "panel"])
@pytest.mark.parametrize(
    "content",
    [b"", bytes(200), b'{"muted": tr', b"[]", b"[" * 5000, b"\xff\xfe{", b'{"apps": [3], "bypass": []}'],
    ids=["empty", "zeros", "cut", "list", "deep", "binary", "types"],
)
def test_damage_is_kept_and_reported_until_it_is_acknowledged(file, content):
    fresh = file.read()
    assert file.damage() is None
    store(file, content)
    assert file.read() == fresh
    file.edit(lambda _: {})
    assert file.damage().read_bytes() == content
    file.acknowledge_damage()
    assert file.damage() is None and [path.read_bytes() for path in file.path.parent.glob("*damaged*")] == [content]


def test_changes_made_together_all_hold():
    choices = {"welcomed": True, "setup_step": 2, "bypass": True, "amplifier_gain_db": 3.0}
    settings = {"strength": 0.5, "gain_db": 2.0, "method": "paper"}
    code = "from rtvoice.desktop.preferences import remember\nprint(flush=True)\n"
    code += "for n in range(30): remember(amplifier_speaker=str(n))"
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as other, ThreadPoolExecutor(7) as pool:
        other.stdout.readline()
        done = [pool.submit(remember, **{key: value}) for key, value in choices.items()]
        done += [pool.submit(save_settings, None, {key: value}) for key, value in settings.items()]
        for each in done:
            each.result()
    assert load_preferences().model_dump().items() >= (choices | {"amplifier_speaker": "29"}).items()
    assert load_settings(None) == Settings(**settings)


def test_a_gain_belongs_to_its_microphone_until_the_file_is_changed_in_another_way(tmp_path):
    assert gain_for("Headset", None, 6.0) == 6
    remember_gain("Laptop", None, 29.0)
    assert (gain_for("Laptop", None, 29.0), gain_for("Headset", None, 29.0)) == (29, 0)
    remember_gain("Headset", None, -3.0)
    bind_gain("Webcam", None, -3.0)
    assert [gain_for(name, None, -3.0) for name in ("Laptop", "Headset", "Webcam")] == [29, -3, 0]
    assert gain_for("Laptop", None, 4.0) == 4 and gain_for("Laptop", tmp_path / "other.toml", -3.0) == -3
