"""MindSpore marks a function for removal in its docstring alone, with no warning."""

import ast
import functools
import re

from mindelec_mad.runtime import start

PACKAGES = ("mindelec_mad", "reproduce", "benchmarks")


def marked_in(source):
    """What the source uses of MindSpore that is marked, as a whole and not for one option."""
    start("CPU")
    import mindspore as ms

    roots = {"ms": ms, "_mindspore()": ms, "ops": ms.ops, "nn": ms.nn, "Tensor": ms.Tensor}
    marked = set()
    for node in ast.walk(ast.parse(source)):
        if not isinstance(node, ast.Attribute):
            continue
        root, *names = ast.unparse(node).split(".")
        if root == "np":
            continue
        if root in roots:
            used = functools.reduce(lambda owner, n: getattr(owner, n, None), names, roots[root])
        else:  # perhaps a tensor's method
            used = getattr(ms.Tensor, node.attr, None) if "from mindspore" in source else None
        summary = re.split(r"\n\s*(?:Args|Inputs):", str(used.__doc__))[0]
        if re.search(
            r"(?i)\b(?:this|the) \w+ (?:is|will be|has been) (?:deprecated|removed)", summary
        ):
            marked.add(ast.unparse(node))
    return marked


def test_the_marks_are_found():
    used = {"ops.unstack", "ops.slice", "ops.expand_dims", "ms.get_context", "Tensor.from_numpy"}
    assert marked_in("\n".join([*used, "ops.sin"])) == used


def test_nothing_that_we_call_is_marked(root):
    files = [path for package in PACKAGES for path in (root / package).rglob("*.py")]
    found = {path.name: marked_in(path.read_text(encoding="utf-8")) for path in files}
    # That benchmark times graph mode, which nothing else sets.
    found["cells.py"] -= {"ms.set_context"}
    assert {name: marks for name, marks in found.items() if marks} == {}
