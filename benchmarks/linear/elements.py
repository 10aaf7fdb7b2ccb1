"""Quadratic triangles in scikit-fem: assembly, a sparse solve, and values at points."""

from collections.abc import Callable
from typing import Any

import cvxopt
import cvxopt.cholmod
import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree

_ELEMENT = skfem.ElementTriP2()
_POISSON = 0.3


class Space:
    """Nodal values are [outputs, nodes], and functions take points x + iy."""

    def __init__(self, mesh: skfem.Mesh) -> None:
        self.basis = skfem.Basis(mesh, _ELEMENT)
        self.nodes = (1, 1j) @ self.basis.doflocs

    def on(self, boundary: str) -> np.ndarray:
        return self.basis.get_dofs(boundary).all()

    def stiffness(self, reaction: float = 0.0) -> Any:
        """Of −Δu + reaction · u."""

        def form(u: Any, v: Any, _: Any) -> Any:
            slopes = u.grad[0] * v.grad[0] + u.grad[1] * v.grad[1]
            return slopes + reaction * u * v if reaction else slopes

        return skfem.BilinearForm(form).assemble(self.basis)

    def plane_stress(self, young: float) -> Any:
        """From three scalar forms, which is several times quicker than one vector form."""

        def block(i: int, j: int) -> Any:
            return skfem.BilinearForm(lambda u, v, _: v.grad[i] * u.grad[j]).assemble(self.basis)

        xx, yy, xy, shear = block(0, 0), block(1, 1), block(0, 1), (1 - _POISSON) / 2
        mixed = _POISSON * xy + shear * xy.T
        blocks = [[xx + shear * yy, mixed], [mixed.T, yy + shear * xx]]
        return young / (1 - _POISSON**2) * sparse.bmat(blocks, format="csr")

    def mass(self, boundary: str) -> Any:
        return skfem.BilinearForm(lambda u, v, _: u * v).assemble(self._along(boundary))

    def source(self, density: Callable[[Any], Any]) -> np.ndarray:
        given = density(np.tensordot((1, 1j), self.basis.global_coordinates(), 1))
        return skfem.LinearForm(lambda v, _: given * v).assemble(self.basis)

    def flux(self, boundary: str, density: Callable[[Any, Any], Any]) -> np.ndarray:
        """The density takes points and outward normals. It is integrated as a complex number."""
        along = self._along(boundary)
        given = density(
            *(np.tensordot((1, 1j), a, 1) for a in (along.global_coordinates(), along.normals))
        )
        return skfem.LinearForm(lambda v, _: given * v, dtype=complex).assemble(along)

    def values_at(self, values: np.ndarray, points: np.ndarray) -> np.ndarray:
        """[points, outputs]. scikit-fem's own probes take no curved triangles."""
        z, dofs = points @ (1, 1j), self.basis.element_dofs
        a, b, c = self.nodes[dofs[:3]]

        def local(offset: np.ndarray, cells: np.ndarray) -> np.ndarray:
            first, second = (b - a)[cells], (c - a)[cells]
            both = [(offset.conj() * second).imag, (first.conj() * offset).imag]
            return np.array(both) / (first.conj() * second).imag

        centres = (a + b + c) / 3
        _, near = KDTree(np.column_stack([centres.real, centres.imag])).query(
            points, min(12, len(a))
        )
        r, s = local(z[:, None] - a[near], near)
        cells = near[np.arange(len(z)), np.min([r, s, 1 - r - s], axis=0).argmax(axis=1)]
        place = local(z - a[cells], cells)
        for _ in range(20):  # the straight triangle's map is close to the curved one's
            shapes = np.array([_ELEMENT.lbasis(place, k)[0] for k in range(6)])
            place += local(z - (shapes * self.nodes[dofs[:, cells]]).sum(axis=0), cells)
        return (shapes * values.reshape(-1, len(self.nodes))[:, dofs[:, cells]]).sum(axis=1).T

    def _along(self, boundary: str) -> skfem.FacetBasis:
        return skfem.FacetBasis(
            self.basis.mesh, _ELEMENT, facets=boundary, dofs=self.basis.dofs, intorder=6
        )


def held(matrix: Any, load: Any, dofs: np.ndarray, values: Any) -> np.ndarray:
    """Solves a positive definite system with those values given, by CHOLMOD's Cholesky factor."""
    solution = np.zeros(matrix.shape[0])
    solution[dofs] = values
    inner, right, _, free = skfem.condense(matrix, load + 0 * solution, x=solution, D=dofs)
    lower, result = sparse.tril(inner.tocsc()), cvxopt.matrix(right)
    entries = map(cvxopt.matrix, (lower.data, lower.row.astype(int), lower.col.astype(int)))
    cvxopt.cholmod.linsolve(cvxopt.spmatrix(*entries), result)
    solution[free] = np.ravel(result)
    return solution


def indefinite(matrix: Any, load: np.ndarray) -> np.ndarray:
    """Solves a symmetric system by SuperLU, with the ordering that suits symmetry."""
    options = {"SymmetricMode": True}
    return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options=options).solve(
        load
    )
