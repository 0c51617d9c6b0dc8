"""Proves the relations at the end of this file for all indices, with SymPy alone.

Run as `python FILE [COUNT]`. The status is 0 if everything is proved, and 1 if anything fails or stays undecided. Each
relation is first multiplied out at its COUNT lowest indices (4 by default), which finds most mistakes at once but is
no part of the proof.

It is proved that each relation holds on its whole range and can be solved for its first term there, that its other
source terms come later in a sweep, and that the ranges of each operator hold every index once. Norms and bands are
not checked.

The proof keeps indices, parameters and variables symbolic. It rewrites the difference of the two sides by
recurrences, which it proves first, until each polynomial occurs at neighbouring degrees only. What remains must be
zero. Whenever a step depends on the sign of a form in the indices, or on a divisor that may be zero, the range is cut
in two and each part is proved by itself. Parameters and variables are generic: a proved identity extends to their
special values wherever both sides are continuous.

Taken on trust are SymPy's arithmetic of polynomials, the laws of powers, Gamma(z+1) = z Gamma(z), and the formulas
marked DLMF (https://dlmf.nist.gov), which define the classical polynomials and give their symmetry.
"""
