//! The Ore algebra: `S_n f(n) = f(n+1) S_n` and `D_x f(x) = f(x) D_x + f'(x)`.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use holomax_formula::{Expr, Formula, Kind};
use itertools::Itertools;

use crate::algebra::{MAX_SYMBOLS, RatFun, Symbol};
use crate::error::{Result, refuse};
use crate::module::Closure;
use crate::number::Number;
use crate::proof::Region;

/// The highest total order of an operator that a user types, and the most terms in it.
const MAX_ORDER: u32 = 64;
const MAX_TERMS: usize = 2000;

/// The exponent of each generator. Ordered by total degree, then lexicographically.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Exponents(pub Vec<u32>);

impl Exponents {
    pub fn degree(&self) -> u32 {
        self.0.iter().sum()
    }

    pub fn raised(&self, generator: usize) -> Self {
        Self(self.0.iter().enumerate().map(|(at, exponent)| exponent + u32::from(at == generator)).collect())
    }

    pub fn times(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a + b).collect())
    }

    pub fn over(&self, other: &Self) -> Option<Self> {
        self.0.iter().zip(&other.0).map(|(a, b)| a.checked_sub(*b)).collect::<Option<_>>().map(Self)
    }
}

impl Ord for Exponents {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.degree(), &self.0).cmp(&(other.degree(), &other.0))
    }
}

impl PartialOrd for Exponents {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Coefficients stand on the left, and none is zero.
pub(crate) type OrePoly = BTreeMap<Exponents, RatFun>;

pub(super) fn collect(terms: impl IntoIterator<Item = (Exponents, RatFun)>) -> OrePoly {
    let mut sum = OrePoly::new();
    for (monomial, coefficient) in terms {
        let total = sum.entry(monomial).or_default();
        *total = &*total + &coefficient;
    }
    sum.retain(|_, coefficient| !coefficient.is_zero());
    sum
}

/// The generators are the shifts, then the derivatives.
#[derive(Clone, Debug)]
pub(crate) struct Algebra {
    pub names: Vec<String>,
    pub shifts: Vec<Symbol>,
    pub derivatives: Vec<Symbol>,
}

impl Algebra {
    pub fn new(names: Vec<String>, shifts: Vec<Symbol>, derivatives: Vec<Symbol>) -> Result<Self> {
        if names.len() > MAX_SYMBOLS {
            refuse!("there are {} names, and at most {MAX_SYMBOLS} are allowed", names.len());
        }
        Ok(Self { names, shifts, derivatives })
    }

    pub fn one(&self) -> Exponents {
        Exponents(vec![0; self.shifts.len() + self.derivatives.len()])
    }

    pub fn generator_names(&self) -> Vec<String> {
        let shifts = self.shifts.iter().map(|&symbol| format!("S_{}", self.names[symbol]));
        shifts.chain(self.derivatives.iter().map(|&symbol| format!("D_{}", self.names[symbol]))).collect()
    }

    pub fn symbols(&self) -> Vec<RatFun> {
        (0..self.names.len()).map(RatFun::symbol).collect()
    }

    /// `monomial * operator`.
    pub fn left_multiple(&self, monomial: &Exponents, operator: &OrePoly) -> OrePoly {
        let (steps, orders) = monomial.0.split_at(self.shifts.len());
        let mut values = self.symbols();
        std::iter::zip(&self.shifts, steps).for_each(|(&at, &step)| values[at] = &values[at] + &RatFun::constant(step));
        let shift = Exponents(steps.iter().copied().chain(orders.iter().map(|_| 0)).collect());
        let shifted = |coefficient: &RatFun| coefficient.substitute(&values).expect("a shift keeps a divisor non-zero");
        let mut product: OrePoly = operator.iter().map(|(own, c)| (own.times(&shift), shifted(c))).collect();
        for (generator, (&symbol, &order)) in (steps.len()..).zip(self.derivatives.iter().zip(orders)) {
            for _ in 0..order {
                let leibniz =
                    |(own, c): (Exponents, RatFun)| [(own.clone(), c.derivative(symbol)), (own.raised(generator), c)];
                product = collect(product.into_iter().flat_map(leibniz));
            }
        }
        product
    }

    /// Reads an operator. Factors multiply in the order written, so `S_n*n` is `(n+1)*S_n`.
    pub fn parse(&self, formula: &Formula) -> Result<OrePoly> {
        let generators = self.generator_names();
        formula.check_names(&self.names.iter().chain(&generators).map(String::as_str).collect_vec())?;
        let (values, region) = (self.symbols(), Region::orthant(vec![false; self.names.len()]));
        let closure = Closure { formula, names: &self.names, values: &values, region: &region, families: &[] };
        self.operator(&closure, &generators, formula.root())
    }

    fn operator(&self, closure: &Closure, generators: &[String], expr: &Expr) -> Result<OrePoly> {
        if !expr.names().iter().any(|name| generators.iter().any(|generator| generator == name)) {
            return Ok(collect([(self.one(), closure.rational(expr, "a coefficient")?)]));
        }
        let part = |expr| self.operator(closure, generators, expr);
        let refusal = |message: String| closure.formula.blame(expr, message).into();
        let unit = OrePoly::from([(self.one(), RatFun::integer(1))]);
        let product = |left: OrePoly, right: &OrePoly| {
            let order = |operator: &OrePoly| operator.keys().last().map_or(0, Exponents::degree);
            if order(&left) + order(right) > MAX_ORDER || left.len() * right.len() > MAX_TERMS {
                return Err(refusal(format!("an operator may have order {MAX_ORDER} and {MAX_TERMS} terms at most")));
            }
            closure.check_expandable(expr, left.values().chain(right.values()))?;
            let terms = left.iter().flat_map(|(monomial, c)| {
                self.left_multiple(monomial, right).into_iter().map(move |(monomial, d)| (monomial, c * &d))
            });
            Ok(collect(terms))
        };
        match &expr.kind {
            Kind::Name(name) => {
                let generator = generators.iter().positions(|generator| generator == name);
                Ok(generator.map(|generator| (self.one().raised(generator), RatFun::integer(1))).collect())
            }
            Kind::Sum(terms) => {
                let terms: Vec<_> = terms.iter().map(part).flatten_ok().collect::<Result<_>>()?;
                closure.check_expandable(expr, terms.iter().map(|(_, coefficient)| coefficient))?;
                Ok(collect(terms))
            }
            Kind::Negation(operand) => Ok(part(operand)?.into_iter().map(|(monomial, c)| (monomial, -c)).collect()),
            Kind::Product(factors) => factors.iter().try_fold(unit, |left, factor| product(left, &part(factor)?)),
            Kind::Power(base, exponent) => match closure.affine(exponent, "an exponent")?.as_integer() {
                Some(count @ 0..) => {
                    part(base).and_then(|base| (0..count).try_fold(unit, |left, _| product(left, &base)))
                }
                _ => Err(refusal("an operator can only be raised to 0, 1, 2, …".into())),
            },
            _ => Err(refusal("an operator must be a polynomial in the shifts and derivatives".into())),
        }
    }
}
