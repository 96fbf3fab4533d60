"""The commands for live sound."""

from rtvoice.cli.parser.shared import AddCommand, add_config, add_microphone, add_settings


def add_live_commands(command: AddCommand) -> None:
    call = command("call", "live:run", 'offer the corrected voice to call apps, as the microphone "rtvoice"')
    live = command("live", "live:run", "play the corrected voice through headphones or a speaker")
    for streaming in (call, live):
        add_microphone(streaming)
        add_settings(streaming)
    live.add_argument("--output", metavar="NAME", help="speaker, from `rtvoice devices`")
    call.add_argument("--monitor", nargs="?", const="", metavar="NAME", help="also hear yourself, best in headphones")
    call.add_argument("--phone", action="store_true", help="also be a hands-free set for a phone, until `phone off`")
    call.add_argument("--output", metavar="NAME", help="where a phone's caller is played")
    start = call.add_mutually_exclusive_group()
    start.add_argument("--muted", action="store_true", help="start muted")
    start.add_argument("--headless", action="store_true", help="with no screen: play tones, and never start muted")
    command("devices", "devices:run", "list microphones and speakers")
    doctor = command("doctor", "doctor:run", "check this computer, and say how to mend what is wrong")
    add_microphone(doctor)
    add_config(doctor)
    doctor.add_argument(
        "--report", nargs="?", const="", metavar="FILE", help="also save a report to send to whoever helps you"
    )

    command("status", "control:status", "show what a running rtvoice is doing").add_argument(
        "--json", action="store_true", help="for programs"
    )
    change = command("set", "control:change", "change settings while it runs")
    change.add_argument("changes", nargs="+", metavar="KEY=VALUE")
    change.add_argument("--save", action="store_true", help="keep them for next time")
    add_config(change)
    for name, summary in (("bypass", "let the voice through uncorrected"), ("mute", "send silence")):
        command(name, "control:switch", summary).add_argument(
            "position", nargs="?", choices=("on", "off"), help="leave out to toggle"
        )
    command("stop", "control:stop", "end a running rtvoice")
