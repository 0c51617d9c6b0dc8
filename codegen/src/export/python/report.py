"""The command line, and the verdict on each claim."""

import argparse
import sys
from collections.abc import Callable

from .claims import Claims, Relation
from .identity import expand_lowest, prove_identity
from .outcome import Refuted, Undecided
from .setting import Setting, Sides, all_functions
from .sweep import check_bounded_parameters, check_coverage, check_order, check_solvable

# A sum of so many terms is as deep a tree.
RECURSION_LIMIT = 5000


def say(line: str) -> None:
    """A name may hold characters that would break the line, or that the terminal lacks."""
    visible = "".join(character if character.isprintable() else ascii(character)[1:-1] for character in line)
    encoding = sys.stdout.encoding or "ascii"
    print(visible.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def passes(name: str, check: Callable[..., None], *arguments: object) -> bool:
    try:
        check(*arguments)
    except Refuted as failure:
        say(f"{name}: FAILS {failure}")
    except Undecided as failure:
        say(f"{name}: UNDECIDED {failure}")
    except RecursionError:
        say(f"{name}: UNDECIDED as a formula is too deep for Python")
    else:
        return True
    return False


def screen(sides: Sides, relation: Relation, count: int) -> None:
    check_order(sides.setting, sides.operator, relation)
    expand_lowest(sides, relation, count)


def prove(sides: Sides, relation: Relation) -> None:
    prove_identity(sides, relation)
    check_solvable(sides.setting, relation)
    check_bounded_parameters(sides.setting, relation)
    say(f"{relation.name}: holds at every index of its range")


def verify(claims: Claims, count: int) -> bool:
    """Whether everything is proved. The slow proofs start only if the quick checks find no fault."""
    if not claims.operators:
        say("the file has no operators")
        return False
    functions = all_functions(claims)
    all_sides = [Sides(Setting(claims, functions, operator.source), operator) for operator in claims.operators]
    relations = [(sides, relation) for sides in all_sides for relation in sides.operator.relations]
    quick = [passes(operator.name, check_coverage, operator) for operator in claims.operators]
    quick += [passes(relation.name, screen, sides, relation, count) for sides, relation in relations]
    return all(quick) and all([passes(relation.name, prove, sides, relation) for sides, relation in relations])


def main(claims: Claims) -> int:
    parser = argparse.ArgumentParser(description="Proves the relations in this file for all indices.")
    parser.add_argument("count", nargs="?", type=int, default=4, help="how many low indices to multiply out first")
    count = parser.parse_args().count
    sys.setrecursionlimit(RECURSION_LIMIT)
    proved = verify(claims, count)
    say("Everything is proved." if proved else "NOT PROVED.")
    return 0 if proved else 1
