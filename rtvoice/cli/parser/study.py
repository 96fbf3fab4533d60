"""The commands of a listening test."""

from pathlib import Path

from rtvoice.cli.parser.shared import AddCommand, whole_number


def add_study_commands(command: AddCommand) -> None:
    actions = command("study", "study:make", "make a blind listening test, or score its answers").add_subparsers(
        dest="action", metavar="ACTION", required=True
    )
    add = actions.add_parser("make", help="write a page for each listener, and the key", allow_abbrev=False).add_argument
    add("recordings", type=Path, metavar="FOLDER", help="one recording of each patient")
    add("out", type=Path, metavar="OUT", help="a new folder")
    add(
        "--conditions",
        nargs="+",
        default=["untreated", "restore"],
        metavar="C",
        help="untreated, restore, paper or a settings file; each is compared with the first (default: untreated restore)",
    )
    add("--listeners", type=whole_number(500), default=8, metavar="N", help="(default: 8)")
    add("--seconds", type=whole_number(60), default=8, metavar="S", help="the longest clip (default: 8)")
    add("--seed", type=int, metavar="N", help="for the order and the sides (default: a new one)")

    score = actions.add_parser("score", help="write results.html and results.csv", allow_abbrev=False)
    score.set_defaults(handler="study:score")
    score.add_argument("study", type=Path, nargs="?", default=Path(), metavar="OUT", help="the study's folder, or its key")
    score.add_argument("answers", type=Path, nargs="*", metavar="FILE", help="or folders of them (default: those in OUT)")
