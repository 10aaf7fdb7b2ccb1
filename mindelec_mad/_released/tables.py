"""The released name of the numbers that are read from a file."""

from ..inputs.tables import NumericRows

Table = NumericRows
