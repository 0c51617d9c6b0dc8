//! The claim that `norm_squared` is the integral of the weight times the square of the function.

use holomax_formula::Formula;
use itertools::Itertools;

use super::chart::Chart;
use crate::algebra::RatFun;
use crate::error::{Error, Result};
use crate::module::Element;
use crate::number::Number;
use crate::proof::{self, Region, Stop};

pub(super) struct Claim<'a> {
    pub chart: Chart<'a>,
    pub norm_squared: &'a Formula,
}

/// How the claim fares at one index, with a value for each parameter.
pub(super) enum Finding {
    Holds,
    /// Both sides are numbers, and differ.
    Differs(Error),
    /// One side is infinite, or has no value.
    Singular(Error),
    /// With the reason.
    Undecided(String),
}

impl Chart<'_> {
    /// The integral of the weight times the square of the function.
    pub fn norm_squared(&self, index: &[RatFun], region: &Region) -> Result<Element, Stop> {
        let mut square = Element::default();
        for component in &self.block.components {
            let value = self.evaluate(component, index, region)?;
            square = square + value.clone() * value;
        }
        let integrand = self.evaluate(&self.domain.weight, index, region)? * square;
        self.canonical(self.integrate(integrand, region)?, region)
    }
}

impl Claim<'_> {
    fn stated(&self, index: &[RatFun], region: &Region) -> Result<Element, Stop> {
        self.chart.canonical(self.chart.evaluate(self.norm_squared, index, region)?, region)
    }

    /// The parts of the index set on which it is not proved, with the indices symbolic. None is the proof.
    pub fn gaps(&self) -> Vec<Region> {
        let residual = |region: &Region| {
            let index = &region.point()[..self.chart.block.indices.len()];
            // The stated side goes first, so that its cuts show even where the integral is not known.
            let stated = self.stated(index, region)?;
            Ok(stated - self.chart.norm_squared(index, region)?)
        };
        // What fails for a symbolic index may well work for each single one.
        let lenient = |region: &Region| match residual(region) {
            Err(Stop::Failed(_)) => Err(Stop::Singular),
            other => other,
        };
        let whole = self.chart.region();
        proof::gaps(&whole, &lenient).unwrap_or_else(|_| vec![whole])
    }

    pub fn at(&self, index: &[i64]) -> Finding {
        let (chart, region) = (&self.chart, self.chart.region());
        let place = (!index.is_empty()).then(|| chart.block.describe(index)).iter().chain(&chart.fixed).join(", ");
        let place = if place.is_empty() { place } else { format!(" at {place}") };
        let refuted = |cause: String| Error::Refuted(format!("`norm_squared` of `{}` {cause}", chart.block.name));
        let undecided = |stop: Stop| {
            // Further lines only point into the formula.
            let cause = Error::from(stop).to_string();
            let separator = if place.is_empty() { "" } else { "," };
            Finding::Undecided(format!("{}{separator}{place}", cause.lines().next().unwrap_or_default()))
        };
        let index = index.iter().map(|&value| RatFun::integer(value)).collect_vec();
        let stated = match self.stated(&index, &region) {
            Ok(stated) => stated,
            Err(Stop::Undefined(_)) => return Finding::Singular(refuted(format!("has no value{place}"))),
            Err(stop) => return undecided(stop),
        };
        let wrong = |truth: &str| refuted(format!("is {}{place}, but {truth}", stated.text(&chart.names)));
        let integral = match self.chart.norm_squared(&index, &region) {
            Ok(integral) => integral,
            Err(Stop::Failed(Error::Refuted(cause))) => return Finding::Singular(wrong(&cause)),
            Err(Stop::Undefined(_)) => return Finding::Singular(wrong("the function or the weight has no value")),
            Err(stop) => return undecided(stop),
        };
        match stated.clone() - integral.clone() {
            residual if residual.is_zero() => Finding::Holds,
            residual if chart.is_nonzero(&residual) => {
                Finding::Differs(wrong(&format!("the integral is {}", integral.text(&chart.names))))
            }
            _ => Finding::Undecided(format!(
                "it is neither proved equal to the integral {}{place}, nor told from it in double precision",
                integral.text(&chart.names)
            )),
        }
    }
}
