"""What a room and a call do to a voice."""

import io

import av
import numpy as np
import soundfile
import soxr
from scipy import signal

from rtvoice.dsp import RATE, Samples

SOUND_M_S = 343.0


def _decoded(encoded: io.BytesIO, length: int) -> Samples:
    encoded.seek(0)
    samples, rate = soundfile.read(encoded)
    return np.pad(soxr.resample(samples, rate, RATE), (0, RATE))[:length]


def opus(samples: Samples) -> Samples:
    """At 24 kbit/s, tuned for speech."""
    encoded = io.BytesIO()
    with av.open(encoded, "w", format="ogg") as container:
        stream = container.add_stream("libopus", rate=48_000, layout="mono", options={"application": "voip"})
        assert isinstance(stream, av.AudioStream)
        stream.bit_rate = 24_000
        frame = av.AudioFrame.from_ndarray(soxr.resample(samples, RATE, 48_000).astype("f4")[None], "flt", "mono")
        frame.sample_rate = 48_000
        container.mux(stream.encode(frame) + stream.encode(None))
    return _decoded(encoded, len(samples))


def g711(samples: Samples) -> Samples:
    """A telephone: 300 to 3400 Hz, mu-law at 8 kHz."""
    band = signal.sosfiltfilt(signal.butter(2, (300, 3400), "band", fs=RATE, output="sos"), samples)
    soundfile.write(encoded := io.BytesIO(), soxr.resample(band, RATE, 8000), 8000, "ULAW", format="WAV")
    return _decoded(encoded, len(samples))


def room_noise(samples: Samples, snr_db: float = 15) -> Samples:
    """Pink noise from 50 Hz up, the same at every call. Each column gets its own."""
    hertz = np.fft.rfftfreq(len(samples), 1 / RATE)
    white = np.fft.rfft(np.random.default_rng(0).standard_normal(samples.shape[::-1]))
    noise = np.fft.irfft(white * (hertz > 50) / np.sqrt(hertz + 1), len(samples)).T
    return samples + noise * samples.std() / noise.std() * 10 ** (-snr_db / 20)


def room_response(ring_s: float = 0.5, microphones: int = 1, gap_m: float = 0.07, seed: int = 0) -> Samples:
    """A column for each microphone in a row: the direct sound, and as much again of reflections from all sides."""
    random, length = np.random.default_rng(seed), round(ring_s * RATE)
    arrivals = np.append(0, random.integers(RATE // 300, length, 3000))
    sizes = random.standard_normal(len(arrivals)) * 10 ** (-3 * arrivals / length)
    sizes[0] = np.linalg.norm(sizes[1:])
    lags, times = random.uniform(-1, 1, len(arrivals)) * gap_m / SOUND_M_S * RATE, np.arange(-16, 17)
    lags[0] = abs(lags[0])  # the first microphone is the nearest
    response = np.zeros((length + RATE // 20, microphones))
    for column in range(microphones):
        at = arrivals + column * lags
        near = np.round(at).astype(int)[:, None] + times
        pulses = sizes[:, None] * np.sinc(near - at[:, None]) * np.hanning(len(times))
        np.add.at(response[:, column], np.maximum(near, 0), pulses * (near >= 0))
    return response / np.linalg.norm(sizes)


def across_a_room(samples: Samples, response: Samples) -> Samples:
    """A column for each microphone of the response."""
    return signal.fftconvolve(samples[:, None], response, axes=0)[: len(samples)]


def hum(samples: Samples, snr_db: float = 15, mains_hz: float = 50) -> Samples:
    """The mains and its first twenty harmonics, each weaker than the last."""
    turns = 2 * np.pi * mains_hz * np.arange(len(samples)) / RATE
    buzz = np.sum([np.sin(k * turns + k * k) / k for k in range(1, 21)], axis=0)
    return samples + buzz * samples.std() / buzz.std() * 10 ** (-snr_db / 20)
