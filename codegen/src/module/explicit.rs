//! The classical polynomials of constant degree, by their Taylor series at a singular point of their differential
//! equation. No parameter stands in a denominator, so degenerate values need no care.

use crate::algebra::{Affine, RatFun};
use crate::number::Number;

/// The rising factorial; `None` where a negative count divides by zero.
pub(super) fn rising(a: &Affine, count: i64) -> Option<RatFun> {
    let product = product(&(a.clone() + count.min(0)), count.abs());
    if count < 0 { product.reciprocal() } else { Some(product) }
}

fn product(a: &Affine, count: i64) -> RatFun {
    (0..count).fold(RatFun::integer(1), |product, k| product * (a.clone() + k).to_ratfun())
}

pub(super) fn polynomial(family: &str, n: i64, parameters: &[&Affine], x: &RatFun) -> RatFun {
    let from_one = x.clone() - RatFun::integer(1);
    // The sum of `weight(k) t^k / (k! (n-k)!)`.
    let series = |t: RatFun, weight: &dyn Fn(i64) -> RatFun| {
        let factorial = |k: i64| rug::Integer::from(rug::Integer::factorial(k as u32));
        let terms = (0..=n)
            .filter_map(|k| Some(weight(k) * t.power(k)? * RatFun::constant((1, factorial(k) * factorial(n - k)))));
        terms.sum()
    };
    match (family, parameters) {
        ("JacobiP", &[a, b]) => series(from_one * RatFun::constant((1, 2)), &|k| {
            product(&(a.clone() + b.clone() + (n + 1)), k) * product(&(a.clone() + (k + 1)), n - k)
        }),
        ("GegenbauerC", &[lambda]) => series(from_one * RatFun::integer(2), &|k| {
            product(lambda, k) * product(&((lambda.clone() + k) * &2.into()), n - k)
        }),
        ("LaguerreL", &[a]) => series(-x.clone(), &|k| product(&(a.clone() + (k + 1)), n - k)),
        // Hermite's equation has no finite singular point, and its recurrence has no divisor.
        _ => {
            let step = |(below, current): (RatFun, RatFun), k| {
                (current.clone(), RatFun::integer(2) * (x * &current - RatFun::integer(k) * below))
            };
            (0..n).fold((RatFun::default(), RatFun::integer(1)), step).1
        }
    }
}
