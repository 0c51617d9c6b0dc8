"""Checks one conforming basis with SymPy alone: its space, its traces, its matrices and their closed forms.

Standard input holds JSON with `order`, the stored `file`, the `matrices` of that order, and for the tetrahedron the
file of its `face`.
"""

import itertools
import json
import math
import sys

import sympy
from sympy import QQ, Matrix, Poly, Rational, symbols
from sympy.polys.matrices import DomainMatrix


def curl(field, variables):
    if not isinstance(field, Matrix):
        return Matrix([field.diff(variables[1]), -field.diff(variables[0])])
    parts = [(0, 1)] if len(variables) == 2 else [(1, 2), (2, 0), (0, 1)]
    return Matrix([field[b].diff(variables[a]) - field[a].diff(variables[b]) for a, b in parts])


class Basis:
    def __init__(self, file, order):
        self.variables = variables = symbols(file["basis"]["variables"])
        self.names = {
            **dict(zip(file["basis"]["variables"], variables, strict=True)),
            "JacobiP": lambda n, a, b, at: sympy.jacobi_poly(n, a, b, symbols("t")).subs(symbols("t"), at),
            "grad": lambda f: Matrix([f.diff(variable) for variable in variables]),
            "curl": lambda f: curl(f, variables),
            "div": lambda f: Matrix([sum(own.diff(variable) for own, variable in zip(f, variables, strict=True))]),
        }
        for key, text in sorted(file["formulas"].items()):
            name, _, arguments = key.rstrip(")").partition("(")
            self.names[name] = self.helper(arguments.split(", "), text) if arguments else self.value(text)
        self.blocks = {block["name"]: block for block in file["basis"]["block"]}
        members = [(name, index) for name in self.blocks for index in self.indices(name, order)]
        self.members = sorted(members, key=lambda member: self.degree(*member))
        self.functions = [self.at(name, index, self.blocks[name]["expression"]) for name, index in self.members]

    def value(self, text, **values):
        result = sympy.sympify(text, self.names | values, evaluate=True)
        return result.applyfunc(sympy.cancel) if isinstance(result, Matrix) else sympy.cancel(result)

    def helper(self, arguments, text):
        return lambda *values: self.value(text, **dict(zip(arguments, values, strict=True)))

    def at(self, block, index, text):
        return self.value(text, **dict(zip(self.blocks[block].get("indices", []), map(Rational, index), strict=True)))

    def degree(self, block, index):
        return max((self.at(block, index, text) for text in self.blocks[block].get("degree", [])), default=sum(index))

    def indices(self, block, order):
        ranges = (range(lowest, order + 2) for lowest in self.blocks[block].get("lowest", []))
        return [index for index in itertools.product(*ranges) if self.degree(block, index) <= order]

    def terms(self, field):
        """The coefficients, by component and exponents."""
        parts = enumerate(field if isinstance(field, Matrix) else [field])
        return {(at, powers): c for at, part in parts for powers, c in Poly(part, *self.variables).terms() if c}

    def coefficients(self, fields):
        terms = [self.terms(field) for field in fields]
        keys = sorted(set().union(*terms))
        return keys, exact([[own.get(key, 0) for key in keys] for own in terms])

    def integral(self, powers):
        result = Poly({powers: 1}, *self.variables, domain=QQ)
        for at, variable in enumerate(self.variables):
            result = Poly(
                result.integrate(variable).as_expr().subs(variable, 1 - sum(self.variables[at + 1 :])), *self.variables
            )
        return result.as_expr()


def exact(rows):
    return DomainMatrix.from_list_sympy(len(rows), len(rows[0]), rows).convert_to(QQ)


def integrated(basis, form):
    operator = {"mass": lambda f: f} | {
        "stiffness": basis.names["grad"],
        "curl_curl": basis.names["curl"],
        "div_div": basis.names["div"],
    }
    keys, rows = basis.coefficients(map(operator[form], basis.functions))

    def moment(powers):
        return Rational(math.prod(map(math.factorial, powers)), math.factorial(sum(powers) + len(powers)))

    assert moment(keys[-1][1]) == basis.integral(keys[-1][1])
    gram = exact(
        [[moment([i + j for i, j in zip(p, q, strict=True)]) if a == b else 0 for b, q in keys] for a, p in keys]
    )
    return (rows * gram * rows.transpose()).to_Matrix().todok()


