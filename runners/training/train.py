"""Trains the network of the denoiser `network`, on generated pictures alone.

python train.py WEIGHTS.npz [STEPS] needs PyTorch, SciPy and Pillow. docs/learned.md has the layout
of the file.
"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from scenes import scenes

FOLD, WIDTH, DEPTH = 2, 48, 12
SCENES, PATCH, BATCH, STEPS = 900, 48, 12, 20000
LEAST_NOISE, MOST_NOISE = 0.008, 0.35
Layers = list[tuple[Tensor, Tensor]]


def first_layers() -> Layers:
    """The inner ones start near the identity, so that depth costs nothing at first."""
    layers = []
    for inputs, outputs in pairwise([FOLD**2, *[WIDTH] * (DEPTH - 1), FOLD**2]):
        weight = torch.randn(outputs, inputs, 3, 3) / (9 * inputs) ** 0.5
        if inputs == outputs:
            weight = 0.3 * weight + torch.eye(WIDTH)[..., None, None] * 0.9 * (
                torch.arange(9).view(3, 3) == 4
            )
        weight = (weight * (0.1 if outputs < inputs else 1)).to(memory_format=torch.channels_last)
        layers.append((weight.requires_grad_(), torch.zeros(outputs, requires_grad=True)))
    return layers


def as_used(layers: Layers) -> Layers:
    """Each first kernel sums to 0, so that no result depends on an offset."""
    (weight, bias), *rest = layers
    return [(weight - weight.mean((1, 2, 3), keepdim=True), bias), *rest]


def noise_in(noisy: Tensor, layers: Layers) -> Tensor:
    """For noise of deviation 1."""
    (weight, bias), *rest = as_used(layers)
    planes = functional.pad(functional.pixel_unshuffle(noisy, FOLD), (1, 1, 1, 1), "replicate")
    planes = functional.conv2d(planes.contiguous(memory_format=torch.channels_last), weight, bias)
    for weight, bias in rest:
        planes = functional.conv2d(planes.relu_(), weight, bias, padding=1)
    return functional.pixel_shuffle(planes, FOLD)


def patches(pictures: Tensor, random: np.random.Generator) -> Tensor:
    """Turned and mirrored, and in units of a noise level of their own."""
    batch = []
    for _ in range(BATCH):
        top, left = random.integers(pictures.shape[-1] - PATCH + 1, size=2)
        patch = pictures[random.integers(len(pictures)), top : top + PATCH, left : left + PATCH]
        patch = (patch.T if random.integers(2) else patch).rot90(int(random.integers(4)))
        level = np.exp(random.uniform(np.log(LEAST_NOISE), np.log(MOST_NOISE)))
        batch.append(patch * float(random.choice([-1, 1]) / level))
    return torch.stack(batch)[:, None]


def orthogonalised(matrices: Tensor) -> Tensor:
    """With all singular values near 1, by the iteration of Muon (Jordan and others, 2024)."""
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = matrices @ matrices.mT
        matrices = 3.4445 * matrices + (2.0315 * gram @ gram - 4.775 * gram) @ matrices
    return matrices


def save(layers: Layers, path: Path) -> None:
    arrays = {}
    for number, (weight, bias) in enumerate(as_used(layers)):
        exact = np.float32 if number == 0 else np.float16  # The first kernels keep their sums.
        arrays[f"weight{number}"] = np.ascontiguousarray(weight.detach().numpy(), exact)
        arrays[f"bias{number}"] = bias.detach().numpy()
    np.savez(path, allow_pickle=False, **arrays)


def train(path: Path, steps: int) -> None:
    """Muon moves the inner kernels, and Adam the rest. The loss is the mean error in dB."""
    torch.manual_seed(0)
    random, pictures = np.random.default_rng(0), torch.from_numpy(scenes(SCENES, seed=0))
    layers = first_layers()
    inner = [weight for weight, _ in layers[1:-1]]
    adam = torch.optim.Adam([layers[0][0], layers[-1][0], *(bias for _, bias in layers)])
    momentum, recent = torch.zeros(len(inner), WIDTH, 9 * WIDTH), 0.0
    for step in range(1, steps + 1):
        rate = min(step / 100, 1.01 - step / steps)
        clean = patches(pictures, random)
        noise = torch.randn_like(clean)
        errors = (noise_in(clean + noise, layers) - noise).square().mean((1, 2, 3))
        loss = 10 * (errors + 0.03).log10().mean()  # Flat patches would count without end.
        loss.backward()
        adam.param_groups[0]["lr"] = 2e-3 * rate
        adam.step()
        adam.zero_grad()
        with torch.no_grad():
            slopes = torch.stack([weight.grad.flatten(1) for weight in inner])
            slopes /= slopes.norm(dim=(1, 2), keepdim=True) + 1e-12
            moves = orthogonalised(slopes + 0.95 * momentum.mul_(0.95).add_(slopes))
            for weight, move in zip(inner, moves, strict=True):
                weight.mul_(1 - 1e-4 * rate).sub_(0.008 * rate * move.view(weight.shape))
                weight.grad = None
        recent += loss.item() / 500
        if step % 500 == 0 or step == steps:
            print(f"step {step}: {recent:.3f} dB", flush=True)
            save(layers, path)
            recent = 0


if __name__ == "__main__":
    train(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else STEPS)
