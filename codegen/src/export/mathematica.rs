//! The definitions and the relations in the Wolfram Language, between the two halves of `check.wl`.

use itertools::Itertools;

use super::Notation::Mathematica;
use super::escape::mathematica_string;
use crate::recurrence::{Basis, Definition, Map, Range, Recurrences, Relation, Term};

pub(super) fn script(all: &Recurrences) -> String {
    let families = all.families.iter().map(family).join("");
    let bases = all.bases.iter().map(basis).join("");
    let operators = all.maps.iter().map(|map| operator(all, map)).join("");
    let relations =
        all.maps.iter().flat_map(|map| map.relations.iter().map(|own| relation(all.basis(), map, own))).join(",\n");
    let data = format!(
        "{families}{bases}{operators}\n\
         (* Each: its name, the range of each index, and its two sides. *)\nrelations = {{\n{relations}\n}};"
    );
    include_str!("check.wl").replace("(* DATA *)", &data)
}

fn patterns(names: &[String]) -> impl Iterator<Item = String> {
    Mathematica.names(names).into_iter().map(|name| name + "_")
}

fn family(family: &Definition) -> String {
    let (degree, rest) = (&family.arguments[0], &family.arguments[1..]);
    let head = Mathematica.call(&family.name, &["$degree_".into()].into_iter().chain(patterns(rest)).collect_vec());
    let (recurrence, initial) =
        (Mathematica.formula(family.operators[0].root()), Mathematica.formulas(&family.initial));
    let (shift, degree) = (Mathematica.name(&format!("S_{degree}")), Mathematica.name(degree));
    format!(
        "{head} := recur[$degree, {{{initial}}}, Function[{{{degree}}}, CoefficientList[{recurrence}, {shift}]]];\n"
    )
}

fn basis(basis: &Basis) -> String {
    let bound = |(name, lowest): (&String, &i64)| format!("{} >= {lowest}", Mathematica.name(name));
    let inside = basis.indices.iter().zip(&basis.lowest).map(bound).join(", ");
    let (indices, variables) = (patterns(&basis.indices).join(", "), patterns(&basis.variables).join(", "));
    let (name, value) = (mathematica_string(&basis.name), Mathematica.formula(basis.expression.root()));
    format!("basis[{name}][{indices}][{variables}] := If[And[{inside}], {value}, 0];\n")
}

fn operator(all: &Recurrences, map: &Map) -> String {
    let member = |basis: &Basis, point| {
        format!("basis[{}][$at][{}]", mathematica_string(&basis.name), Mathematica.formulas(point))
    };
    let (source, target) = (member(all.basis(), &map.point), member(&all.bases[map.target], &map.arguments));
    let derivatives = all.basis().variables.iter().map(|name| Mathematica.name(&format!("D_{name}"))).join(", ");
    let variables = Mathematica.names(&all.basis().variables).join(", ");
    let (name, apply) = (mathematica_string(&map.name), Mathematica.formula(map.apply.root()));
    format!(
        "source[{name}][$at___] := firstOrder[{apply}, {{{derivatives}}}, {{{variables}}}, {source}];\n\
         target[{name}][$at___] := {target};\n"
    )
}

fn relation(basis: &Basis, map: &Map, relation: &Relation) -> String {
    let side = |side: &str, terms: &[Term]| {
        let term = |term: &Term| {
            let (coefficient, at) =
                (Mathematica.formula(term.coefficient.root()), Mathematica.indices(basis, &term.at));
            format!("({coefficient})*{side}[{}][{at}]", mathematica_string(&map.name))
        };
        if terms.is_empty() { "0".into() } else { terms.iter().map(term).join("\n    + ") }
    };
    let range = |&Range { from, fixed }: &Range| {
        if fixed { format!("{{{from}, {from}}}") } else { format!("{{{from}, Infinity}}") }
    };
    let (name, valid) = (mathematica_string(&relation.name), relation.valid.iter().map(range).join(", "));
    let indices = Mathematica.names(&basis.indices).join(", ");
    let (source, target) = (side("source", &relation.source), side("target", &relation.target));
    format!("  {{{name}, {{{valid}}}, Function[{{{indices}}}, {{\n    {source},\n    {target}}}]}}")
}
