"""The network, as PyTorch sees it. internal/beatnet runs the same sums, one step at a time."""

import struct
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.autograd.function import FunctionCtx
from torch.nn import functional

SAMPLES_PER_STEP = 4
INPUTS = 48
WIDTH = 48
GATES = 28


class Layer(NamedTuple):
    """A layer reads three steps, at these offsets from its own. An answer may be taken after it."""

    taps: tuple[int, int, int]
    answers: bool = False


# Only a positive offset makes the answers wait. They come 1, 3, 7, 15 and 32 steps after their samples.
LAYERS = (
    Layer((-1, 0, 1)),
    Layer((-2, -1, 0)),
    Layer((-4, -2, 0)),
    Layer((-7, -3, 0)),
    Layer((-16, -8, 0)),
    Layer((-44, -21, 0)),
    Layer((-5, -1, 0), answers=True),
    Layer((-2, 0, 2), answers=True),
    Layer((-3, 0, 4), answers=True),
    Layer((-8, 0, 8), answers=True),
    Layer((-27, 0, 12)),
    Layer((-4, 0, 4)),
    Layer((-1, 0, 1), answers=True),
)


def overlap(offset: int, steps: int, batch: int) -> tuple[slice, slice]:
    """The rows that an offset writes, and the rows that it reads. Beyond either end there are zeros."""
    rows, shift = max(steps - abs(offset), 0) * batch, abs(offset) * batch
    early, late = slice(0, rows), slice(shift, shift + rows)
    return (early, late) if offset > 0 else (late, early)


class Convolution(torch.autograd.Function):
    """A convolution whose taps are unevenly spaced. Written out, it is twice as fast as padding and slicing."""

    @staticmethod
    def forward(ctx: FunctionCtx, x: Tensor, weight: Tensor, bias: Tensor, taps: tuple[int, ...]) -> Tensor:
        ctx.save_for_backward(x, weight, torch.tensor(taps))
        steps, batch, _ = x.shape
        rows, out = x.flatten(0, 1), bias.repeat(steps * batch, 1)
        for offset, part in zip(taps, weight.chunk(len(taps), 1), strict=True):
            written, read = overlap(offset, steps, batch)
            out[written].addmm_(rows[read], part.T)
        return out.view(steps, batch, -1)

    @staticmethod
    def backward(ctx: FunctionCtx, *gradients: Tensor) -> tuple[Tensor, Tensor, Tensor, None]:
        x, weight, taps = ctx.saved_tensors  # type: ignore[attr-defined]  # PyTorch's stubs lack it
        steps, batch, _ = x.shape
        rows, out = x.flatten(0, 1), gradients[0].flatten(0, 1)
        of_rows, of_weight = torch.zeros_like(rows), []
        for offset, part in zip(taps.tolist(), weight.chunk(len(taps), 1), strict=True):
            written, read = overlap(offset, steps, batch)
            of_rows[read].addmm_(out[written], part)
            of_weight.append(out[written].T @ rows[read])
        return of_rows.view_as(x), torch.cat(of_weight, 1), out.sum(0), None


class Network(nn.Module):
    """The first layer widens the inputs. Each later one adds a gated convolution to what came before."""

    def __init__(self) -> None:
        super().__init__()
        later = LAYERS[1:]
        self.reads = nn.ModuleList([nn.Linear(3 * INPUTS, WIDTH), *(nn.Linear(3 * WIDTH, 2 * GATES) for _ in later)])
        self.writes = nn.ModuleList(nn.Linear(GATES, WIDTH) for _ in later)
        self.heads = nn.ModuleList(nn.Linear(WIDTH, 2 * SAMPLES_PER_STEP) for layer in later if layer.answers)
        with torch.no_grad():
            for bias in (p for p in self.heads.parameters() if p.dim() == 1):
                bias[:SAMPLES_PER_STEP] = -3  # about one sample in twenty holds a beat

    def forward(self, x: Tensor) -> Tensor:
        """Takes (step, example, input), and gives log odds as (answer, beat or clear, example, sample)."""
        answers, heads = [], iter(self.heads)
        for i, (layer, read) in enumerate(zip(LAYERS, self.reads, strict=True)):
            seen = Convolution.apply(x, read.weight, read.bias, layer.taps)  # type: ignore[no-untyped-call]
            x = x + self.writes[i - 1](functional.glu(seen)) if i > 0 else seen
            if layer.answers:
                answers.append(next(heads)(x))
        return torch.unflatten(torch.stack(answers), 3, (2, SAMPLES_PER_STEP)).permute(0, 3, 2, 1, 4).flatten(3)

    def round_weights(self) -> None:
        """Leaves the weights as the file will hold them."""
        for parameter in self.parameters():
            parameter.data = parameter.data.half().float()

    def encode(self) -> bytes:
        """The weights file, whose format internal/beatnet/weights.go gives."""

        def dense(linear: nn.Module | None) -> bytes:
            if not isinstance(linear, nn.Linear):
                return struct.pack("<2h", 0, 0)
            values = torch.cat([linear.weight.flatten(), linear.bias]).tolist()
            return struct.pack(f"<2h{len(values)}e", *linear.weight.shape, *values)

        heads = iter(self.heads)
        return b"".join(
            struct.pack("<3h", *layer.taps) + dense(read) + dense(write) + dense(next(heads) if layer.answers else None)
            for layer, read, write in zip(LAYERS, self.reads, [None, *self.writes], strict=True)
        )
