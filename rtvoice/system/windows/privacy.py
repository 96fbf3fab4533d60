"""The privacy switches for the microphone."""

from rtvoice.system.windows import registry

CONSENT = r"Software\Microsoft\Windows\CurrentVersion\CapabilityAccessManager\ConsentStore\microphone"
BLOCKED = (
    "Windows blocks the microphone. Open Settings, Privacy, Microphone, and switch on microphone access,"
    " also for desktop apps."
)


def microphone_block(was_refused: bool = False) -> str | None:
    """Privacy tools can deny it to Store apps alone, so an Allow for desktop apps counts until it proves false."""
    machine, apps = (registry.read(CONSENT, "Value", of_the_machine) for of_the_machine in (True, False))
    desktop_apps = registry.read(rf"{CONSENT}\NonPackaged", "Value")
    is_blocked = "Deny" in (machine, desktop_apps) or (apps == "Deny" and (was_refused or desktop_apps != "Allow"))
    return BLOCKED if is_blocked else None
