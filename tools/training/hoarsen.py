"""Make a healthy reader hoarse with the WORLD vocoder, for words that no patient here has said."""

import numpy as np
import pyworld

from rtvoice.dsp import RATE, Samples


def hoarsened(voice: Samples, random: np.random.Generator) -> Samples:
    pitch, times = pyworld.dio(voice, RATE)
    envelope = pyworld.cheaptrick(voice, pitch, times, RATE)
    hertz, (roughness, breathiness) = np.linspace(0, RATE / 2, envelope.shape[1]), random.uniform(0.2, 1, 2)
    breath = np.interp(hertz, (0, 3500 - 2700 * breathiness), (0.3 * breathiness, 0.999))
    shimmer = np.exp(random.normal(0, 0.5 * roughness, (len(pitch), 1)))
    dullness = 10 ** (np.interp(hertz, (300, 1500, 6000), (0, -0.8, 0)) * breathiness)
    envelope *= np.where(pitch[:, None] > 0, shimmer * dullness, 1.0)
    pitch *= np.exp(random.normal(0, 0.05 * roughness, len(pitch)))
    made = pyworld.synthesize(pitch, envelope, np.tile(breath, (len(pitch), 1)), RATE)
    return np.pad(made, (0, RATE))[: len(voice)]
