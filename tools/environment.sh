# Shared by tools/install and tools/test: system packages, and a Python environment in .venv.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

install_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This is not Debian or Ubuntu. If something is missing later, install the equivalents of: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f='${Status}' "$package" 2>/dev/null) == *"ok installed" ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

install_rtvoice() {
    if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "rtvoice needs Python 3.11 or later, as python3." >&2
        exit 1
    fi
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    [[ -x $venv/bin/pip ]] || python3 -m venv "$venv"
    echo "Installing rtvoice into $venv" >&2
    "$venv/bin/pip" install --quiet --editable "${root}[$1]"
}

# PortAudio serves where there is no sound server. A desktop that runs PipeWire has its library already.
audio_packages=(libportaudio2 libpulse0)
