//! From a family's operators and initial values to its module.

use std::ops::Range;
use std::sync::Arc;

use holomax_formula::Formula;
use itertools::Itertools;

use super::algebra::{Algebra, Exponents, OrePoly, collect};
use super::buchberger::GroebnerBasis;
use super::taylor::Equation;
use super::{Function, Operator};
use crate::algebra::{Affine, RatFun};
use crate::error::{Result, refuse};
use crate::module::{Defined, Family, Matrix};
use crate::number::Number;
use crate::recurrence::Definition;

const MAX_RANK: usize = 16;

pub(crate) fn define(definition: &Definition) -> Result<Defined> {
    build(definition).map_err(|error| error.within(format_args!("family `{}`", definition.name)))
}

fn build(definition: &Definition) -> Result<Defined> {
    let Definition { name, arguments, operators, initial } = definition;
    let variable = arguments.len() - 1;
    let used =
        |generator: String| operators.iter().any(|operator| operator.root().names().contains(&generator.as_str()));
    let shifts = (0..variable).filter(|&index| used(format!("S_{}", arguments[index]))).collect();
    let derivatives = used(format!("D_{}", arguments[variable])).then_some(variable).into_iter().collect();
    let algebra = Algebra::new(arguments.clone(), shifts, derivatives)?;
    let parsed: Vec<OrePoly> = operators.iter().map(|operator| algebra.parse(operator)).try_collect()?;
    let basis = GroebnerBasis::new(&algebra, &parsed)?;
    let staircase = basis.staircase()?;
    if staircase.is_empty() || algebra.one().0.is_empty() {
        refuse!("the operators contradict each other: only the zero function satisfies them all");
    }
    if staircase.len() > MAX_RANK {
        refuse!("the operators leave {} independent solutions, and at most {MAX_RANK} are allowed", staircase.len());
    }
    let matrix = |generator| matrix(&basis, &staircase, generator);
    let step = |index| algebra.shifts.iter().position(|&shift| shift == index).map(matrix).transpose();
    let derivative = algebra.derivatives.first().map(|_| matrix(algebra.shifts.len())).transpose()?;
    let steps = (0..variable).map(step).try_collect()?;
    let family = Family { name: name.clone(), steps, steps_back: Vec::new(), derivative };

    // The first operator gives the values, by recursion or as a power series.
    let generator = if definition.has_recurrence() { 0 } else { algebra.one().0.len() - 1 };
    let order = parsed[0].keys().last().map_or(0, Exponents::degree) as usize;
    if parsed[0].keys().any(|monomial| monomial.degree() != monomial.0[generator]) || order != initial.len() {
        let generator = &algebra.generator_names()[generator];
        refuse!("the first operator must hold {generator} alone, to the order {} of the initial values", initial.len());
    }
    let powers = std::iter::successors(Some(algebra.one()), |power| Some(power.raised(0)));
    let recurrence = powers.take(order + 1).map(|power| parsed[0].get(&power).cloned().unwrap_or_default());
    let given = parsed.iter().flat_map(OrePoly::values).filter_map(Number::reciprocal);
    let last_root = given.chain(basis.divisors.clone()).flat_map(|divisor| roots_in_degree(&divisor)).max();
    let recurrence = recurrence.filter(|_| definition.has_recurrence()).collect_vec();
    let equation =
        (!definition.has_recurrence()).then(|| Equation::new(definition, &algebra, &parsed[0])).transpose()?;
    let pivots = match &equation {
        Some(equation) => vec![equation.pivot()],
        None => recurrence.iter().flat_map(RatFun::divisors).chain(recurrence.last().cloned()).collect(),
    };
    let first_failing_step = pivots.iter().flat_map(roots_in_degree).filter(|&root| root >= 0).min();
    let defined = Defined {
        last_degree: first_failing_step
            .filter(|_| equation.is_none())
            .map(|step| step.saturating_add(order as i64 - 1)),
        counted: equation.as_ref().map(Equation::counted).unwrap_or_default(),
        family: Arc::new(family),
        definition: definition.clone(),
        recurrence,
        pivots,
        regular_from: last_root.map_or(0, |root| root.saturating_add(1).max(0)),
    };

    // Proofs use the rows of the matrices, so those are checked as well as the operators that they follow from.
    let given = operators.iter().map(|operator| operator.text().to_string()).zip(parsed.clone());
    let rows = rows(&basis, &staircase)?.into_iter().map(|row| (Operator::new(&algebra, &row).to_string(), row));
    match equation {
        Some(equation) => given.chain(rows).try_for_each(|(text, operator)| equation.check(&text, &operator))?,
        None => {
            let end = defined.regular_from + (staircase.len() + order) as i64;
            given.into_iter().try_for_each(|(text, _)| check_members(&defined, &algebra, &text, 0..end))?;
            let first_regular = defined.regular_from..defined.regular_from + order as i64;
            rows.into_iter()
                .try_for_each(|(text, _)| check_members(&defined, &algebra, &text, first_regular.clone()))?;
        }
    }
    Ok(defined)
}

