"""One dense layer, one GRU and a dense output. tools/training/network.py is the same network in torch."""

from functools import cache
from pathlib import Path

import numpy as np

from rtvoice.dsp import Array, Record
from rtvoice.dsp.compiler import kernel, layout
from rtvoice.dsp.restore.learned.bands import BANDS
from rtvoice.dsp.restore.learned.features import CONTRASTS, FEATURE_COUNT

SHIPPED = Path(__file__).with_name("weights.npz")
DENSE, MEMORY = 96, 128
OUTPUTS = (1 + CONTRASTS) * BANDS  # for each band an offset, and a factor for each contrast


def _layer(inputs: int, outputs: int) -> np.dtype[np.void]:
    return layout(weight=("f4", (outputs, inputs)), bias=("f4", outputs))


# The weights are state and not constants, so that new ones need no compiling.
WEIGHTS = layout(
    dense=_layer(FEATURE_COUNT, DENSE),
    gru_input=_layer(DENSE, 3 * MEMORY),
    gru_memory=_layer(MEMORY, 3 * MEMORY),
    output=_layer(DENSE + MEMORY, OUTPUTS),
)
NETWORK = layout(
    weights=WEIGHTS,
    hidden=("f4", DENSE + MEMORY),
    from_input=("f4", 3 * MEMORY),
    from_memory=("f4", 3 * MEMORY),
    outputs=("f4", OUTPUTS),
)


def read_weights(path: Path) -> Array:
    weights = np.zeros((), WEIGHTS)
    with np.load(path) as stored:
        for name, values in stored.items():
            layer, part = name.split(".")
            weights[layer][part] = values
    return weights


@cache
def shipped_weights() -> Array:
    return read_weights(SHIPPED)


@kernel
def _apply(layer: Record, inputs: Array, out: Array) -> None:
    for row in range(len(layer.bias)):
        total = layer.bias[row]
        for i in range(layer.weight.shape[1]):
            total += layer.weight[row, i] * inputs[i]
        out[row] = total


@kernel
def _sigmoid(value: float) -> float:
    return 1 / (1 + np.exp(-min(max(value, -30.0), 30.0)))


@kernel
def tanh(value: float) -> float:
    """Faster than the library's."""
    return 2 * _sigmoid(2 * value) - 1


@kernel
def run_network(state: Record, features: Array) -> None:
    """Set `state.outputs`."""
    dense, memory, new, old = state.hidden[:DENSE], state.hidden[DENSE:], state.from_input, state.from_memory
    _apply(state.weights.dense, features, dense)
    for i in range(DENSE):
        dense[i] = tanh(dense[i])
    _apply(state.weights.gru_input, dense, new)
    _apply(state.weights.gru_memory, memory, old)
    for i in range(MEMORY):
        reset, kept = _sigmoid(new[i] + old[i]), _sigmoid(new[MEMORY + i] + old[MEMORY + i])
        candidate = tanh(new[2 * MEMORY + i] + reset * old[2 * MEMORY + i])
        memory[i] = candidate + kept * (memory[i] - candidate)
    _apply(state.weights.output, state.hidden, state.outputs)
