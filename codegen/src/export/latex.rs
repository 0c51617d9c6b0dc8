//! A LaTeX document that states the definitions and the relations.

use holomax_formula::Kind;
use itertools::Itertools;

use super::Notation::Latex;
use super::escape::latex_text;
use crate::recurrence::{Basis, Definition, Map, Range, Recurrences, Relation, Term};

const PREAMBLE: &str = "\\documentclass{article}\n\\usepackage{amsmath}\n\\allowdisplaybreaks\n\\begin{document}\n";

pub(super) fn document(all: &Recurrences) -> String {
    let title = latex_text(all.name());
    let families = all.families.iter().map(family).join("");
    let bases = all.bases.iter().enumerate().map(|(position, own)| basis(position, own)).join("");
    let operators = all.maps.iter().map(|map| operator(all.basis(), map)).join("");
    format!(
        "{PREAMBLE}\\section*{{{title}}}\nA term whose index lies outside its basis is left out.\n\
         {families}{bases}{operators}\\end{{document}}\n"
    )
}

/// The letter of the basis itself, or of a target.
fn letter(position: usize) -> String {
    if position == 0 { "\\varphi".into() } else { format!("\\psi^{{({position})}}") }
}

fn family(family: &Definition) -> String {
    let name = Latex.name(&family.name);
    let (initial, operators) = (Latex.formulas(&family.initial), Latex.formulas(&family.operators));
    format!("The family ${name}$ starts with ${initial}$, and is annihilated by ${operators}$.\n")
}

fn basis(position: usize, basis: &Basis) -> String {
    let (indices, variables) = (Latex.names(&basis.indices), Latex.names(&basis.variables).join(", "));
    let bounds = indices.iter().zip(&basis.lowest).map(|(name, lowest)| format!(",\\ {name} \\ge {lowest}")).join("");
    let value = Latex.formula(basis.expression.root());
    format!("\\[ {}_{{{}}}({variables}) = {value}{bounds} \\]\n", letter(position), indices.join(","))
}

fn operator(basis: &Basis, map: &Map) -> String {
    let source = format!("{}\\,\\varphi({})", Latex.factor(map.apply.root()), Latex.formulas(&map.point));
    let target = format!("{}({})", letter(map.target), Latex.formulas(&map.arguments));
    let relations = map.relations.iter().map(|own| relation(basis, own)).join("");
    format!("\\subsection*{{{}}}\nHere $f = {source}$ and $g = {target}$.\n{relations}", latex_text(&map.name))
}

fn relation(basis: &Basis, relation: &Relation) -> String {
    let valid = Range::text_of_all(&relation.valid, &Latex.names(&basis.indices)).replace(">=", "\\ge");
    let valid = if valid.is_empty() { valid } else { format!(", for ${valid}$") };
    let (source, target) = (side(basis, 'f', &relation.source), side(basis, 'g', &relation.target));
    format!(
        "\n{}{valid}:\n\\begin{{align*}}\n&{source} \\\\\n&= {target}\n\\end{{align*}}\n",
        latex_text(&relation.name)
    )
}

fn side(basis: &Basis, letter: char, terms: &[Term]) -> String {
    let term = |term: &Term| {
        let root = term.coefficient.root();
        let coefficient = if matches!(root.kind, Kind::Sum(_)) { Latex.factor(root) } else { Latex.formula(root) };
        format!("{coefficient}\\,{letter}_{{{}}}", Latex.indices(basis, &term.at))
    };
    if terms.is_empty() { "0".into() } else { terms.iter().map(term).join(" \\\\\n&\\quad + ").replace("+ -", "- ") }
}
