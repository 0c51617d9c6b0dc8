//! The last line of defence: what has been proved is also evaluated, by code that knows no rule.

use itertools::Itertools;

use super::algebra::OrePoly;
use super::{Function, Operator};
use crate::algebra::RatFun;
use crate::error::{Error, Result};
use crate::naive::{Combination, Evidence, Term};
use crate::number::Fraction;
use crate::proof::Region;

/// How far above the corner of a region the indices may lie, for each sample.
const RISES: [i64; 12] = [0, 1, 1, 2, 2, 3, 3, 4, 5, 7, 9, 14];

impl Function {
    pub(super) fn spot_check(&self, proved: &OrePoly) -> Result<()> {
        match self.evidence(proved, &self.region) {
            Evidence::NotZero(place) => Err(Error::Internal(format!(
                "`{}` was proved to annihilate `{}`, but evaluation shows that it fails at {place}",
                Operator::new(&self.algebra, proved),
                self.formula.text()
            ))),
            Evidence::Zero | Evidence::None => Ok(()),
        }
    }

    /// What the image of the function under `operator` is at some points with indices in `region`.
    pub(super) fn evidence(&self, operator: &OrePoly, region: &Region) -> Evidence {
        let (algebra, generic) = (&self.algebra, region.generic());
        let by_name = |symbols: &[usize], exponents: &[u32]| {
            let mut all = vec![0; algebra.names.len()];
            symbols.iter().zip(exponents).for_each(|(&symbol, &exponent)| all[symbol] = exponent);
            all
        };
        let terms = |point: &[Fraction]| {
            let point = point.iter().map(|value| RatFun::constant((*value.numer(), *value.denom()))).collect_vec();
            let terms = operator.iter().map(|(monomial, coefficient)| {
                Some(Term {
                    coefficient: generic.substitute(coefficient, &point).ok()?.unit().clone(),
                    shifts: by_name(&algebra.shifts, &monomial.0),
                    orders: by_name(&algebra.derivatives, &monomial.0[algebra.shifts.len()..]),
                })
            });
            region.has_signs_of(&point).then(|| terms.collect())?
        };
        let families = self.families.iter().map(|family| family.definition.clone()).collect_vec();
        let mut rng = fastrand::Rng::with_seed(0);
        let indices = RISES.iter().filter_map(|&rise| region.sample(|| rng.i64(rise / 2..=rise)));
        Combination { formula: &self.formula, names: &algebra.names, families: &families, terms: &terms }
            .evidence(indices)
    }
}

#[cfg(test)]
#[test]
fn a_false_proof_would_be_caught() {
    let family = "[[family]]\nname = 'f'\narguments = ['x']\noperators = ['D_x^2-x']\ninitial = ['1', '0']";
    for (expression, true_operator, false_operator) in [
        ("LegendreP(n,x)", "(n+2)*S_n^2-(2*n+3)*x*S_n+n+1", "(n+2)*S_n^2-(2*n+3)*x*S_n+n+1+Binomial(n,6)"),
        ("sqrt(x^2)*exp(x)", "x*D_x-x-1", "x*D_x-x-1-1/10^30"),
        ("sqrt(x^2)-x", "x*D_x-1", "1"),
        ("Factorial(n+a)*(x-9)^(n+a)", "S_n-(n+a+1)*(x-9)", "S_n-(n+a)*(x-9)"),
        ("f(x)", "D_x^2-x", "D_x^2+x"),
    ] {
        let function = Function::with_families(expression, &["n"], &["x"], family).unwrap();
        let check = |text| function.with_operator(text).and_then(|(function, operator)| function.spot_check(&operator));
        assert!(check(true_operator).is_ok(), "{expression}");
        assert!(matches!(check(false_operator), Err(Error::Internal(_))), "{expression}");
    }
}
