//! The classical polynomials as finite sums. These define them at every parameter, also where a three-term
//! recurrence would divide by zero. A polynomial of negative degree is an empty sum: zero.

use super::Number;

/// `a (a+1) ... (a+count-1)`, and `1 / ((a-1) ... (a+count))` for a negative count.
pub(crate) fn pochhammer<N: Number>(a: &N, count: i64) -> Option<N> {
    let factors = if count < 0 { count..0 } else { 0..count };
    let product = factors.fold(N::integer(1), |product, k| product * (a.clone() + N::integer(k)));
    if count < 0 { product.reciprocal() } else { Some(product) }
}

pub(crate) fn factorial<N: Number>(n: i64) -> Option<N> {
    pochhammer(&N::integer(1), n)
}

pub(crate) fn binomial<N: Number>(a: &N, k: i64) -> Option<N> {
    if k < 0 {
        return Some(N::integer(0));
    }
    Some(pochhammer(&(a.clone() - N::integer(k - 1)), k)? * factorial::<N>(k)?.reciprocal()?)
}

/// The polynomial called `name` of degree `n`; `rest` holds its parameters and then its argument.
pub(crate) fn polynomial<N: Number>(name: &str, n: i64, rest: &[N]) -> Option<N> {
    if n < 0 {
        return Some(N::integer(0));
    }
    let half = N::integer(2).reciprocal()?;
    match (name, rest) {
        ("JacobiP", [a, b, x]) => jacobi(n, a, b, x),
        ("LegendreP", [x]) => polynomial("GegenbauerC", n, &[half, x.clone()]),
        ("ChebyshevU", [x]) => polynomial("GegenbauerC", n, &[N::integer(1), x.clone()]),
        ("ChebyshevT", [x]) => {
            let a = -half.clone();
            Some(jacobi(n, &a, &a, x)? * factorial(n)? * pochhammer(&half, n)?.reciprocal()?)
        }
        ("GegenbauerC", [lambda, x]) => even_or_odd(n, x, |k| pochhammer(lambda, n - k)),
        ("HermiteH", [x]) => even_or_odd(n, x, |_| factorial(n)),
        ("LaguerreL", [a, x]) => sum(n, |k| {
            Some(
                binomial(&(a.clone() + N::integer(n)), n - k)?
                    * (-x.clone()).power(k)?
                    * factorial::<N>(k)?.reciprocal()?,
            )
        }),
        _ => None,
    }
}

fn sum<N: Number>(last: i64, term: impl Fn(i64) -> Option<N>) -> Option<N> {
    (0..=last).try_fold(N::integer(0), |total, k| Some(total + term(k)?))
}

fn jacobi<N: Number>(n: i64, a: &N, b: &N, x: &N) -> Option<N> {
    let (one, degree) = (N::integer(1), N::integer(n));
    let (below, above) = (x.clone() - one.clone(), x.clone() + one);
    let total = sum(n, |k| {
        let weight = binomial(&(degree.clone() + a.clone()), n - k)? * binomial(&(degree.clone() + b.clone()), k)?;
        Some(weight * below.power(k)? * above.power(n - k)?)
    })?;
    Some(total * N::integer(2).power(-n)?)
}

/// The sum of `weight(k) (-1)^k (2x)^(n-2k) / (k! (n-2k)!)`.
fn even_or_odd<N: Number>(n: i64, x: &N, weight: impl Fn(i64) -> Option<N>) -> Option<N> {
    sum(n / 2, |k| {
        let divisor = factorial::<N>(k)? * factorial(n - 2 * k)? * N::integer(1 - 2 * (k % 2));
        Some(weight(k)? * (N::integer(2) * x.clone()).power(n - 2 * k)? * divisor.reciprocal()?)
    })
}
