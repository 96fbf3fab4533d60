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
    # One dead source makes this fail, though the others were read.
    "${as_root[@]}" apt-get update -q || echo "Some package sources did not answer. Going on with the others." >&2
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
    ((status == 0)) || tail -n 20 "$log" >&2
    rm -f "$log"
    return $status
}

is_new_enough() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
}

version_of() {
    "$1" -c 'import sys; print(*sys.version_info[:2], sep=".")' 2>/dev/null
}

# The system's own, or else the oldest that will do, since more libraries are ready for it.
find_python() {
    local python
    for python in ${RTVOICE_PYTHON:+"$RTVOICE_PYTHON"} python3 $(compgen -c python3. | grep -Ex 'python3\.[0-9]+' | sort -uV); do
        is_new_enough "$python" && echo "$python" && return
        [[ -z ${RTVOICE_PYTHON-} ]] || break
    done
    return 1
}

# Print a Python that can make environments, after installing what it lacks.
usable_python() {
    local python
    if ! python=$(find_python); then
        if [[ -n ${RTVOICE_PYTHON-} ]]; then
            echo "RTVOICE_PYTHON is $RTVOICE_PYTHON, which is not Python 3.11 or later. Name another, or unset it." >&2
            return 1
        fi
        # Ubuntu 22.04 and Mint 21 offer this beside their python3, which is 3.10.
        if ! { install_packages python3.11 python3.11-venv >&2 && python=$(find_python); }; then
            echo "rtvoice needs Python 3.11 or later. Install it, or upgrade the system, and run this again." >&2
            return 1
        fi
    fi
    local package=python$(version_of "$python")-venv
    "$python" -c 'import ensurepip' 2>/dev/null || install_packages "$package" >&2 || {
        echo "rtvoice needs the package $package. Install it, and run this again." >&2
        return 1
    }
    echo "$python"
}

# An environment survives neither a move nor the removal of its Python.
is_reusable() {
    [[ $(grep -s '^command = ' "$1/pyvenv.cfg") == *" $1" ]] && "$1/bin/python" -c 'import pip' 2>/dev/null &&
        [[ -z ${RTVOICE_PYTHON-} || $(version_of "$RTVOICE_PYTHON") == "$(version_of "$1/bin/python")" ]]
}

# install_rtvoice FOLDER PIP-ARGUMENTS...
install_rtvoice() {
    local venv=$1 python
    echo "Installing rtvoice into $venv" >&2
    if ! is_reusable "$venv"; then
        python=$(usable_python) || exit 1
        "$python" -m venv --clear "$venv"
    fi
    pip_with_progress "$@" || {
        echo "That failed. Check the internet connection and the free space, and run this again." >&2
        return 1
    }
}

# PortAudio serves where there is no sound server. A desktop that runs PipeWire has its library already.
audio_packages=(libportaudio2 libpulse0)
wine_packages=(wine wine64 binutils)
