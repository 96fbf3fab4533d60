# For tools/install --headless: what only root can do to make this computer a hands-free set.

offered_version() {
    LC_ALL=C apt-cache policy "$1" 2>/dev/null | grep -oP 'Candidate: \K.*' || true
}

prepare_headless() {
    local version user
    version=$(offered_version wireplumber) user=$(id -un)
    if [[ $user == root ]]; then
        echo "PipeWire does not start for root. Run this as an ordinary user who may use sudo." >&2
        return 1
    fi
    if ! command -v apt-get >/dev/null || [[ $version == 0.[0-4].* ]]; then
        echo "This needs Debian 13, or a Raspberry Pi OS that is built on it, since it needs WirePlumber 0.5." >&2
        return 1
    fi
    install_packages pipewire pipewire-pulse wireplumber libspa-0.2-bluetooth bluez dbus-user-session rtkit rfkill
    # With nobody at a screen, only these groups open the sound card, and allow real-time priority.
    sudo usermod --append --groups audio,bluetooth,pipewire "$user"
    sudo loginctl enable-linger "$user"
    sudo rfkill unblock bluetooth || echo "No Bluetooth adapter was found. Plug one in before you pair a phone." >&2
}
