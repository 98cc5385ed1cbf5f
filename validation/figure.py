"""One comparison with a figure from outside the project."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    """An outside figure, ours, and the absolute difference that its source's rounding or noise allows."""

    name: str
    published: float
    ours: float
    tolerance: float
    source: str

    @property
    def met(self) -> bool:
        """Whether ours lies within the tolerance."""
        return bool(abs(self.ours - self.published) <= self.tolerance)
