"""Several encodings side by side, with their operators carried over."""

from .encoding import Product

__all__ = ["Product"]
