"""How a solution shows itself in a notebook."""

import base64
import io
from html import escape

from ...family.solved import Solved
from ..report import Report


def html_of(solution: Solved, report: Report) -> str:
    """The verdict and the quantities, over its picture."""
    from ...plots.fields import solution_figure

    error = "unknown" if report.estimated_error is None else f"{report.estimated_error:.2g}"
    rows = [("Estimated error", error), ("Tolerance", f"{report.tolerance:g}")]
    for name, found in report.quantities.items():
        unit = "" if found.note else solution.family.symbols.get(name, "")
        rows.append((name, f"{found} {unit}".strip()))
    rows += [("Warning", warning) for warning in report.warnings]
    rows += [("Advice", report.advice)] if report.advice else []
    cells = (f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in rows)
    solution_figure(solution).savefig(picture := io.BytesIO(), format="png", dpi=80)
    verdict = "converged" if report.converged else "not converged"
    return (
        f"<p><strong>{escape(type(solution.family).__name__)}: {verdict}</strong></p>"
        f"<table>{''.join(cells)}</table>"
        f'<img alt="The fields and their errors" src="data:image/png;base64,'
        f'{base64.b64encode(picture.getvalue()).decode()}">'
    )
