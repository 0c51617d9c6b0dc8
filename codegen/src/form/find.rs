//! The search for closed forms.

use holomax_formula::Formula;
use itertools::{Itertools, iproduct};
use rayon::prelude::*;

use super::closed::Closed;
use super::{Integral, Parameters, Product};
use crate::derive::{Effort, named};
use crate::error::{Error, Result};
use crate::module::Defined;
use crate::norm::{Collapse, Orthogonal};
use crate::number::FUNCTIONS;
use crate::recurrence::format::{
    BasisEntry, ClosedFormEntry, File, OperatorEntry, PairEntry, RelationEntry, Text, Texts,
};
use crate::recurrence::{Form, PI_NAMES, Recurrences};
use crate::search::Search;
use crate::syntax::{self, At};

/// In one, two, and more variables: how far from the edges of the index set a factor is expanded.
const DEPTH: [i64; 3] = [24, 10, 6];
const COLUMNS: usize = 2500;

/// Which factors of an integrand make the weight of the orthogonal functions. The others multiply `u`.
#[derive(Clone, Copy)]
struct Measure {
    weight: bool,
    coefficient: bool,
}

/// Where orthogonal functions come from.
enum Source<'a> {
    Collapse(Box<Collapse<'a>>),
    Declared(&'a BasisEntry),
}

/// A factor of an integrand, in one system of orthogonal functions.
#[derive(Clone)]
struct Factor {
    apply: String,
    system: BasisEntry,
}

impl PartialEq for Factor {
    fn eq(&self, other: &Self) -> bool {
        self.apply == other.apply && is_same_system(&self.system, &other.system)
    }
}

fn is_same_system(first: &BasisEntry, second: &BasisEntry) -> bool {
    (&first.expression, &first.weight) == (&second.expression, &second.weight)
}

/// For each product, its scale and its two factors.
type Plan = Vec<(String, [Factor; 2])>;

/// For each block, its relations if they were found.
type Expansions = Vec<Option<Vec<RelationEntry>>>;

struct Finder<'a> {
    all: &'a Recurrences,
    /// Without derived tables, and without operators.
    bare: File,
    families: &'a [Defined],
    search: &'a Search,
    tried: Vec<(Factor, Expansions)>,
}

impl Recurrences {
    /// The file with the closed forms that were found, and no other derived tables. Then why some forms lack them, and
    /// which of them ran out of time.
    pub(crate) fn with_closed_forms(
        &self,
        families: &[Defined],
        search: &Search,
    ) -> Result<(File, Vec<String>, Vec<String>)> {
        let (mut file, mut notes, mut failures) = (self.file.underived(), Vec::new(), Vec::new());
        let bare = File { operator: Vec::new(), ..file.clone() };
        let mut finder = Finder { all: self, bare, families, search, tried: Vec::new() };
        for form in &self.forms {
            let lacking = match finder.close(form, &file) {
                Ok((closed, lacking)) => {
                    file = closed;
                    if lacking.is_empty() {
                        continue;
                    } else {
                        format!("{lacking} is no short sum of orthogonal functions")
                    }
                }
                Err(Error::NotFound(cause)) => cause,
                Err(other) => return Err(other.within(format_args!("form `{}`", form.name))),
            };
            match search.check_time() {
                Ok(()) => notes.push(format!("form `{}` is not shown to be banded: {lacking}", form.name)),
                Err(late) => failures.push(format!("form `{}`: {late}", form.name)),
            }
        }
        Ok((file, notes, failures))
    }
}

