"""From the formula of the bubbles on a triangle to their stiffness matrix, which is proved sparse at every order.

Needs `pip install scipy`.
"""

import sympy
from sympy import jacobi, legendre

import holomax_codegen

i, j, x, y = sympy.symbols("i j x y")
u, v = sympy.Function("u")(x, y), sympy.Function("v")(x, y)

t = 2 * y / (1 - x) - 1
across = (1 - x) ** i * (legendre(i, t) - legendre(i - 2, t)) / (2 * i - 1)
along = 2 * x * jacobi(j - 1, 2 * i - 1, 1, 2 * x - 1) / j

bubbles = holomax_codegen.Basis(
    name="bubbles",
    variables=[x, y],
    indices=[i, j],
    lowest=[2, 1],
    expression=across * along,
    domain=[(x, 0, 1), (y, 0, 1 - x)],
    form=[{"name": "stiffness", "integrand": u.diff(x) * v.diff(x) + u.diff(y) * v.diff(y)}],
)
derived = holomax_codegen.derive(bubbles)
print(holomax_codegen.audit(derived))

(band,) = derived.bands
diagonal = sum(entry.value for entry in band.entries if entry.at == (i, j) and entry.valid.subs({i: 9, j: 9}))
print("the diagonal, away from the lowest indices:", sympy.factor(diagonal))

matrix = holomax_codegen.matrix(derived, "stiffness", order=40)
stiffness = matrix.to_scipy()
print(f"order 40: {stiffness.shape[0]} rows, {stiffness.nnz} entries, and the first is {matrix.entries[0].value}")
