//! The definitions and the relations in the Wolfram Language, between the two halves of `check.wl`.

use itertools::Itertools;

use super::Notation::Mathematica;
use super::escape::mathematica_string;
use crate::recurrence::{Block, Definition, Part, Range, Recurrences, Relation, Term};

pub(super) fn script(all: &Recurrences) -> String {
    let families = all.families.iter().map(family).join("");
    let operators = all.named_parts().map(|(name, _, part)| operator(&name, part)).join("");
    let relations = all
        .named_parts()
        .flat_map(|(name, _, part)| part.relations.iter().map(move |own| relation(&part.source, &name, own)))
        .join(",\n");
    let data = format!(
        "{families}{operators}\n\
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

/// Such as `source["dx"]`, or `target["dx", 1]` for the first block.
fn head(operator: &str, side: Option<usize>) -> String {
    let name = mathematica_string(operator);
    side.map_or(format!("source[{name}]"), |block| format!("target[{name}, {}]", block + 1))
}

fn operator(name: &str, part: &Part) -> String {
    let definition = |side: Option<usize>| {
        let ((basis, point), head) = (part.side(side), head(name, side));
        let bound = |(name, lowest): (&String, &i64)| format!("{} >= {lowest}", Mathematica.name(name));
        let inside = basis.indices.iter().zip(&basis.lowest).map(bound).join(", ");
        let (indices, variables) = (patterns(&basis.indices).join(", "), patterns(&basis.variables).join(", "));
        let (value, point) = (Mathematica.formula(&part.exported(side)), Mathematica.formulas(point));
        format!(
            "basis[{head}][{indices}][{variables}] := If[And[{inside}], {value}, 0];\n\
             {head}[$at___] := basis[{head}][$at][{point}];\n"
        )
    };
    [None].into_iter().chain((0..part.target.blocks.len()).map(Some)).map(definition).join("")
}

fn relation(basis: &Block, operator: &str, relation: &Relation) -> String {
    let side = |terms: &[Term]| {
        let term = |term: &Term| {
            let (coefficient, at) =
                (Mathematica.formula(term.coefficient.root()), Mathematica.indices(basis, &term.at));
            format!("({coefficient})*{}[{at}]", head(operator, term.block))
        };
        if terms.is_empty() { "0".into() } else { terms.iter().map(term).join("\n    + ") }
    };
    let range = |&Range { from, fixed }: &Range| {
        if fixed { format!("{{{from}, {from}}}") } else { format!("{{{from}, Infinity}}") }
    };
    let (name, valid) = (mathematica_string(&relation.name), relation.valid.iter().map(range).join(", "));
    let indices = Mathematica.names(&basis.indices).join(", ");
    let (source, target) = (side(&relation.source), side(&relation.target));
    format!("  {{{name}, {{{valid}}}, Function[{{{indices}}}, {{\n    {source},\n    {target}}}]}}")
}
