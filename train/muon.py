"""The Muon optimiser (Jordan et al. 2024), in single precision. PyTorch's own needs bfloat16 to be fast."""

from collections.abc import Iterable

import torch
from torch import Tensor


def orthogonalised(matrices: Tensor) -> Tensor:
    """Brings every singular value of each matrix near to 1, by five Newton-Schulz steps."""
    x: Tensor = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        square = x @ x.mT
        x = 3.4445 * x + (2.0315 * square @ square - 4.7750 * square) @ x
    return x


class Muon:
    """Moves each matrix about equally far in every direction in which its gradient points."""

    def __init__(self, matrices: Iterable[Tensor]) -> None:
        alike: dict[torch.Size, list[Tensor]] = {}
        for matrix in matrices:
            alike.setdefault(matrix.shape, []).append(matrix)
        self.groups = [(group, torch.zeros(len(group), *shape)) for shape, group in alike.items()]

    @torch.no_grad()
    def step(self, rate: float) -> None:
        momentum, decay = 0.95, 0.02
        for group, velocity in self.groups:
            gradient = torch.stack([matrix.grad for matrix in group if matrix.grad is not None])
            velocity.mul_(momentum).add_(gradient)
            for matrix, move in zip(group, orthogonalised(gradient + momentum * velocity), strict=True):
                matrix.mul_(1 - rate * decay).sub_(move, alpha=rate)
