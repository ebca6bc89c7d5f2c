"""Trains the network on made recordings, and writes its weights and an example of its answers. Run "make model"."""

import argparse
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import torch
from torch import Tensor
from torch.nn import functional

from muon import Muon
from network import INPUTS, SAMPLES_PER_STEP, Network

STEPS = 224
ROW = INPUTS + 2 * SAMPLES_PER_STEP
BATCH = 32
CORES = 2
# Making an example costs a third as much as learning from it, so each is used a few times, far apart.
POOL, USES = 8192, 3
# The late answer makes the result, and the early ones only the live rate.
ANSWER_WEIGHTS = torch.tensor([0.13, 0.15, 0.12, 0.1, 0.5])
# How many samples ahead each answer's clear view reaches. An early one is not blamed for what it could not yet see.
AHEAD = (2, 6, 15, 15, 15)


def batches(program: Path, seed: int) -> Iterator[Tensor]:
    """Batches of (step, example, row), without end."""
    command = [str(program), "-seed", str(seed << 32), "-steps", str(STEPS)]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as maker:
        assert maker.stdout is not None
        while True:
            size = POOL * STEPS * ROW * 4
            if len(data := bytearray(maker.stdout.read(size))) < size:
                raise SystemExit(f"{program} stopped making examples")
            pool = torch.frombuffer(data, dtype=torch.float32).view(POOL, STEPS, ROW)
            for _ in range(USES):
                for chosen in torch.split(torch.randperm(POOL), BATCH):
                    yield pool[chosen].transpose(0, 1)


def spread(x: Tensor, back: int, ahead: int) -> Tensor:
    """The largest value from so many samples back to so many ahead."""
    return functional.max_pool1d(functional.pad(x, (back, ahead)), back + ahead + 1, 1)


def nearby_total(x: Tensor) -> Tensor:
    """The chance of a beat within a tenth of a second, as the pipeline adds it up."""
    padded = functional.pad(x, (3, 3))
    return functional.avg_pool1d(functional.avg_pool1d(padded, 6, 1), 2, 1) * 6


def is_clear(found: Tensor, beats: Tensor, blind: Tensor) -> Tensor:
    """A sample is clear if the network itself misses no beat, and invents none, within half a second of it."""
    sure = nearby_total(found) > 0.5
    missed = (beats > 0.375) & (spread(sure.float(), 1, 1) == 0)
    invented = sure & (spread(beats, 3, 3) == 0)
    errors = zip((missed | invented).float(), AHEAD, strict=True)
    return (1 - torch.stack([spread(wrong, 15, ahead) for wrong, ahead in errors])) * (1 - blind)


def losses(network: Network, batch: Tensor) -> Tensor:
    """The cross entropy of each answer, for the beats and for the clear view."""
    inputs, beats, blind = torch.split(batch, [INPUTS, SAMPLES_PER_STEP, SAMPLES_PER_STEP], 2)
    beats, blind = (x.transpose(0, 1).flatten(1) for x in (beats, blind))
    found, clear = network(inputs.contiguous()).unbind(1)
    wanted = is_clear(found.detach().sigmoid(), beats, blind)
    # Effort is wasted where nothing can be seen. A weight that follows from the inputs leaves the chances true.
    weight = 0.25 + clear[-1].detach().sigmoid()
    exact = functional.binary_cross_entropy_with_logits(found, beats.expand_as(found), reduction="none")
    exact = exact - functional.binary_cross_entropy(beats, beats, reduction="none")
    # It matters more that a beat is found than on which sample.
    total, true_total = nearby_total(found.sigmoid()), nearby_total(beats)
    rough = (total - true_total).square()
    seen = functional.binary_cross_entropy_with_logits(clear, wanted, reduction="none")
    return torch.stack([(weight * (exact + 0.5 * rough)).mean((1, 2)), seen.mean((1, 2))])


def gradients(network: Network, batch: Tensor) -> tuple[Tensor, tuple[Tensor, ...]]:
    """The losses of a batch, and the gradient of their weighted sum."""
    torch.set_flush_denormal(True)
    loss = losses(network, batch)
    total = (loss[0] + 0.1 * loss[1]) @ ANSWER_WEIGHTS
    return loss.detach(), torch.autograd.grad(total, list(network.parameters()))


def train(network: Network, examples: Iterator[Tensor], updates: int) -> None:
    """Each core takes a share of every batch, so the result does not depend on their timing."""
    hidden = [p for p in (*network.reads.parameters(), *network.writes.parameters()) if p.dim() == 2]
    others = [p for p in network.parameters() if all(p is not h for h in hidden)]
    muon, adam = Muon(hidden), torch.optim.Adam(others, betas=(0.9, 0.98))
    started, recent = time.monotonic(), []
    with ThreadPoolExecutor(CORES) as cores:
        for n in range(1, updates + 1):
            shares = list(cores.map(lambda part: gradients(network, part), next(examples).chunk(CORES, 1)))
            for parameter, *parts in zip(network.parameters(), *(g for _, g in shares), strict=True):
                parameter.grad = sum(parts[1:], parts[0])
            torch.nn.utils.clip_grad_norm_(network.parameters(), 0.5)
            pace = min(n / 100, 1.002 - n / updates)
            adam.param_groups[0]["lr"] = 0.004 * pace
            adam.step()
            muon.step(0.015 * pace)
            recent += [loss for loss, _ in shares]
            if n % max(updates // 20, 1) == 0:
                beat, clear = (" ".join(f"{v:.4f}" for v in row) for row in torch.stack(recent).mean(0))
                print(
                    f"{n}/{updates} after {time.monotonic() - started:.0f} s: beats {beat}, clear {clear}", flush=True
                )
                recent = []


def write(network: Network, inputs: Tensor, package: Path) -> None:
    """Writes the weights, and an example from which Go's tests learn what the answers must be."""
    network.round_weights()
    (package / "weights.bin").write_bytes(network.encode())
    with torch.no_grad():
        example = torch.cat([inputs.flatten(), network(inputs.contiguous()).sigmoid().flatten()])
    (package / "testdata" / "example.bin").write_bytes(example.numpy().astype("<f4").tobytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path, help="the program built from train/examples")
    parser.add_argument("package", type=Path, help="the folder of the Go package that embeds the weights")
    parser.add_argument("--updates", type=int, default=22000, help="how many batches to learn from")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    torch.manual_seed(args.seed)
    torch.set_num_threads(1)
    network, examples = Network(), batches(args.examples, args.seed)
    train(network, examples, args.updates)
    write(network, next(examples)[:160, :1, :INPUTS], args.package)


if __name__ == "__main__":
    main()
