//! The integral of two classical polynomials of symbolic degree, against their own weight.
//!
//! Their argument `z` may be any polynomial that takes the coordinate onto the interval of the family, such as
//! `2 r^2 - 1`. The rest of the integrand must then be a constant multiple of `weight(z) dz`.

use super::chart::Extent;
use super::integral::Integral;
use crate::algebra::RatFun;
use crate::module::{Atom, Element, Term};
use crate::number::Number;
use crate::proof::Stop;

/// The formulas are in the degree `n`, the parameters `a` and `b`, and the argument `z`.
struct Orthogonality {
    family: &'static str,
    extent: Extent,
    /// The argument at each finite end of the coordinate.
    ends: &'static [(i64, i64)],
    weight: &'static str,
    norm_squared: &'static str,
}

const CLASSICAL: [Orthogonality; 3] = [
    Orthogonality {
        family: "JacobiP",
        extent: Extent::UnitInterval,
        ends: &[(0, -1), (1, 1)],
        weight: "(1-z)^a * (1+z)^b",
        norm_squared: "2^(a+b+1) * (n+a)! * (n+b)! / ((2*n+a+b+1) * (n+a+b)! * n!)",
    },
    Orthogonality {
        family: "LaguerreL",
        extent: Extent::HalfLine,
        ends: &[(0, 0)],
        weight: "z^a * exp(-z)",
        norm_squared: "(n+a)! / n!",
    },
    Orthogonality {
        family: "HermiteH",
        extent: Extent::Line,
        ends: &[],
        weight: "exp(-z^2)",
        norm_squared: "2^n * n! * (-1/2)!",
    },
];

impl Integral<'_> {
    pub fn by_orthogonality(&self, mut term: Term, coefficient: RatFun) -> Result<Element, Stop> {
        let symbol = self.over.symbol;
        let pair: Vec<Atom> = term.atoms.extract_if(.., |atom| atom.class.argument.contains(symbol)).collect();
        let [first, second] = &pair[..] else { return Err(self.unknown()) };
        let (class, z) = (&first.class, &first.class.argument);
        let rule = CLASSICAL.iter().find(|rule| rule.family == class.family.name && rule.extent == self.over.extent);
        let rule = rule.ok_or_else(|| self.unknown())?;
        let differ_in_degree_alone = *class == second.class && first.offsets[1..] == second.offsets[1..];
        if !differ_in_degree_alone || first.component + second.component > 0 || !self.is_onto(z, rule)? {
            return Err(self.unknown());
        }
        let values = class.arguments(&first.offsets);
        let indices = &values[..class.indices.len()];
        if indices.iter().any(|index| index.contains(symbol)) {
            return Err(self.unknown());
        }
        // The weight is integrable only for parameters above -1.
        if !indices[1..].iter().all(|parameter| self.chart.is_positive(&(parameter + &RatFun::integer(1)))) {
            return Err(self.unknown());
        }
        let slope = z.derivative(symbol).factored();
        let mut arguments = vec![("z", z), ("dz", &slope)];
        arguments.extend(["n", "a", "b"].into_iter().zip(indices));
        let tabulated = |text: &str| self.chart.tabulated(text, &arguments, self.region);
        let quotient = Element::single(term, coefficient) * tabulated(&format!("1 / ({} * dz)", rule.weight))?;
        let mut multiple = Element::default();
        for (term, coefficient) in quotient.into_terms() {
            let coefficient = coefficient.factored();
            self.check_constant(&term)?;
            if coefficient.contains(symbol) {
                return Err(self.unknown());
            }
            multiple.add_term(term, coefficient);
        }
        Ok(if first.offsets == second.offsets { multiple * tabulated(rule.norm_squared)? } else { Element::default() })
    }

    /// Whether `z` runs from one end of the family's interval to the other.
    fn is_onto(&self, z: &RatFun, rule: &Orthogonality) -> Result<bool, Stop> {
        for &(end, value) in rule.ends {
            if !(self.at(z, RatFun::integer(end))? - RatFun::integer(value)).is_zero() {
                return Ok(false);
            }
        }
        let Some((degree, leading)) = self.powers(z)?.pop_last() else { return Ok(false) };
        Ok(match rule.extent {
            Extent::UnitInterval => true,
            Extent::HalfLine => self.chart.is_positive(&leading),
            Extent::Line => self.chart.is_positive(&leading) && degree % 2 == 1,
        })
    }
}
