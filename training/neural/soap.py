"""SOAP (Vyas et al., 2024): Adam in the eigenbasis of each layer's gradient covariances."""

from collections.abc import Iterable

import torch
from torch import Tensor

MOMENTUM = 0.95
MEMORY = 0.99  # of the squared gradients and the covariances
REFRESH = 40  # steps between updates of the bases


class Soap(torch.optim.Optimizer):
    """For parameters of shape (term, output, input). The terms share the bases of the first."""

    def __init__(self, parameters: Iterable[Tensor]) -> None:
        super().__init__(parameters, {})

    @torch.no_grad()
    def descend(self, rate: float, decay: float) -> None:
        for parameter in self.param_groups[0]["params"]:
            if parameter.grad is None:
                continue
            gradient, state = parameter.grad, self.state[parameter]
            if not state:
                state.update(step=0, mean=torch.zeros_like(gradient), square=torch.zeros_like(gradient))
                for side, size in zip(("left", "right"), gradient.shape[1:], strict=True):
                    state[side], state[f"{side}_basis"] = torch.zeros(size, size), torch.eye(size)
            state["step"] += 1
            state["left"].addmm_(gradient[0], gradient[0].T, beta=MEMORY)
            state["right"].addmm_(gradient[0].T, gradient[0], beta=MEMORY)
            if state["step"] % REFRESH == 0:
                _refresh(state)

            left, right = state["left_basis"], state["right_basis"]
            rotated = left.T @ (gradient @ right)
            state["mean"].lerp_(rotated, 1 - MOMENTUM)
            # The rarer terms need a longer memory than the covariances.
            state["square"].lerp_(rotated.square_(), max(1 / state["step"], (1 - MEMORY) / 2))
            update = left @ (state["mean"] / state["square"].add(1e-20).sqrt_()) @ right.T
            parameter.add_(update.add_(parameter, alpha=decay), alpha=-rate)


def _refresh(state: dict) -> None:
    """Find the bases anew, and carry Adam's moments over to them."""
    turns = []
    for side in ("left", "right"):
        covariance = state[side].double()
        basis = torch.linalg.eigh(covariance + 1e-20 * torch.eye(len(covariance)))[1].float().contiguous()
        turns.append(state[f"{side}_basis"].T @ basis)
        state[f"{side}_basis"] = basis
    state["mean"] = turns[0].T @ state["mean"] @ turns[1]
    state["square"] = turns[0].T.square() @ state["square"] @ turns[1].square()
