"""The columns of a training history, an array with one row for each recorded step."""

STEP, SECONDS, ERROR = range(3)
FIRST_LOSS = 3
LOSSES = slice(FIRST_LOSS, None)  # each term's mean square
