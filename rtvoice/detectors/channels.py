"""How a recording's channels relate: which are in use, how to add them, and whether they hold the same sound."""

import numpy as np

from rtvoice.dsp import Samples

_UNUSED = 0.01  # of the strongest channel's power
_FAINT, _INAUDIBLE = 1e-3, 1e-4
_FLAT = 0.1
_FRAME_S = 0.1
_VOICE_BAND_HZ = (80, 4000)
_LONGEST_DELAY_S = 0.005  # between two microphones
_ALIKE = 0.8
_RELATED = 0.3
_PAUSES_DB = 15
_OCTAVES_HZ = (125, 500, 1000, 2000)  # where each band starts
_SOUNDING = 0.03  # of a band's strong frames
_SWING_DB, _TILT_DB = 4, 12  # how far two microphones on one voice differ, over time and over the bands


class ChannelMeter:
    def __init__(self, channels: int, rate: int) -> None:
        self._rate, self._size = rate, round(_FRAME_S * rate)
        hertz = np.fft.rfftfreq(self._size, 1 / rate)[: round(_VOICE_BAND_HZ[1] * _FRAME_S)]
        # Rising with frequency, or one strong fundamental would make any two signals of a voice look alike.
        self._emphasis = (hertz >= _VOICE_BAND_HZ[0]) * np.minimum(hertz, 1000)
        self._covariance = np.zeros((channels, channels))
        self._spectra = np.zeros((len(hertz), channels, channels), complex)
        self._levels: list[Samples] = []
        self._band_starts = np.searchsorted(hertz, _OCTAVES_HZ)
        self._band_levels: list[Samples] = []
        self._waiting: Samples = np.zeros((0, channels))

    def add(self, block: Samples) -> None:
        centred = block - block.mean(axis=0)
        self._covariance += centred.T @ centred
        if block.shape[1] > 1:
            block = np.concatenate([self._waiting, block])
            whole, self._waiting = np.split(block, [len(block) // self._size * self._size])
            frames = whole.reshape(-1, self._size, block.shape[1])
            spectra = np.fft.rfft(frames * np.hanning(self._size)[:, None], axis=1)[:, : len(self._emphasis)]
            self._spectra += spectra.transpose(1, 2, 0) @ spectra.conj().transpose(1, 0, 2)
            self._levels.append(frames.var(axis=1))
            self._band_levels.append(np.add.reduceat(abs(spectra) ** 2, self._band_starts, axis=1))

    def weights(self) -> Samples:
        """Add the channels in use, in phase, so that the strongest keeps its level."""
        power = np.diag(self._covariance)
        strongest = int(power.argmax())
        if power[strongest] <= 0:
            return np.full(len(power), 1 / len(power))
        weights = np.where(self._covariance[strongest] < 0, -1.0, 1.0) * (power > _UNUSED * power[strongest])
        first = np.flatnonzero(weights)[0]
        return weights[first] * weights * power[strongest] / (weights @ self._covariance[strongest])

    def _likeness(self, a: int, b: int) -> float:
        """Their correlation, at the best short delay."""
        own, other, cross = (self._spectra[:, i, j] * self._emphasis**2 for i, j in ((a, a), (b, b), (a, b)))
        delays = np.linspace(-_LONGEST_DELAY_S, _LONGEST_DELAY_S, 401)
        turns = np.exp(2j * np.pi * np.outer(delays, np.arange(len(cross)) * self._rate / self._size))
        return float(abs((turns @ cross).real).max() / np.sqrt(own.real.sum() * other.real.sum() + 1e-60))

    def _is_more_than_noise(self, weak: int, strongest: int) -> bool:
        """An unplugged input hisses, or hums faintly, and steadily, whatever the other one does."""
        levels = np.concatenate(self._levels)[:, weak]
        own, other = (self._spectra[:, i, i].real for i in (weak, strongest))
        coherence = np.sum(abs(self._spectra[:, weak, strongest]) ** 2 / (other + 1e-60)) / (own.sum() + 1e-60)
        quiet, loud = np.percentile(levels, (10, 90))
        band = own[self._emphasis > 0] + 1e-60
        is_shaped = np.exp(np.log(band).mean()) < _FLAT * band.mean() and band.sum() > _FAINT * other.sum()
        return bool(is_shaped or coherence > _RELATED + 1 / len(levels) or loud > 10 ** (_PAUSES_DB / 10) * quiet)

    def _swells_alike(self, a: int, b: int) -> bool:
        """A room leaves two distant microphones little correlation, but they still rise and fall together."""
        powers = np.concatenate(self._band_levels)[:, :, [a, b]] + 1e-60
        both, gaps_db = powers.sum(axis=2), 10 * np.log10(powers[:, :, 0] / powers[:, :, 1])
        gaps_db[both < _SOUNDING * np.percentile(both, 95, axis=0)] = np.nan
        return bool(np.nanstd(gaps_db, axis=0).mean() < _SWING_DB and np.ptp(np.nanmean(gaps_db, axis=0)) < _TILT_DB)

    def microphones(self) -> list[int]:
        """The channels in use, strongest first, if they are several microphones on one sound. Otherwise none."""
        used = sorted(np.flatnonzero(self.weights()).tolist(), key=lambda channel: -self._covariance[channel, channel])
        if sum(map(len, self._levels)) < 2 or not all(self._swells_alike(used[0], other) for other in used[1:]):
            return []
        return used

    def differing(self) -> list[int]:
        """The strongest channel and those that carry something else, from 0. Empty if none does."""
        if sum(map(len, self._levels)) < 2:
            return []
        power = np.diag(self._covariance)
        strongest = int(power.argmax())
        others = [
            channel
            for channel in range(len(power))
            if channel != strongest
            and power[channel] > _INAUDIBLE * power[strongest]
            and (power[channel] > _UNUSED * power[strongest] or self._is_more_than_noise(channel, strongest))
            and self._likeness(channel, strongest) < _ALIKE
        ]
        return sorted([strongest, *others]) if others else []
