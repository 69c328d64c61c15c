"""`neural` and `neural-fast`: small convolutional networks for any ratio."""

from .methods import Neural, NeuralFast

__all__ = ["Neural", "NeuralFast"]
