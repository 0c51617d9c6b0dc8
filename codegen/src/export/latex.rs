//! A LaTeX document that states the definitions and the relations.

use holomax_formula::Kind;
use itertools::Itertools;

use super::Notation::Latex;
use super::escape::latex_text;
use crate::recurrence::{Block, Definition, Map, Part, Range, Recurrences, Relation, Term};

const PREAMBLE: &str = "\\documentclass{article}\n\\usepackage{amsmath}\n\\allowdisplaybreaks\n\\begin{document}\n";

pub(super) fn document(all: &Recurrences) -> String {
    let title = latex_text(all.name());
    let families = all.families.iter().map(family).join("");
    let blocks = all.bases.iter().enumerate().flat_map(|(at, own)| own.blocks.iter().map(move |block| (at, block)));
    let bases = blocks.map(|(position, own)| basis(position, own)).join("");
    let operators = all.named_parts().map(|(name, map, part)| operator(&name, map, part)).join("");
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

/// What tells the blocks of a basis apart.
fn label(block: &Block) -> String {
    block.label.as_ref().map(|label| format!("\\text{{{}}};", latex_text(label))).unwrap_or_default()
}

fn basis(position: usize, basis: &Block) -> String {
    let (indices, variables) = (Latex.names(&basis.indices), Latex.names(&basis.variables).join(", "));
    let bounds = indices.iter().zip(&basis.lowest).map(|(name, lowest)| format!(",\\ {name} \\ge {lowest}")).join("");
    let value = Latex.formulas(&basis.components);
    let value = if basis.components.len() > 1 { format!("\\bigl({value}\\bigr)") } else { value };
    format!("\\[ {}_{{{}{}}}({variables}) = {value}{bounds} \\]\n", letter(position), label(basis), indices.join(","))
}

fn operator(name: &str, map: &Map, part: &Part) -> String {
    let component = if map.copies > 1 { format!("component {} of ", part.copy + 1) } else { String::new() };
    let source = latex_text(&map.action.split_whitespace().join(" "));
    let arguments = part.arguments.iter().filter(|own| !own.text().starts_with('['));
    let target = format!("{}({})", letter(map.target), arguments.map(|own| Latex.formula(own.root())).join(", "));
    let relations = part.relations.iter().map(|own| relation(part, own)).join("");
    let title = latex_text(name);
    format!("\\subsection*{{{title}}}\nHere $f$ is {component}\\texttt{{{source}}}, and $g = {target}$.\n{relations}")
}

fn relation(part: &Part, relation: &Relation) -> String {
    let valid = Range::text_of_all(&relation.valid, &Latex.names(&part.source.indices)).replace(">=", "\\ge");
    let valid = if valid.is_empty() { valid } else { format!(", for ${valid}$") };
    let (source, target) = (side(part, 'f', &relation.source), side(part, 'g', &relation.target));
    format!(
        "\n{}{valid}:\n\\begin{{align*}}\n&{source} \\\\\n&= {target}\n\\end{{align*}}\n",
        latex_text(&relation.name)
    )
}

fn side(part: &Part, letter: char, terms: &[Term]) -> String {
    let term = |term: &Term| {
        let root = term.coefficient.root();
        let coefficient = if matches!(root.kind, Kind::Sum(_)) { Latex.factor(root) } else { Latex.formula(root) };
        format!(
            "{coefficient}\\,{letter}_{{{}{}}}",
            label(part.side(term.block).0),
            Latex.indices(&part.source, &term.at)
        )
    };
    if terms.is_empty() { "0".into() } else { terms.iter().map(term).join(" \\\\\n&\\quad + ").replace("+ -", "- ") }
}
