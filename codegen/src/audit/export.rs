//! A whole file of relations for a referee's own tools.

use holomax_formula::Formula;
use itertools::Itertools;

use super::Notation;
use crate::recurrence::{Basis, Index, Map, Range, Recurrences, Relation, Term};

impl Recurrences {
    /// The definitions and the stored relations in another notation. It does not check them.
    pub fn export(&self, notation: Notation) -> String {
        match notation {
            Notation::Latex => self.latex(),
            Notation::Mathematica => include_str!("check.wl").replace("(* DATA *)\n", &self.mathematica()),
            Notation::Sympy => include_str!("check.py").replace("# DATA\n", &self.sympy()),
        }
    }

    fn indices_in(&self, notation: Notation, at: &[Index]) -> String {
        Index::text_of_all(at, &self.basis().indices.iter().map(|name| notation.name(name)).collect_vec())
    }

    fn sympy(&self) -> String {
        let function = |formula: &Formula| format!("lambda v: {}", Notation::Sympy.formula(formula.root()));
        let functions = |formulas: &[Formula]| formulas.iter().map(function).join(", ");
        let parameters = self.parameters.iter().map(|parameter| &parameter.name).collect_vec();
        let mut text = format!("PARAMETERS += {parameters:?}\n");
        for family in &self.families {
            let (first, initial) = (function(&family.operators[0]), functions(&family.initial));
            text += &format!("F[{:?}] = family({:?}, {first}, [{initial}])\n", family.name, family.arguments);
        }
        for Basis { indices, lowest, variables, expression, .. } in &self.bases {
            text += &format!("BASES.append(Basis({indices:?}, {lowest:?}, {variables:?}, {}))\n", function(expression));
        }
        for map in &self.maps {
            let (apply, point, arguments) = (function(&map.apply), functions(&map.point), functions(&map.arguments));
            text += &format!("\noperator = Operator({apply}, [{point}], BASES[{}], [{arguments}])\n", map.target);
            for Relation { name, valid, source, target } in &map.relations {
                let term = |term: &Term| {
                    format!(
                        "    (lambda v: [{}], {}),\n",
                        self.indices_in(Notation::Sympy, &term.at),
                        function(&term.coefficient)
                    )
                };
                let valid = valid.iter().map(|range| (range.from, u8::from(range.fixed))).collect_vec();
                let [source, target] = [source, target].map(|terms| terms.iter().map(term).join(""));
                text +=
                    &format!("RELATIONS.append(Relation({name:?}, operator, {valid:?}, [\n{source}], [\n{target}]))\n");
            }
        }
        text
    }

    fn mathematica(&self) -> String {
        let notation = Notation::Mathematica;
        let names = |names: &[String], suffix: &str| names.iter().map(|name| notation.name(name) + suffix).join(", ");
        let formulas =
            |formulas: &[Formula]| formulas.iter().map(|formula| notation.formula(formula.root())).join(", ");
        let mut text = String::new();
        for family in &self.families {
            let [name, n, shift] = [&family.name, &family.arguments[0], &format!("S_{}", family.arguments[0])]
                .map(|name| notation.name(name));
            let (rest, initial) = (names(&family.arguments[1..], "_"), formulas(&family.initial));
            let coefficients = format!(
                "Function[{{{n}}}, CoefficientList[{}, {shift}]]",
                notation.formula(family.operators[0].root())
            );
            text += &format!("finite{name}[degree$_, {rest}] := recur[degree$, {{{initial}}}, {coefficients}];\n");
        }
        for Basis { name, indices, lowest, variables, expression, .. } in &self.bases {
            let inside = indices
                .iter()
                .zip(lowest)
                .map(|(name, lowest)| format!("{} >= {lowest}", notation.name(name)))
                .join(", ");
            let (indices, variables, value) =
                (names(indices, "_"), names(variables, "_"), notation.formula(expression.root()));
            text += &format!("basis[{name:?}][{indices}][{variables}] := If[And[{inside}], {value}, 0];\n");
        }
        let (basis, mut relations) = (self.basis(), Vec::new());
        let (indices, variables) = (names(&basis.indices, ""), names(&basis.variables, ""));
        for Map { name, apply, point, target, arguments, relations: own } in &self.maps {
            let derivatives = basis.variables.iter().map(|name| notation.name(&format!("D_{name}"))).join(", ");
            let (apply, member) =
                (notation.formula(apply.root()), format!("basis[{:?}][at$][{}]", basis.name, formulas(point)));
            text += &format!(
                "source[{name:?}][at$___] := firstOrder[{apply}, {{{derivatives}}}, {{{variables}}}, {member}];\n"
            );
            text += &format!(
                "target[{name:?}][at$___] := basis[{:?}][at$][{}];\n",
                self.bases[*target].name,
                formulas(arguments)
            );
            for relation in own {
                let side = |side: &str, terms: &[Term]| {
                    let term = |term: &Term| {
                        format!(
                            "({})*{side}[{name:?}][{}]",
                            notation.formula(term.coefficient.root()),
                            self.indices_in(notation, &term.at)
                        )
                    };
                    if terms.is_empty() { "0".into() } else { terms.iter().map(term).join("\n    + ") }
                };
                let range = |range: &Range| {
                    format!(
                        "{{{}, {}}}",
                        range.from,
                        if range.fixed { range.from.to_string() } else { "Infinity".into() }
                    )
                };
                let (valid, source, target) = (
                    relation.valid.iter().map(range).join(", "),
                    side("source", &relation.source),
                    side("target", &relation.target),
                );
                relations.push(format!(
                    "  {{{:?}, {{{valid}}}, Function[{{{indices}}}, {{\n    {source},\n    {target}}}]}}",
                    relation.name
                ));
            }
        }
        text + &format!(
            "\n(* Each: its name, the range of each index, and its two sides. *)\nrelations = {{\n{}\n}};\n",
            relations.join(",\n")
        )
    }

