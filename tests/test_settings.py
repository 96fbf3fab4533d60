import tomllib

import pytest

from rtvoice import Settings
from rtvoice.errors import UserError
from rtvoice.files.settings_file import load_settings, save_settings, settings_path
from tests.helpers import ROOT

VERSION_1 = """\
version = 1
method = "paper"  # my choice
strength = 0.5
gain_db = 3
input = "Café mic"
output = "phones"

[restore]
pitch_floor = 80
pitch_ceiling = 300

[paper]
m = 25
d = 6
history = 1500
radius = 0.4
"""


def test_the_example_shows_every_default():
    example = ROOT / "config" / "settings.toml"
    assert load_settings(example) == Settings()
    assert tomllib.loads(example.read_text()) == Settings().model_dump(exclude_none=True)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_version_1_opens_whole_however_it_was_saved(tmp_path, encoding, newline):
    (path := tmp_path / "s.toml").write_text(VERSION_1, encoding, newline=newline)
    expected = tomllib.loads(VERSION_1) | {"auto_level": False}
    for method in ("restore", "paper"):
        expected[method] = dict(getattr(Settings(), method)) | expected[method]
    assert load_settings(path).model_dump() == expected


def test_flags_win_over_the_users_file():
    save_settings(None, {"strength": 0.5, "gain_db": 2})
    settings = load_settings(None, {"strength": "0.25"})
    assert (settings.strength, settings.gain_db) == (0.25, 2)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("strenght = 1", "Did you mean strength"),
        ("radius = 1", "Did you mean paper.radius"),
        ("[paper]\nstrength = 1", "above the first"),
        ("zzz = 1", "The settings are: .*gain_db"),
        ("strength = 7", "strength cannot be 7. Use a number from 0 to 1"),
        ("strength = nan", "strength cannot be"),
        ("strength = true", "strength cannot be"),
        ('method = "best"', '"restore" or "paper"'),
        ("version = 2", "later rtvoice"),
        ("paper = 3", r"\[paper\] section"),
        ("[paper]\nm = 200\nd = 50", "600 or less"),
        ("[restore]\npitch_floor = 400", "pitch_ceiling must"),
        ("\nstrength = 0,5", "line 2.*decimal point"),
        ("a\0b\0\0", "not a text file"),
    ],
)
def test_mistakes_name_the_key_and_the_way_out(tmp_path, text, words):
    (path := tmp_path / "s.toml").write_text(text)
    with pytest.raises(UserError, match=f"s.toml.*{words}"):
        load_settings(path)


def test_a_chosen_file_must_exist(cli):
    status, _, errors = cli("--config", "absent.toml", "demo")
    assert status == 1
    assert "absent.toml" in errors


@pytest.mark.linux
def test_saving_keeps_comments_other_keys_and_links(tmp_path):
    (real := tmp_path / "real.toml").write_text(VERSION_1.replace("gain_db = 3\n", ""), "utf-16")
    (link := tmp_path / "link.toml").symlink_to(real)
    save_settings(link, {"method": "restore", "paper.m": "20", "gain_db": 3, "output": 'a"\nstrength = 0'})
    assert link.is_symlink()
    assert "# my choice" in real.read_text()
    saved = load_settings(real)
    assert (saved.method, saved.paper.m, saved.paper.d, saved.gain_db, saved.strength) == ("restore", 20, 6, 3, 0.5)


def test_a_bad_value_saves_nothing(cli):
    assert cli("set", "strength=0.3", "--save")[0] == 0
    before = settings_path(None).read_text()
    assert cli("set", "gain_db=1", "strength=3", "--save")[0] == 1
    assert settings_path(None).read_text() == before == "version = 1\nstrength = 0.3\n"
