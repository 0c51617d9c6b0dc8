//! The defining rules of the classical polynomials: all that the engine knows about any function.

use std::cmp::Ordering;
use std::sync::{Arc, LazyLock};

use crate::algebra::RatFun;
use crate::number::{FUNCTIONS, Number};

/// Row `r` writes the image of component `r` in terms of the components.
pub(crate) type Matrix = Vec<Vec<RatFun>>;

/// A function of some indices and one variable. The symbols in its matrices are its arguments, in order.
#[derive(Debug)]
pub(crate) struct Family {
    pub name: String,
    /// The effect of raising each index by one, where it is known.
    pub steps: Vec<Option<Matrix>>,
    /// Their inverses, for the classical families alone.
    pub steps_back: Vec<Matrix>,
    pub derivative: Option<Matrix>,
}

fn integer(value: i64) -> RatFun {
    RatFun::integer(value)
}

fn symbols<const N: usize>() -> [impl Fn() -> RatFun; N] {
    std::array::from_fn(|symbol| move || RatFun::symbol(symbol))
}

/// Each rule is `[d, p, q]`, for the identity `d * image = p * P + q * P'`.
type Rule = [RatFun; 3];

pub(super) static JACOBI: LazyLock<Arc<Family>> = LazyLock::new(|| {
    let [n, a, b, x] = symbols();
    let one = || integer(1);
    let (sum, doubled) = (|| n() + a() + b() + one(), || integer(2) * n() + a() + b() + integer(2));
    let weight = || (one() - x()) * (one() + x());
    let second = [weight(), -n() * sum(), a() - b() + (a() + b() + integer(2)) * x()];
    let degree = [integer(2) * (n() + one()) * sum(), sum() * (doubled() * x() + a() - b()), -doubled() * weight()];
    Family::classical("JacobiP", second, [degree, [sum(), sum(), one() + x()], [sum(), sum(), x() - one()]])
});

pub(super) static GEGENBAUER: LazyLock<Arc<Family>> = LazyLock::new(|| {
    let [n, lambda, x] = symbols();
    let one = || integer(1);
    let (sum, weight) = (|| n() + integer(2) * lambda(), || (one() - x()) * (one() + x()));
    let second = [weight(), -n() * sum(), (integer(2) * lambda() + one()) * x()];
    Family::classical(
        "GegenbauerC",
        second,
        [[n() + one(), sum() * x(), -weight()], [integer(2) * lambda(), sum(), x()]],
    )
});

pub(super) static LAGUERRE: LazyLock<Arc<Family>> = LazyLock::new(|| {
    let [n, a, x] = symbols();
    let one = || integer(1);
    let degree = [n() + one(), n() + a() + one() - x(), x()];
    Family::classical("LaguerreL", [x(), -n(), x() - a() - one()], [degree, [one(), one(), -one()]])
});

pub(super) static HERMITE: LazyLock<Arc<Family>> = LazyLock::new(|| {
    let [n, x] = symbols();
    let second = [integer(1), integer(-2) * n(), integer(2) * x()];
    Family::classical("HermiteH", second, [[integer(1), integer(2) * x(), integer(-1)]])
});

impl Family {
    pub fn is_classical(&self) -> bool {
        FUNCTIONS.iter().any(|(name, _)| *name == self.name)
    }

    /// The module on `P` and `P'`, from the rules for `P''` and for each raised `P`.
    fn classical<const N: usize>(name: &str, second: Rule, raised: [Rule; N]) -> Arc<Self> {
        let row = |[divisor, p, q]: Rule| {
            let scale = divisor.reciprocal().expect("no rule has a zero divisor");
            [&p * &scale, &q * &scale]
        };
        let [u, v] = row(second);
        let steps = raised.map(row).map(|[p, q]| {
            let slope = [p.derivative(N) + &q * &u, &p + &q.derivative(N) + &q * &v];
            vec![vec![p, q], slope.iter().map(RatFun::factored).collect()]
        });
        let steps_back = steps.iter().map(inverse).collect();
        let derivative = vec![vec![integer(0), integer(1)], vec![u, v]];
        Arc::new(Self { name: name.into(), steps: steps.map(Some).into(), steps_back, derivative: Some(derivative) })
    }
}

/// Of a 2 x 2 matrix.
fn inverse(matrix: &Matrix) -> Matrix {
    let [a, b, c, d] = [0, 1, 2, 3].map(|at| &matrix[at / 2][at % 2]);
    let scale = (a * d - b * c).factored().reciprocal().expect("no step is singular at every index");
    vec![vec![d * &scale, -(b * &scale)], vec![-(c * &scale), a * &scale]]
}

impl Ord for Family {
    fn cmp(&self, other: &Self) -> Ordering {
        self.name.cmp(&other.name)
    }
}

impl PartialOrd for Family {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Family {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Family {}