/// How a generator acts on the monomials under the staircase.
fn matrix(basis: &GroebnerBasis, staircase: &[Exponents], generator: usize) -> Result<Matrix> {
    let image = |under: &Exponents| basis.normal_form([(under.raised(generator), RatFun::integer(1))].into());
    let row = |image: OrePoly| staircase.iter().map(|under| image.get(under).cloned().unwrap_or_default()).collect();
    staircase.iter().map(|under| image(under).map(row)).collect()
}

/// The operators that the rows of all matrices stand for.
fn rows(basis: &GroebnerBasis, staircase: &[Exponents]) -> Result<Vec<OrePoly>> {
    let raised = staircase.iter().flat_map(|under| (0..under.0.len()).map(|generator| under.raised(generator)));
    let row = |monomial: Exponents| {
        let image = basis.normal_form([(monomial.clone(), RatFun::integer(-1))].into())?;
        Ok(collect(image.into_iter().chain([(monomial, RatFun::integer(1))])))
    };
    raised.filter(|monomial| !staircase.contains(monomial)).sorted().dedup().map(row).collect()
}

/// The integers at which a linear factor of the numerator, in the first argument alone, vanishes.
fn roots_in_degree(divisor: &RatFun) -> Vec<i64> {
    let factored = divisor.factored();
    let above = factored.factors().filter(|&(_, exponent)| exponent > 0);
    let forms = above.filter_map(|(factor, _)| Affine::from_ratfun(&(**factor).clone().into()));
    forms.filter_map(|form| (Affine::symbol(0) - form).as_integer()).collect()
}

/// The operators are compatible, so if they hold until the matrices are regular, induction carries them on.
fn check_members(defined: &Defined, algebra: &Algebra, operator: &str, degrees: Range<i64>) -> Result<()> {
    let Defined { definition, .. } = defined;
    let names = |symbols: &[usize]| symbols.iter().map(|&symbol| algebra.names[symbol].as_str()).collect_vec();
    let call = format!("{}({})", definition.name, definition.arguments.join(","));
    let formula = Formula::parse(&call, &Definition::functions(std::slice::from_ref(definition)))?;
    let member =
        Function::assemble(formula, &names(&algebra.shifts), &names(&algebra.derivatives), vec![defined.clone()])?;
    let (member, parsed) = member.with_operator(operator)?;
    for n in degrees {
        let at = member.region.complex().on(Affine::symbol(0) + -n);
        if at.map(|at| member.gaps(&parsed, &at)).transpose()?.is_some_and(|gaps| !gaps.is_empty()) {
            refuse!("the initial values contradict `{operator}` at {} = {n}", definition.arguments[0]);
        }
    }
    Ok(())
}
