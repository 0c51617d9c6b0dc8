//! One operator of a basis file in exact terms: its source and target functions, and proofs of claims about them.

use holomax_formula::{Expr, Formula, Kind};
use itertools::Itertools;

use crate::algebra::{Affine, RatFun, Symbol};
use crate::error::{Result, refuse};
use crate::module::{Closure, Defined, Element};
use crate::number::Fraction;
use crate::ore::{Algebra, OrePoly, check_holonomic};
use crate::proof::{self, Region, Stop};
use crate::recurrence::{Index, Map, Range, Recurrences, Relation, Term};

/// A relation with exact coefficients.
pub(crate) struct Claim {
    pub valid: Vec<Range>,
    pub source: Vec<(Vec<Index>, RatFun)>,
    pub target: Vec<(Vec<Index>, RatFun)>,
}

/// The symbols are the indices, the parameters and the variables of the basis, in this order.
pub(crate) struct Setting<'a> {
    pub recurrences: &'a Recurrences,
    pub map: &'a Map,
    families: &'a [Defined],
    algebra: Algebra,
    apply: OrePoly,
    /// All indices from zero up. A relation must give each of its terms a value.
    everywhere: Region,
    /// For the source and for the target: the names in its expression, and the values of those after its indices.
    bindings: [(Vec<String>, Vec<RatFun>); 2],
}

impl<'a> Setting<'a> {
    pub fn new(recurrences: &'a Recurrences, map: &'a Map, families: &'a [Defined]) -> Result<Self> {
        let parameters = recurrences.parameters.iter().map(|parameter| parameter.name.clone()).collect_vec();
        let [names, target_names] = [0, map.target]
            .map(|at| &recurrences.bases[at])
            .map(|basis| [&basis.indices[..], &parameters, &basis.variables].concat());
        let count = recurrences.basis().indices.len();
        let algebra = Algebra::new(names.clone(), Vec::new(), (count + parameters.len()..names.len()).collect())?;
        let apply = algebra.parse(&map.apply)?;
        let everywhere = Region::orthant((0..names.len()).map(|symbol| symbol < count).collect()).strict();
        let mut setting = Self { recurrences, map, families, algebra, apply, everywhere, bindings: Default::default() };
        if setting.apply.keys().any(|monomial| monomial.degree() > 1) || !has_coefficients_on_the_left(&map.apply) {
            refuse!("`apply` must be of first order, with each derivative last in its term; compose kernels for more");
        }
        let values = |formulas: &[Formula]| -> Result<Vec<RatFun>> {
            let parameters = (count..count + parameters.len()).map(|symbol| Ok(RatFun::symbol(symbol)));
            parameters.chain(formulas.iter().map(|formula| setting.rational(formula))).collect()
        };
        setting.bindings = [(names, values(&map.point)?), (target_names, values(&map.arguments)?)];
        let whole = recurrences.basis().lowest.iter().map(|&from| Range { from, fixed: false }).collect_vec();
        let own = (0..count).map(|axis| Index { position: Some(axis), offset: 0 }).collect_vec();
        setting.everywhere = setting.everywhere.at_home(&|region| setting.member(false, &own, region))?;
        let region = setting.region(&whole).generic();
        let with_shifts = Algebra { shifts: (0..count).collect(), ..setting.algebra.clone() };
        check_holonomic(&setting.member(false, &own, &region)?, &with_shifts)?;
        Ok(setting)
    }

    pub fn names(&self) -> &[String] {
        &self.algebra.names
    }

    pub fn variables(&self) -> &[Symbol] {
        &self.algebra.derivatives
    }

    fn rational(&self, formula: &Formula) -> Result<RatFun> {
        self.part(formula, formula.root())
    }

    fn part(&self, formula: &Formula, part: &Expr) -> Result<RatFun> {
        let (values, region) = (self.algebra.symbols(), Region::orthant(vec![false; self.names().len()]));
        let closure = Closure { formula, names: self.names(), values: &values, region: &region, families: &[] };
        Ok(closure.rational(part, "this")?)
    }

    pub fn claim(&self, relation: &Relation) -> Result<Claim> {
        let exact = |terms: &[Term]| {
            terms.iter().map(|term| Ok((term.at.clone(), self.rational(&term.coefficient)?))).collect::<Result<_>>()
        };
        Ok(Claim { valid: relation.valid.clone(), source: exact(&relation.source)?, target: exact(&relation.target)? })
    }

    /// The caller has checked that no range starts below zero.
    pub fn region(&self, cell: &[Range]) -> Region {
        let borders = cell.iter().enumerate().flat_map(|(axis, range)| {
            let above = Affine::symbol(axis) + -range.from;
            [range.fixed.then(|| -above.clone()), Some(above)]
        });
        self.everywhere.with_all(borders.flatten()).expect("a box is not empty")
    }

