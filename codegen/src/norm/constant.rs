//! The values of integrals: products of powers and of gamma functions, free of the coordinates.

use rug::Rational;

use super::chart::Chart;
use crate::algebra::{Affine, RatFun};
use crate::module::Element;
use crate::proof::{Region, Stop};

impl Chart<'_> {
    /// The same value, in a form that does not depend on uses of `Γ(1/2)² = π` or of the duplication formula. These
    /// remove every gamma function whose argument has an offset from 1/2 up.
    pub fn canonical(&self, value: Element, region: &Region) -> Result<Element, Stop> {
        value.into_terms().try_fold(Element::default(), |sum, (mut term, coefficient)| {
            let (mut of_two, mut of_pi) = (Affine::default(), Rational::new());
            while let Some(at) = term.gammas.keys().find(|at| at.offset >= 0.5).cloned() {
                let count = term.gammas.remove(&at).unwrap_or_default();
                of_pi += Rational::from((count, 2));
                // Γ(z + 1/2) = 2^(1-2z) √π Γ(2z) / Γ(z)
                let z = at + Affine::constant((-1, 2));
                if !z.is_zero() {
                    let doubled = z.clone() * &2.into();
                    of_two = of_two + (-doubled.clone() + 1) * &count.into();
                    *term.gammas.entry(doubled).or_default() += count;
                    *term.gammas.entry(z).or_default() -= count;
                }
            }
            let (pi, of_two, of_pi) = (RatFun::symbol(self.pi()), of_two.to_ratfun(), RatFun::constant(of_pi));
            let scale = self.tabulated("2^p * pi^q", &[("p", &of_two), ("pi", &pi), ("q", &of_pi)], region)?;
            Ok(sum + Element::single(term, coefficient) * scale)
        })
    }
}