impl Finder<'_> {
    /// `file` with the tables of one more form, and the factors and blocks that have no expansion.
    fn close(&mut self, form: &Form, file: &File) -> Result<(File, String)> {
        let integral = Integral::new(self.all, form, self.families, Parameters::Symbolic, self.search)?;
        let (blocks, mut best) = (&self.all.basis().blocks, None::<(Plan, Vec<usize>)>);
        for plan in self.plans(&integral) {
            self.expand(&plan)?;
            let lacks = |block: &usize| {
                plan.iter().flat_map(|(_, factors)| factors).any(|own| self.expansions(own)[*block].is_none())
            };
            let lacking = (0..blocks.len()).filter(lacks).collect_vec();
            best = best.into_iter().chain([(plan, lacking)]).min_by_key(|(_, lacking)| lacking.len());
            if best.as_ref().is_some_and(|(_, lacking)| lacking.is_empty()) {
                break;
            }
        }
        let unknown = || {
            Error::NotFound("no orthogonal functions are known that fit the basis, its domain and its weight".into())
        };
        let (plan, lacking) = best.ok_or_else(unknown)?;
        let names = lacking.iter().map(|&block| format!("`{}`", blocks[block].name)).join(", ");
        let description = if lacking.is_empty() { names } else { format!("on {names}, a factor of the integrand") };
        let file = if lacking.len() < blocks.len() { self.stored(form, &plan, file.clone())? } else { file.clone() };
        Ok((file, description))
    }

    fn plans(&self, integral: &Integral) -> Vec<Plan> {
        let mut sources =
            integral.fitting_collapses().into_iter().map(|own| Source::Collapse(own.into())).collect_vec();
        sources.extend(self.bare.target.iter().chain([&self.bare.basis]).map(Source::Declared));
        let measures =
            [(true, false), (true, true), (false, false)].map(|(weight, coefficient)| Measure { weight, coefficient });
        let plan = |(measure, source)| {
            integral.products.iter().map(|product| self.pair(integral, product, measure, source)).collect()
        };
        let mut plans = Vec::new();
        for plan in iproduct!(measures, &sources).filter_map(plan) {
            plans.extend((!plans.contains(&plan)).then_some(plan));
        }
        plans
    }

    fn pair(
        &self,
        integral: &Integral,
        product: &Product,
        measure: Measure,
        source: &Source,
    ) -> Option<(String, [Factor; 2])> {
        let (at, basis) = (At(0..0), self.all.basis());
        let [mut scale, mut weight, mut multiplier] = [Vec::new(), Vec::new(), Vec::new()];
        for (formula, is_weight) in
            [(&integral.chart.domain.weight, measure.weight), (&product.coefficient, measure.coefficient)]
        {
            let names = formula.root().names();
            let varies = basis.variables().iter().any(|name| names.contains(&name.as_str()))
                || names.iter().any(|name| PI_NAMES.contains(name));
            if formula.text() != "1" {
                (if !varies {
                    &mut scale
                } else if is_weight {
                    &mut weight
                } else {
                    &mut multiplier
                })
                .push(formula.root().clone());
            }
        }
        let text = |root: &_| syntax::written(root, basis.components());
        let weighting = Formula::parse(&text(&at.product(weight)), FUNCTIONS).ok()?;
        let entry = match source {
            Source::Collapse(collapse) => integral.dubiner(collapse, &weighting)?,
            Source::Declared(entry) => {
                Some(*entry).filter(|own| own.variables == basis.variables() && own.block.is_empty())?.clone()
            }
        };
        let (variables, weight) = (basis.variables().to_vec(), Some(Text(weighting.text().into())));
        let system = self.proved(BasisEntry {
            variables,
            weight,
            description: None,
            domain: None,
            norm_squared: None,
            ..entry
        })?;
        multiplier.push(product.sides[0].root().clone());
        let sides = [&at.product(multiplier), product.sides[1].root()];
        Some((text(&at.product(scale)), sides.map(|side| Factor { apply: text(side), system: system.clone() })))
    }

    /// The same functions if they are orthogonal, with their norm if one formula gives it.
    fn proved(&self, system: BasisEntry) -> Option<BasisEntry> {
        let attempt = |system: &BasisEntry| {
            let mut file = self.bare.clone();
            add_system(&mut file, system);
            let trial = Recurrences::from_file(file).ok()?;
            let block = &trial.bases.last().filter(|own| own.is_hierarchical())?.blocks[0];
            let proof = Orthogonal::prove(trial.chart(block, block, self.families, Parameters::Symbolic).ok()?)?;
            Some((proof.typical_norm(), proof.has_proved_norm))
        };
        let with_norm = BasisEntry { norm_squared: attempt(&system)?.0.map(Text), ..system.clone() };
        Some(if attempt(&with_norm).is_some_and(|(_, is_proved)| is_proved) { with_norm } else { system })
    }

    fn expansions(&self, factor: &Factor) -> &[Option<Vec<RelationEntry>>] {
        self.tried.iter().find(|(own, _)| own == factor).map_or(&[], |(_, expansions)| expansions)
    }

    fn expand(&mut self, plan: &Plan) -> Result<()> {
        let mut new: Vec<&Factor> = Vec::new();
        for factor in plan.iter().flat_map(|(_, factors)| factors).filter(|own| self.expansions(own).is_empty()) {
            new.extend((!new.contains(&factor)).then_some(factor));
        }
        let depth = DEPTH[self.all.basis().variables().len().clamp(1, 3) - 1];
        let effort = Effort { columns: COLUMNS, depth, implicit: false };
        let expand = |factor: &Factor| {
            let mut file = self.bare.clone();
            add_factor(&mut file, factor);
            let Ok(trial) = Recurrences::from_file(file) else { return vec![None; self.all.basis().blocks.len()] };
            let parts = trial.factors[0].parts.par_iter();
            parts.map(|part| trial.relations(part, self.families, effort, self.search).ok()).collect()
        };
        let found: Vec<_> = new.into_par_iter().map(|factor| (factor.clone(), expand(factor))).collect();
        self.tried.extend(found);
        self.search.check_time()
    }

    fn stored(&self, form: &Form, plan: &Plan, mut file: File) -> Result<File> {
        let mut products = Vec::new();
        for (scale, factors) in plan {
            let [u, v] = factors.each_ref().map(|factor| {
                let (name, is_new) = add_factor(&mut file, factor);
                let relations = self.expansions(factor).iter().flatten().flatten().filter(|_| is_new);
                file.relation.extend(named(&name, 1, relations.cloned().collect()));
                name
            });
            products.push(PairEntry { scale: scale.clone(), u, v });
        }
        file.closed_form.push(ClosedFormEntry { form: form.name.clone(), products });
        let trial = Recurrences::from_file(file.clone())?;
        let integral =
            Integral::new(&trial, trial.form(&form.name)?, self.families, Parameters::Symbolic, self.search)?;
        let closed = Closed::new(integral).map_err(|error| Error::NotFound(error.to_string()))?;
        self.search.report(&format!("adding up the entries of `{}`", form.name))?;
        let (is_symmetric, count) = (closed.integral.is_symmetric()?, self.all.basis().blocks.len());
        let pairs = iproduct!(0..count, 0..count).filter(|(row, column)| !is_symmetric || row <= column).collect_vec();
        let bands: Vec<_> =
            pairs.into_par_iter().map(|blocks| closed.band(blocks.into(), is_symmetric)).collect::<Result<_>>()?;
        file.band.extend(bands.into_iter().flatten());
        Ok(file)
    }
}

