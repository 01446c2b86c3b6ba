"""The kinds of parameter that a block can declare. docs/writing-blocks.md lists them."""

from .model.params import (
    REQUIRED,
    Choice,
    Context,
    Duration,
    Field,
    File,
    Flag,
    Frequency,
    Integer,
    Level,
    ListOf,
    Maybe,
    NewField,
    Number,
    Param,
    Rate,
    Spliced,
    Text,
    Voltage,
    show,
)

__all__ = [
    "REQUIRED", "Choice", "Context", "Duration", "Field", "File", "Flag", "Frequency", "Integer",
    "Level", "ListOf", "Maybe", "NewField", "Number", "Param", "Rate", "Spliced", "Text", "Voltage",
    "show",
]  # fmt: skip
