"""rtvoice as it is installed and started."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import soundfile

from rtvoice.cli.parser import build_parser
from tests.helpers import ROOT, hoarse

HEAVY = ("numpy", "numba", "pydantic", "rich", "sounddevice")
EXTRA = ("scipy", "parselmouth", "matplotlib", "jinja2")


def without(modules, *arguments):
    """Run a command where these modules cannot be imported."""
    code = f"import sys; sys.modules.update(dict.fromkeys({modules})); import rtvoice.cli as c; sys.exit(c.main())"
    result = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True, timeout=180)
    assert "Traceback" not in result.stderr
    return result


def test_demo_writes_both_files_and_measures_a_gain(cli):
    status, out, _ = cli("demo")
    assert status == 0
    assert float(re.search(r"([+-][\d.]+) dB\.", out)[1]) > 5
    (heard, heard_after), (quiet, quiet_after) = re.findall(r"(\d+)(?:%| dB) before, (\d+)(?:%| dB) after", out)
    assert int(heard_after) >= int(heard) + 3 and int(quiet_after) >= int(quiet) + 8
    assert soundfile.info("aiuole-before.wav").frames == soundfile.info("aiuole-after.wav").frames > 30_000


def test_help_and_hotkeys_load_nothing_heavy():
    assert "replay" in without(HEAVY, "--help").stdout
    assert "not running" in without(HEAVY, "mute").stderr


@pytest.mark.slow
def test_files_need_neither_audio_libraries_nor_the_extra():
    soundfile.write("in.wav", hoarse(), 22_050)
    missing = ("sounddevice", "pulsectl", "fcntl", "termios", *EXTRA)
    assert without(missing, "demo").returncode == 0
    assert without(missing, "replay", "in.wav", "out.wav").returncode == 0
    for command in ("analyze", "tune"):
        assert ".[analysis]" in without(EXTRA, command, "in.wav").stderr


@pytest.mark.parametrize("command", ["live", "devices", "doctor"])
@pytest.mark.slow
def test_without_portaudio(command):
    result = without(("sounddevice",), command)
    assert result.returncode == 1
    assert "libportaudio2" in result.stdout + result.stderr


@pytest.mark.slow
def test_only_a_first_compile_is_announced(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    assert "Compiling" in without((), "demo", "--method", "paper").stderr
    assert without((), "demo", "--method", "paper").stderr == ""


@pytest.mark.slow
def test_a_built_wheel_works_outside_the_checkout(tmp_path):
    def run(*command, **options):
        return subprocess.run(command, check=True, capture_output=True, text=True, timeout=300, **options).stdout

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", "site", *tmp_path.glob("*.whl"))
    # -S keeps the checkout's editable install off the path.
    libraries = os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])
    rtvoice, environment = (sys.executable, "-S", "site/bin/rtvoice"), os.environ | {"PYTHONPATH": libraries}
    run(*rtvoice, "demo", "--method", "paper", env=environment)
    run(*rtvoice, "analyze", "aiuole-before.wav", "--method", "paper", "--report", "r.html", env=environment)
    assert "<audio" in Path("r.html").read_text()


def test_imports_point_down():
    layers = ["cli", "panel", "desktop", "live.supervisor", "live.engine", "live.backends", "live.sound_system"]
    layers += ["files|analysis", "detectors|corrector", "dsp", "logs|system"]

    def depth(module):
        return next((at for at, layer in enumerate(layers) if re.match(rf"rtvoice\.({layer})\b", module)), None)

    for path in (ROOT / "rtvoice").rglob("*.py"):
        own = depth(".".join(path.relative_to(ROOT).parts))
        depths = {depth(module) for module in re.findall(r"^from (rtvoice\S+) import", path.read_text(), re.MULTILINE)}
        assert own is None or all(other is None or other >= own for other in depths), path


def test_every_link_in_the_docs_leads_somewhere():
    for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md")):
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), (page, name)
            titles = re.findall(r"^#+ (.*)", target.read_text().lower(), re.MULTILINE) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles], page


def test_every_command_in_the_docs_parses():
    texts = [path.read_text() for path in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))]
    commands = [line for text in texts for line in re.findall(r"^    rtvoice (.*?)(?: +[#>].*)?$", text, re.MULTILINE)]
    commands += re.findall(r"ExecStart=\S+ (.*)", (ROOT / "config" / "rtvoice.service").read_text())
    used = {build_parser().parse_args(shlex.split(command)).command for command in commands}
    assert used >= {"call", "live", "replay", "analyze", "tune", "filter", "doctor", "set"}
