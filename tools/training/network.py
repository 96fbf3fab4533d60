"""rtvoice/dsp/restore/learned in torch, from the features to the sound."""

import numpy as np
import torch
from torch import Tensor, nn

from rtvoice.dsp import Array
from rtvoice.dsp.fourier import SIZE
from rtvoice.dsp.restore.learned.bands import BANDS, TRIANGLES
from rtvoice.dsp.restore.learned.features import CONTRASTS, FEATURE_COUNT, OVER_RECENT, PRESENCE, ROWS
from rtvoice.dsp.restore.learned.network import DENSE, MEMORY, OUTPUTS
from rtvoice.dsp.restore.learned.smoothing import MOST_DB, MOST_RISE_DB
from tools.training.listening import FRAME

_APART = torch.arange(BANDS)[:, None] - torch.arange(BANDS)
_BLURS = [torch.softmax(-0.5 * (_APART / width) ** 2, 1) for width in (0.5, 2.0)]
# The output layer is learnt through a blur across bands. Noisy gradients would otherwise leave peaks and notches.
_BLUR = torch.block_diag(*[0.25 * _BLURS[0] + 0.75 * _BLURS[1]] * (1 + CONTRASTS))
_SPREAD = torch.tensor(np.pad(TRIANGLES, ((0, 0), (0, 1)), "edge"))
_WINDOW, _MIDDLE = torch.hann_window(SIZE), slice(SIZE // 2 - FRAME, SIZE // 2 + FRAME)
_FADE = torch.bartlett_window(2 * FRAME) / _WINDOW[_MIDDLE]


class Network(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.dense, self.gru = nn.Linear(FEATURE_COUNT, DENSE), nn.GRU(DENSE, MEMORY)
        self.output = nn.Linear(DENSE + MEMORY, OUTPUTS)
        nn.init.zeros_(self.output.weight)
        nn.init.zeros_(self.output.bias)

    def remember(self, features: Tensor) -> Tensor:
        return self.gru(self.dense(features).tanh())[1]

    def forward(
        self,
        features: Tensor,
        power_share: Tensor,
        gate: Tensor,
        memory: Tensor | None = None,
        make_up_db: Tensor | float = 0.0,
    ) -> Tensor:
        """Each band's gain in dB. Time is the first axis. The slow make-up gain is left out of the training."""
        dense = self.dense(features).tanh()
        outputs = self.output(torch.cat([dense, self.gru(dense, memory)[0]], -1)) @ _BLUR.T
        outputs, rows = outputs.unflatten(-1, (-1, BANDS)), features[..., : ROWS * BANDS].unflatten(-1, (ROWS, BANDS))
        wanted = outputs[..., 0, :] + (outputs[..., 1:, :] * rows[..., OVER_RECENT:, :]).sum(-2)
        gains_db = (
            gate[..., None]
            * (1 + rows[..., PRESENCE, :])
            * (MOST_DB * wanted.tanh() + make_up_db).clamp(-MOST_DB, MOST_DB)
        )
        return gains_db - (rise_db(gains_db, power_share) - MOST_RISE_DB).relu()[..., None]

    def exported(self) -> dict[str, Array]:
        """As the kernels read them."""
        layers = {
            "dense": (self.dense.weight, self.dense.bias),
            "gru_input": (self.gru.weight_ih_l0, self.gru.bias_ih_l0),
            "gru_memory": (self.gru.weight_hh_l0, self.gru.bias_hh_l0),
            "output": (_BLUR @ self.output.weight, _BLUR @ self.output.bias),
        }
        return {
            f"{name}.{part}": values.detach().numpy()
            for name, layer in layers.items()
            for part, values in zip(("weight", "bias"), layer, strict=True)
        }


def rise_db(gains_db: Tensor, power_share: Tensor) -> Tensor:
    """Of each frame's power."""
    return 10 * ((power_share * 10 ** (gains_db / 10)).sum(-1) + 1e-9).log10()


def filtered(sound: Tensor, gains_db: Tensor) -> Tensor:
    """As restore filters: only the middle of each frame is played."""
    frames = torch.stft(sound, SIZE, FRAME, window=_WINDOW, pad_mode="constant", return_complex=True).T
    pieces = torch.fft.irfft(frames * (10 ** (gains_db / 20) @ _SPREAD))[:, _MIDDLE] * _FADE
    return (pieces[:-1, FRAME:] + pieces[1:, :FRAME]).flatten()
