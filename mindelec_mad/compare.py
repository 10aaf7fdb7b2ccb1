"""Set finished runs of `train` side by side, in one plot and one table.

The runs must have the same unseen tasks. Those that differ only in their seed share a row.
Exit status: 0 done, 2 bad input.
"""

from pathlib import Path

from .commands import cli


def main() -> int:
    parser = cli.Parser(
        "python -m mindelec_mad.compare", __doc__, reads_text=False, uses_device=False
    )
    add = parser.add_argument
    add("runs", nargs="+", type=Path, metavar="RUN", help="a directory that train has filled")
    add("--out", required=True, type=Path, metavar="DIR", help="gets comparison.png, .md and more")
    arguments = parser.parse_args()
    from .training.comparison import compare  # imports Matplotlib

    print(f"{compare(arguments.runs, arguments.out)}Written to {arguments.out}")
    return 0


if __name__ == "__main__":
    cli.run(main)
