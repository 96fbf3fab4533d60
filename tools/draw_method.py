"""Draw docs/reference/before-after.png from a synthetic voice.

python -m tools.draw_method
"""

from matplotlib.figure import Figure

from rtvoice import correct
from rtvoice.analysis.figures import AFTER, BEFORE, draw_cycles, draw_spectrogram
from rtvoice.dsp import RATE
from rtvoice.synthesis import hoarse_aiuole
from tools.corpus import DOCS


def main() -> None:
    before = hoarse_aiuole()
    figure = Figure(figsize=(10, 5.5), dpi=85, layout="constrained")
    sides = (("Before", before, BEFORE), ("After", correct(before), AFTER))
    for (title, samples, colour), (left, right) in zip(sides, figure.subplots(2, 2, width_ratios=(2, 1)), strict=True):
        draw_spectrogram(left, samples, before)
        draw_cycles(right, samples[round(0.35 * RATE) :], RATE // 121, colour)
        left.set_title(title)
        right.set_title("Eight cycles of the a")
    figure.savefig(DOCS / "reference/before-after.png", metadata={"Software": None})


if __name__ == "__main__":
    main()