    fn latex(&self) -> String {
        let notation = Notation::Latex;
        let names = |names: &[String]| names.iter().map(|name| notation.name(name)).collect_vec();
        let (word, letter) = (
            |name: &str| name.replace('_', "\\_"),
            |at: usize| if at == 0 { "\\varphi".into() } else { format!("\\psi^{{({at})}}") },
        );
        let formulas =
            |formulas: &[Formula]| formulas.iter().map(|formula| notation.formula(formula.root())).join(", ");
        let mut text = format!(
            "\\documentclass{{article}}\n\\usepackage{{amsmath}}\n\\allowdisplaybreaks\n\\begin{{document}}\n\\section*{{{}}}\n",
            word(self.name())
        );
        text += "A term whose index lies outside its basis is left out.\n";
        for family in &self.families {
            let (name, operators, initial) =
                (notation.name(&family.name), formulas(&family.operators), formulas(&family.initial));
            text += &format!("The family ${name}$ starts with ${initial}$, and is annihilated by ${operators}$.\n");
        }
        for (at, basis) in self.bases.iter().enumerate() {
            let (indices, variables) = (names(&basis.indices), names(&basis.variables).join(", "));
            let lowest =
                indices.iter().zip(&basis.lowest).map(|(name, lowest)| format!(",\\ {name} \\ge {lowest}")).join("");
            text += &format!(
                "\\[ {}_{{{}}}({variables}) = {}{lowest} \\]\n",
                letter(at),
                indices.join(","),
                notation.formula(basis.expression.root())
            );
        }
        for map in &self.maps {
            let (apply, point, target) = (notation.factor(map.apply.root()), formulas(&map.point), letter(map.target));
            text += &format!(
                "\\subsection*{{{}}}\nHere $f = {apply}\\,\\varphi({point})$ and $g = {target}({})$.\n",
                word(&map.name),
                formulas(&map.arguments)
            );
            for relation in &map.relations {
                let side = |letter: &str, terms: &[Term]| {
                    let term = |term: &Term| {
                        let coefficient = term.coefficient.root();
                        let is_sum = matches!(coefficient.kind, holomax_formula::Kind::Sum(_));
                        let coefficient =
                            if is_sum { notation.factor(coefficient) } else { notation.formula(coefficient) };
                        format!("{coefficient}\\,{letter}_{{{}}}", self.indices_in(notation, &term.at))
                    };
                    if terms.is_empty() {
                        "0".into()
                    } else {
                        terms.iter().map(term).join(" \\\\\n&\\quad + ").replace("+ -", "- ")
                    }
                };
                let valid = Range::text_of_all(&relation.valid, &names(&self.basis().indices)).replace(">=", "\\ge");
                let (source, target) = (side("f", &relation.source), side("g", &relation.target));
                text += &format!(
                    "\n{}, for ${valid}$:\n\\begin{{align*}}\n&{source} \\\\\n&= {target}\n\\end{{align*}}\n",
                    word(&relation.name)
                );
            }
        }
        text + "\\end{document}\n"
    }
}
