"""The commands of a listening test."""

from pathlib import Path

from rtvoice.cli.parser.shared import AddCommand, actions_of, whole_number


def add_study_commands(command: AddCommand) -> None:
    action = actions_of(command("study", "study:make", "make a blind listening test, or score its answers"), True)
    add = action("make", "study:make", "write a page for each listener, and the key").add_argument
    add("recordings", type=Path, metavar="FOLDER", help="one recording of each patient")
    add("out", type=Path, metavar="OUT", help="a new folder")
    add(
        "--conditions",
        nargs="+",
        default=["untreated", "restore"],
        metavar="C",
        help="untreated, restore, paper or a settings file; the first is the reference (default: untreated restore)",
    )
    add("--listeners", type=whole_number(500), default=8, metavar="N", help="(default: 8)")
    add("--seconds", type=whole_number(60), default=8, metavar="S", help="the longest clip (default: 8)")
    add("--seed", type=int, metavar="N", help="for the order and the sides (default: a new one)")

    score = action("score", "study:score", "write results.html and results.csv")
    score.add_argument(
        "study", type=Path, nargs="?", default=Path(), metavar="OUT", help="the study's folder, or its key"
    )
    score.add_argument(
        "answers", type=Path, nargs="*", metavar="FILE", help="or folders of them (default: those in OUT)"
    )
