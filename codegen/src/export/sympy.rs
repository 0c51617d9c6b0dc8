//! One Python script: the modules of the prover, and then a file's claims as data.

use holomax_formula::Formula;
use itertools::Itertools;

use super::Notation::Sympy;
use super::escape::python_string;
use super::hints::hints;
use crate::recurrence::{Block, Definition, Parameter, Part, Range, Recurrences, Relation, Term};

/// Each module follows those that it imports. They share one namespace in the script.
const PROVER: [&str; 18] = [
    include_str!("python/__init__.py"),
    include_str!("python/outcome.py"),
    include_str!("python/ratio.py"),
    include_str!("python/signs.py"),
    include_str!("python/cell.py"),
    include_str!("python/element.py"),
    include_str!("python/elementary.py"),
    include_str!("python/formula.py"),
    include_str!("python/family.py"),
    include_str!("python/series.py"),
    include_str!("python/recurrent.py"),
    include_str!("python/classical.py"),
    include_str!("python/coordinates.py"),
    include_str!("python/claims.py"),
    include_str!("python/setting.py"),
    include_str!("python/identity.py"),
    include_str!("python/sweep.py"),
    include_str!("python/report.py"),
];

pub(super) fn script(all: &Recurrences) -> String {
    let standalone = |module: &str| module.lines().filter(|line| !line.starts_with("from .")).join("\n");
    let data = format!("{}\n\nif __name__ == \"__main__\":\n    sys.exit(main(CLAIMS))\n", claims(all));
    PROVER.map(standalone).into_iter().chain([data]).join(&format!("\n\n\n# {}\n", "=".repeat(118)))
}

fn claims(all: &Recurrences) -> String {
    let fields = [
        format!("parameters={{{}}}", all.parameters.iter().map(parameter).join(", ")),
        block("families=[", all.families.iter().map(family), "]"),
        block("operators=[", all.named_parts().map(|(name, _, part)| operator(&name, part)), "]"),
    ];
    block("CLAIMS = Claims(", fields, ")")
}

fn parameter(parameter: &Parameter) -> String {
    let bound = parameter.above.map_or("None".into(), |bound| python_string(&bound.to_string()));
    format!("{}: {bound}", name(&parameter.name))
}

fn family(definition: &Definition) -> String {
    let hints = hints(definition);
    let hints = hints.iter().map(|(generator, image)| format!("{}: {}", name(generator), formula(image)));
    let fields = [
        name(&definition.name),
        format!("arguments={}", names(&definition.arguments)),
        format!("recurrence={}", formula(&definition.operators[0])),
        format!("initial={}", formulas(&definition.initial)),
        block("hints={", hints, "}"),
    ];
    block("Definition(", fields, ")")
}

fn basis(part: &Part, side: Option<usize>) -> String {
    let (basis, point) = part.side(side);
    let fields = [
        format!("indices={}", names(&basis.indices)),
        format!("lowest={}", tuple(&basis.lowest)),
        format!("variables={}", names(&basis.variables)),
        format!("expression={}", python_string(&Sympy.formula(&part.exported(side)))),
        format!("point={}", formulas(point)),
    ];
    block("Basis(", fields, ")")
}

fn operator(name: &str, part: &Part) -> String {
    let fields = [
        python_string(name),
        format!("source={}", basis(part, None)),
        format!("degree_slopes=[{}]", part.source.degree.iter().map(|(slopes, _)| tuple(slopes)).join(", ")),
        format!("hierarchical={}", boolean(part.source.hierarchical)),
        block("target=[", (0..part.target.blocks.len()).map(|block| basis(part, Some(block))), "]"),
        block("relations=[", part.relations.iter().map(|own| relation(&part.source, own)), "]"),
    ];
    block("Operator(", fields, ")")
}

fn relation(basis: &Block, relation: &Relation) -> String {
    let range = |range: &Range| format!("Range({}, fixed={})", range.from, boolean(range.fixed));
    let term = |term: &Term| {
        let at = term.at.iter().map(|&index| python_string(&Sympy.indices(basis, &[index]))).join(", ");
        let block = term.block.filter(|&block| block > 0).map(|block| format!(", block={block}")).unwrap_or_default();
        format!("Term([{at}], {}{block})", formula(&term.coefficient))
    };
    let fields = [
        python_string(&relation.name),
        format!("valid=[{}]", relation.valid.iter().map(range).join(", ")),
        block("source=[", relation.source.iter().map(term), "]"),
        block("target=[", relation.target.iter().map(term), "]"),
    ];
    block("Relation(", fields, ")")
}

/// The items between brackets, each on indented lines of its own.
fn block(open: &str, items: impl IntoIterator<Item = String>, close: &str) -> String {
    let lines = items.into_iter().map(|item| format!("\n    {},", item.replace('\n', "\n    "))).join("");
    format!("{open}{lines}{}{close}", if lines.is_empty() { "" } else { "\n" })
}

fn name(name: &str) -> String {
    python_string(&Sympy.name(name))
}

fn names(names: &[String]) -> String {
    format!("[{}]", names.iter().map(|own| name(own)).join(", "))
}

fn formula(formula: &Formula) -> String {
    python_string(&Sympy.formula(formula.root()))
}

fn formulas(formulas: &[Formula]) -> String {
    format!("[{}]", formulas.iter().map(formula).join(", "))
}

fn tuple(numbers: &[i64]) -> String {
    format!("({}{})", numbers.iter().join(", "), if numbers.len() == 1 { "," } else { "" })
}

fn boolean(value: bool) -> &'static str {
    if value { "True" } else { "False" }
}
