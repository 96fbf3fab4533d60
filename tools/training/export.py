"""Write a network's weights into the package, and what it makes of one sound, to which a test holds the kernels."""

from pathlib import Path
from typing import Any

import numpy as np
import torch

from rtvoice import Settings
from rtvoice.dsp.restore.learned.network import SHIPPED, read_weights
from rtvoice.synthesis import hoarse_aiuole
from tools.channels import room_noise
from tools.training.listening import listen
from tools.training.network import Network, filtered

REFERENCE = Path(__file__).parents[2] / "tests/pinned/network.npz"


def export(network: Network) -> None:
    weights: dict[str, Any] = {name: values.astype(np.float16) for name, values in network.exported().items()}
    np.savez(SHIPPED, **weights)
    network.requires_grad_(False)
    voice = room_noise(np.pad(hoarse_aiuole(), (8000, 0)), 35).astype(np.float16)
    heard = listen(voice[:, None], settings := Settings.model_validate({"restore": {"smoothing": 1}}))
    # The make-up gain follows from the kernels' own gains, so it is taken from them.
    make_up_db = np.r_[np.float32(0), listen(voice[:, None], settings, read_weights(SHIPPED)).make_up_db[:-1]]
    seen = map(torch.tensor, (heard.features, heard.power_share, heard.gate * heard.need))
    gains_db = network(*seen, make_up_db=torch.tensor(make_up_db)[:, None])
    out = filtered(torch.tensor(heard.sound).float(), gains_db)
    np.savez_compressed(REFERENCE, voice=voice, gains_db=gains_db.half().numpy(), out=out.half().numpy())
