"""The licences of all that the setup holds. One that is not known to allow it stops the build."""

import re
import shutil
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

from tools.debian_packages import find_mirror, unpack_packages
from tools.windows.python import Package

# Each allows passing the program on beside code under GPL 3. Microsoft's are those of its redistributable runtimes.
_ALLOWED = re.compile(
    r"0?BSD|MIT|ISC|Apache|Zlib|CC0|PSF|Python|blessing|bzip2|LicenseRef-Microsoft(VisualCpp|WindowsSDK)"
    r"|LGPL|GPL-3|GPL-2.0-or-later|GNU (Lesser )?General Public License v3"
)
_UNDECLARED = {"llvmlite": "BSD-2-Clause AND Apache-2.0 WITH LLVM-exception"}  # as its own files have it
# Wheels hold these without their licences. By the file's name: the licence, and Debian packages with its text.
_IN_WHEELS = {
    "av(codec|device|filter|format|util)|sw(resample|scale)": ("GPL-3.0-or-later", "libavutil59"),
    "libSvtAv1Enc": ("BSD-3-Clause-Clear", "libsvtav1enc2"),
    "libdav1d": ("BSD-2-Clause", "libdav1d7"),
    "libgcc_s|libstdc": ("GPL-3.0-or-later WITH GCC-exception-3.1", "gcc-14-base"),
    "libiconv": ("LGPL-2.1-or-later", ""),
    "libopus": ("BSD-3-Clause", "libopus0"),
    "lib(sharpyuv|webp)": ("BSD-3-Clause", "libwebp7"),
    "libvmaf": ("BSD-2-Clause-Patent, copyright Netflix, Inc.", "efi-shell-x64"),
    "libvpl": ("MIT", "libvpl2"),
    "libvpx": ("BSD-3-Clause", "libvpx9"),
    "libwinpthread": ("MIT", "mingw-w64-common"),
    "libx264": ("GPL-2.0-or-later", "libx264-164"),
    "libx265": ("GPL-2.0-or-later", "libx265-215"),
    "zlib1": ("Zlib", "zlib1g"),
    "libportaudio": ("MIT", "libportaudio2"),
    "libsndfile": ("LGPL-2.1-or-later", "libsndfile1 libflac14 libogg0 libvorbis0a libmp3lame0 libmpg123-0t64"),
}
_HEAD = """rtvoice for Windows holds the programs below. Each folder here has one's licence and copyright notices.
Praat and FFmpeg's video encoders are under the GPL, so the setup as a whole may be passed on only under GPL 3.
Each program's source is published under its name and version, on PyPI or conda-forge or by its makers.

"""


def _licence_of(distribution: metadata.Distribution) -> str:
    about = distribution.metadata
    classified = [line.rpartition(":: ")[2] for line in about.get_all("Classifier", []) if line.startswith("License")]
    declared = [*about.get_all("License-Expression", []), *classified, *about.get_all("License", [])]
    return declared[0].splitlines()[0] if declared else _UNDECLARED.get(distribution.name, "none")


def _described(distribution: metadata.Distribution) -> Package:
    files = [Path(str(f.locate())) for f in distribution.files or () if re.search("LICEN[CS]E|COPYING|NOTICE", f.name)]
    return Package(distribution.name, distribution.version, _licence_of(distribution), [*filter(Path.exists, files)])


def _inside_wheels(packages: Path, scratch: Path) -> Iterator[Package]:
    if not (mirror := find_mirror()):
        raise SystemExit("The texts of some licences come from Debian's packages. Build on Debian.")
    unpack_packages(mirror, " ".join(names for _, names in _IN_WHEELS.values()).split(), scratch, is_alone=True)
    for library in sorted([*packages.glob("av.libs/*.dll"), *packages.glob("_sound*_data/**/*.dll")]):
        licence, names = next((v for name, v in _IN_WHEELS.items() if re.match(name, library.name)), ("unknown", ""))
        texts = [scratch / "usr/share/doc" / name / "copyright" for name in names.split()]
        yield Package(re.sub(r"(-\w{32})?\.dll", "", library.name), "", licence, texts)


def is_allowed(licence: str) -> bool:
    return all(any(_ALLOWED.match(one.strip("() ")) for one in part.split(" OR ")) for part in licence.split(" AND "))


def write_licences(folder: Path, runtime: list[Package], packages: Path, scratch: Path) -> None:
    wheels = [_described(each) for each in metadata.distributions(path=[str(packages)]) if each.name != "rtvoice"]
    makers = [
        _described(metadata.distribution("distlib")),
        Package("NSIS", "", "Zlib", [Path("/usr/share/doc/nsis/copyright")]),
    ]
    everything = sorted([*runtime, *wheels, *makers, *_inside_wheels(packages, scratch)], key=lambda p: p.name.lower())
    if refused := [f"{each.name} ({each.licence})" for each in everything if not is_allowed(each.licence)]:
        raise SystemExit(f"These may not allow being bundled: {', '.join(refused)}. Read their licences.")
    for each in everything:
        for number, text in enumerate(each.texts, 1):
            (folder / each.name).mkdir(parents=True, exist_ok=True)
            shutil.copy(text, folder / each.name / f"{number} {text.name}")
    for name in ("GPL-2", "GPL-3", "LGPL-2.1", "LGPL-3", "Apache-2.0"):
        shutil.copy(f"/usr/share/common-licenses/{name}", folder / f"{name}.txt")
    lines = "".join(f"{each.name} {each.version}".strip() + f": {each.licence}\n" for each in everything)
    (folder / "README.txt").write_text(_HEAD + lines, newline="\r\n")
