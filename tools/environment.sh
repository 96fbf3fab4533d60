# Shared by tools/install and tools/test: system packages, and Python environments.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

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
    "${as_root[@]}" apt-get update -q
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -q --no-install-recommends "${missing[@]}"
}

# Name each package as pip comes to it, and show the rest of its output only if it fails.
pip_with_progress() {
    local log line status=0
    log=$(mktemp)
    "$1/bin/python" -u -m pip install --disable-pip-version-check "${@:2}" 2>&1 | tee "$log" | while read -r line; do
        case $line in
            Collecting\ *) line=${line#* } && echo "  Fetching ${line%%[^A-Za-z0-9_.-]*}" >&2 ;;
            Installing\ collected*) echo "  Unpacking. This takes up to a minute." >&2 ;;
        esac
    done || status=$?
    if ((status)); then
        tail -n 20 "$log" >&2
        echo "That failed. Check the internet connection and the free space, and run this again." >&2
    fi
    rm -f "$log"
    return $status
}

# install_rtvoice FOLDER PIP-ARGUMENTS...
install_rtvoice() {
    local venv=$1
    if ! python3 -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "rtvoice needs Python 3.11 or later, as python3." >&2
        exit 1
    fi
    python3 -c 'import ensurepip' 2>/dev/null || install_packages python3-venv
    echo "Installing rtvoice into $venv" >&2
    # An environment survives neither a move nor a new version of Python.
    if [[ $(grep -s '^command = ' "$venv/pyvenv.cfg") != *" $venv" ]] || ! "$venv/bin/python" -c 'import pip' 2>/dev/null; then
        python3 -m venv --clear "$venv"
    fi
    pip_with_progress "$@"
}

# PortAudio serves where there is no sound server. A desktop that runs PipeWire has its library already.
audio_packages=(libportaudio2 libpulse0)
