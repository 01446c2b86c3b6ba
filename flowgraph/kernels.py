"""What a block that is written as kernels works with. docs/kernels.md is the guide."""

from .model.results import Floats
from .model.tapes import Marker, Queue, Rows, Trail, table

__all__ = ["Floats", "Marker", "Queue", "Rows", "Trail", "table"]