def check_band(basis, band, expected):
    places = {member: at for at, member in enumerate(basis.members)}
    names, stated = basis.blocks[band["row"]].get("indices", []), {}
    rows = [(dict(zip(names, index, strict=True)), at) for (block, index), at in places.items() if block == band["row"]]
    for entry, (index, row) in itertools.product(band["entries"], rows):
        if all(eval(f"[{entry['valid'].replace(' = ', ' == ')}]", {}, index)):
            column = places.get((band["column"], tuple(eval(f"[{entry['at']}]", {}, index))))
            if column is not None:
                value = sympy.sympify(entry["value"], {name: Rational(own) for name, own in index.items()})
                for place in {(row, column), (column, row) if band["mirrored"] else (row, column)}:
                    stated[place] = stated.get(place, 0) + value
    pairs = {(band["row"], band["column"]), (band["column"], band["row"])[:: 1 if band["mirrored"] else -1]}
    between = {
        place: value for place, value in expected.items() if tuple(basis.members[at][0] for at in place) in pairs
    }
    assert {place: value for place, value in stated.items() if value} == between, (band["form"], pairs)
    return len(between)


def traces(basis, kind):
    """For each facet, its corners and what must be continuous across it, in the first variables."""
    count = len(basis.variables)
    vertices = [sympy.zeros(count, 1), *(sympy.eye(count)[:, axis] for axis in range(count))]
    for corners in itertools.combinations(range(count + 1), count):
        tangents = Matrix.hstack(*(vertices[corner] - vertices[corners[0]] for corner in corners[1:]))
        point = dict(zip(basis.variables, vertices[corners[0]] + tangents * Matrix(basis.variables[:-1]), strict=True))
        part = {"h1": sympy.eye(1), "hcurl": tangents.T, "hdiv": Matrix([[tangents[1], -tangents[0]]])}[kind]
        yield corners, [(part * Matrix([f])).xreplace(point).expand() for f in basis.functions]


def check_traces(basis, kind, face):
    """A function shows on the facets that hold its vertex, edge or face alone, and alike on all of them."""
    seen = (
        {member: Matrix([f]).expand() for member, f in zip(face.members, face.functions, strict=True)} if face else {}
    )
    for corners, on_facet in traces(basis, kind):
        for (block, index), trace in zip(basis.members, on_facet, strict=True):
            entity, _, digits = block.partition("_")
            if entity == "cell" or not set(map(int, digits)) <= set(corners):
                assert trace.is_zero_matrix, (block, index, corners)
            else:
                name = (
                    "cell"
                    if entity == "face"
                    else f"{entity}_{''.join(str(corners.index(int(own))) for own in digits)}"
                )
                assert not trace.is_zero_matrix and trace == (
                    seen[name, index] if face else seen.setdefault((name, index), trace)
                )


def check_space(basis, name, order):
    """Independent functions of the right degree, as many as the space has dimensions."""
    count = len(basis.variables)
    for degree in range(3 if name == "hcurl_tetrahedron" else 1, order + 1):
        own = [f for member, f in zip(basis.members, basis.functions, strict=True) if basis.degree(*member) <= degree]
        keys, rows = basis.coefficients(own)
        whole = math.comb(degree + count, count) * (1 if name.startswith("h1") else count)
        # Nédélec's second kind has degree + 1 unknowns on an edge, and degree^2 - 1 on a face.
        dimension = whole - 6 * (degree + 1) - 4 * (degree**2 - 1) if name == "hcurl_tetrahedron" else whole
        assert len(own) == rows.rank() == dimension and max(sum(powers) for _, powers in keys) == degree, degree


def main():
    job = json.load(sys.stdin)
    file, order = job["file"], job["order"]
    basis, name = Basis(file, order), file["basis"]["name"]
    check_space(basis, name, order)
    check_traces(basis, name.partition("_")[0], Basis(job["face"], order) if job.get("face") else None)
    for form, matrix in job["matrices"].items():
        expected = integrated(basis, form)
        assert list(zip(matrix["blocks"], map(tuple, matrix["indices"]), strict=True)) == basis.members
        assert {(row, column): Rational(value) for row, column, value in matrix["entries"]} == expected, form
        stated = sum(check_band(basis, band, expected) for band in file["band"] if band["form"] == form)
        print(f"{form}: {len(expected)} entries, {stated} from formulas")


main()