    /// A function of the source or target basis, which is zero if its index lies outside.
    fn member(&self, is_target: bool, at: &[Index], region: &Region) -> Result<Element, Stop> {
        let basis = &self.recurrences.bases[if is_target { self.map.target } else { 0 }];
        let (names, rest) = &self.bindings[usize::from(is_target)];
        let mut values = Vec::new();
        for (index, lowest) in at.iter().zip(&basis.lowest) {
            let form = index.position.map(|axis| region.values()[axis].clone()).unwrap_or_default() + index.offset;
            if !region.is_nonnegative(&(form.clone() + -lowest))? {
                return Ok(Element::default());
            }
            values.push(form.to_ratfun());
        }
        values.extend_from_slice(rest);
        Closure { formula: &basis.expression, names, values: &values, region, families: self.families }.whole()
    }

    /// A function of the target basis, or the operator applied to one of the source basis.
    pub fn function(&self, is_target: bool, at: &[Index], region: &Region) -> Result<Element, Stop> {
        let member = self.member(is_target, at, region)?;
        if is_target {
            return Ok(member);
        }
        self.apply.iter().try_fold(Element::default(), |sum, (monomial, coefficient)| {
            let term = match monomial.0.iter().position(|&order| order > 0) {
                Some(axis) => member.derivative(self.variables()[axis], region)?.scaled(coefficient),
                None => member.scaled(coefficient),
            };
            Ok(sum + term)
        })
    }

    /// The parts of its box on which a claim could not be proved.
    pub fn gaps(&self, claim: &Claim) -> Result<Vec<Region>> {
        proof::gaps(&self.region(&claim.valid), &|region| {
            let values = region.point();
            let mut terms =
                claim.source.iter().map(|term| (false, term)).chain(claim.target.iter().map(|term| (true, term)));
            terms.try_fold(Element::default(), |sum, (is_target, (at, coefficient))| {
                let coefficient = coefficient.substitute(&values).ok_or(Stop::Singular)?;
                Ok(sum
                    + self.function(is_target, at, region)?.scaled(&if is_target { -coefficient } else { coefficient }))
            })
        })
    }

    /// Whether a coefficient is zero at every index for the values of the parameters that kernels use.
    pub fn vanishes_at_given_parameters(&self, coefficient: &RatFun) -> bool {
        let (mut values, indices) = (self.algebra.symbols(), self.recurrences.basis().indices.len());
        for (value, parameter) in values[indices..].iter_mut().zip(&self.recurrences.parameters) {
            *value = fraction(parameter.value);
        }
        coefficient.substitute(&values).is_none_or(|value| value.is_zero())
    }

    /// A divisor, as the coefficients are written, that may be zero in the relation's range. It might cancel.
    pub fn doubtful_divisor(&self, relation: &Relation) -> Result<Option<String>> {
        for formula in relation.source.iter().chain(&relation.target).map(|term| &term.coefficient) {
            for part in formula.root().parts() {
                let divisor = match &part.kind {
                    Kind::Reciprocal(divisor) => divisor,
                    Kind::Power(base, exponent) if self.part(formula, exponent)?.unit().is_negative() => base,
                    _ => continue,
                };
                let divisor = self.part(formula, divisor)?;
                if !self.has_no_zero(&divisor, &relation.valid) {
                    return Ok(Some(divisor.text(self.names())));
                }
            }
        }
        Ok(None)
    }

    /// Whether each factor that holds an index keeps one sign on the box, for all parameters above their bounds.
    /// Factors with a parameter that has no bound pass: they vanish only for special values, which lowering refuses.
    pub fn has_no_zero(&self, coefficient: &RatFun, valid: &[Range]) -> bool {
        let parameters = &self.recurrences.parameters;
        let mut values = self.algebra.symbols();
        for (value, range) in values.iter_mut().zip(valid) {
            *value = if range.fixed { RatFun::default() } else { value.clone() } + RatFun::constant(range.from);
        }
        for (value, parameter) in values[valid.len()..].iter_mut().zip(parameters) {
            *value = &*value + &parameter.above.map(fraction).unwrap_or_default();
        }
        let is_index = |(symbol, _): (Symbol, u16)| symbol < valid.len();
        coefficient.factored().factors().all(|(factor, _)| {
            let Some(moved) = RatFun::from((**factor).clone()).substitute(&values).filter(|moved| !moved.is_zero())
            else {
                return false;
            };
            let unbounded =
                (valid.len()..).zip(parameters).any(|(symbol, p)| p.above.is_none() && moved.contains(symbol));
            let expanded = moved.numerator();
            let with_index = || expanded.terms().iter().map(|(monomial, _)| monomial.powers().any(is_index));
            let definite = expanded.terms().iter().all(|(_, c)| c.is_positive()) && with_index().any(|has| !has);
            unbounded || definite || with_index().all(|has| !has)
        })
    }
}

fn fraction(value: Fraction) -> RatFun {
    RatFun::constant((*value.numer(), *value.denom()))
}

/// Whether no derivative stands to the left of another factor, so that reading it as a number does no harm.
fn has_coefficients_on_the_left(apply: &Formula) -> bool {
    apply.root().parts().all(|part| match &part.kind {
        Kind::Product(factors) => {
            let mut after =
                factors.iter().skip_while(|factor| !factor.names().into_iter().any(crate::recurrence::is_generator));
            after.next();
            after.all(|factor| factor.names().is_empty())
        }
        _ => true,
    })
}