fn unused(stem: &str, taken: impl Iterator<Item = String>) -> String {
    let taken = taken.collect_vec();
    (1..)
        .map(|number| format!("{stem}_{number}"))
        .find(|name| !taken.contains(name))
        .expect("there are names without end")
}

/// Returns its name.
fn add_system(file: &mut File, system: &BasisEntry) -> String {
    if let Some(known) = file.orthogonal.iter().find(|own| is_same_system(own, system)) {
        return known.name.clone();
    }
    let name = unused(
        "orthogonal",
        file.target.iter().chain(&file.orthogonal).chain([&file.basis]).map(|own| own.name.clone()),
    );
    file.orthogonal.push(BasisEntry { name: name.clone(), ..system.clone() });
    name
}

/// Returns its name, and whether it is new.
fn add_factor(file: &mut File, Factor { apply, system }: &Factor) -> (String, bool) {
    let (apply, target) = (Some(Texts(vec![apply.clone()])), Some(add_system(file, system)));
    if let Some(known) = file.factor.iter().find(|own| own.apply == apply && own.target == target) {
        return (known.name.clone(), false);
    }
    let operators = file.operator.iter().chain(&file.factor).map(|own| own.name.clone());
    let name = unused("factor", operators.chain(file.form.iter().map(|own| own.name.clone())));
    file.factor.push(OperatorEntry { name: name.clone(), apply, target, ..OperatorEntry::default() });
    (name, true)
}
