(* Relations exported by holomax-codegen. The last line checks each at its lowest indices.
   The polynomials are finite sums, which hold at degenerate parameters too and are zero for a negative degree.
   They run over $k, as Sum would capture a parameter of the file that is named k. *)

finiteJacobiP[n_, a_, b_, x_] := Sum[Pochhammer[a + $k + 1, n - $k] Pochhammer[n + a + b + 1, $k]
  If[$k == 0, 1, ((x - 1)/2)^$k]/($k! (n - $k)!), {$k, 0, n}];
evenOrOdd[n_, x_, weight_] := Sum[weight[$k] (-1)^$k If[n == 2 $k, 1, (2 x)^(n - 2 $k)]/($k! (n - 2 $k)!), {$k, 0, Floor[n/2]}];
finiteGegenbauerC[n_, l_, x_] := evenOrOdd[n, x, Pochhammer[l, n - #] &];
finiteHermiteH[n_, x_] := evenOrOdd[n, x, n! &];
finiteLaguerreL[n_, a_, x_] := Sum[Pochhammer[a + $k + 1, n - $k] If[$k == 0, 1, (-x)^$k]/($k! (n - $k)!), {$k, 0, n}];
finiteLegendreP[n_, x_] := If[n < 0, 0, LegendreP[n, x]];
finiteChebyshevT[n_, x_] := If[n < 0, 0, ChebyshevT[n, x]];
finiteChebyshevU[n_, x_] := If[n < 0, 0, ChebyshevU[n, x]];
recur[n_, initial_, coefficients_] := If[n < 0, 0, Fold[
  Append[#1, -Most[coefficients[#2]] . Take[#1, -Length[initial]]/Last[coefficients[#2]]] &,
  initial, Range[0, n - Length[initial]]][[n + 1]]];

(* DATA *)

holds[{_, ranges_, sides_}] := AllTrue[Tuples[Range[#1, Min[#2, #1 + 1]] & @@@ ranges],
  Simplify[Subtract @@ (sides @@ #)] === 0 &];
AssociationThread[First /@ relations, holds /@ relations]
