//! Kernels on random index sets, against matrices from the expansion of each function in monomials.

use fastrand::Rng;
use holomax_codegen::{Recurrences, Search};
use itertools::Itertools;
use rug::Rational;

use super::exact::{Exact, evaluate, parse};
use super::pick;

const ORDER: usize = 5;
/// Above every index and every degree that can occur.
const BOUND: i64 = 14;
const INDICES: [&str; 3] = ["i", "j", "k"];
const VARIABLES: [&str; 3] = ["x", "y", "z"];

/// Polynomials in `x` of distinct degrees, and their lowest `n`.
type Family = (&'static str, i64);

const LEGENDRE: Family = ("LegendreP(n,x)", 0);
const BUBBLES: Family = ("LegendreP(n,x)-LegendreP(n-2,x)", 2);
const WEIGHTED: Family = ("(1-x^2)*JacobiP(n,1,1,x)", 0);
const CHEBYSHEV: Family = ("ChebyshevT(n,x)", 0);
const HERMITE: Family = ("HermiteH(n-1,x)", 1);
const LAGUERRE: Family = ("LaguerreL(n,0,x)", 0);
const MONOMIALS: Family = ("x^n", 0);

/// A source, an operator, and a target that holds the image.
const MAPS: [(Family, &str, Family); 13] = [
    (LEGENDRE, "D_x", LEGENDRE),
    (LEGENDRE, "x", LEGENDRE),
    (LEGENDRE, "1-x^2", BUBBLES),
    (LEGENDRE, "1-x^2", WEIGHTED),
    (BUBBLES, "D_x", ("LegendreP(n,x)", 1)),
    (BUBBLES, "1", LEGENDRE),
    (WEIGHTED, "1", BUBBLES),
    (WEIGHTED, "x", WEIGHTED),
    (CHEBYSHEV, "D_x", CHEBYSHEV),
    (CHEBYSHEV, "1", ("ChebyshevU(n-3,x)", 3)),
    (HERMITE, "D_x", HERMITE),
    (LAGUERRE, "x", LAGUERRE),
    (MONOMIALS, "D_x", MONOMIALS),
];

/// A product of families, one for each axis.
struct Space {
    families: Vec<Family>,
    /// Slopes and a constant.
    degree: Vec<(Vec<i64>, i64)>,
}

impl Space {
    fn random(families: Vec<Family>, rng: &mut Rng) -> Self {
        let form =
            |rng: &mut Rng| (families.iter().map(|_| pick(rng, &[0, 0, 1, 1, 2])).collect_vec(), rng.i64(-3..=2));
        let mut degree = (0..rng.u8(1..=3)).map(|_| form(rng)).collect_vec();
        for axis in 0..families.len() {
            if degree.iter().all(|(slopes, _)| slopes[axis] == 0) {
                let chosen = rng.usize(..degree.len());
                degree[chosen].0[axis] = 1;
            }
        }
        Self { families, degree }
    }

    fn toml(&self, name: &str) -> String {
        let count = self.families.len();
        let factor = |(axis, (text, _)): (usize, &Family)| format!("({})", on_axis(text, axis));
        let form = |(slopes, constant): &(Vec<i64>, i64)| {
            format!(
                "{}{constant:+}",
                slopes.iter().zip(INDICES).map(|(slope, index)| format!("{slope}*{index}")).join("+")
            )
        };
        format!(
            "name = {name:?}\nvariables = {:?}\nindices = {:?}\nexpression = {:?}\nlowest = {:?}\ndegree = {:?}\n",
            &VARIABLES[..count],
            &INDICES[..count],
            self.families.iter().enumerate().map(factor).join("*"),
            self.families.iter().map(|(_, lowest)| lowest).collect_vec(),
            self.degree.iter().map(form).collect_vec()
        )
    }

    fn degree_of(&self, index: &[i64]) -> i64 {
        let value =
            |(slopes, constant): &(Vec<i64>, i64)| slopes.iter().zip(index).map(|(a, b)| a * b).sum::<i64>() + constant;
        self.degree.iter().map(value).max().unwrap()
    }

    /// As the manual defines it, by trying every index of a large box.
    fn indices(&self, order: i64) -> Vec<Vec<i64>> {
        let all = self.families.iter().map(|&(_, lowest)| lowest..=order + 3).multi_cartesian_product();
        all.filter(|index| self.degree_of(index) <= order).sorted_by_key(|index| self.degree_of(index)).collect()
    }
}

fn on_axis(text: &str, axis: usize) -> String {
    text.replace('x', VARIABLES[axis])
        .replace("(n", &format!("({}", INDICES[axis]))
        .replace("^n", &format!("^{}", INDICES[axis]))
}

fn monomials(text: &str, n: i64) -> Vec<Rational> {
    let point = [("n", n.into()), ("x", Exact::variable(0.into(), BOUND as u32))];
    let series = evaluate(parse(text).root(), &point).unwrap();
    (0..BOUND as u32).map(|k| series.coefficient(k)).collect()
}

/// The image of one function as a combination of the target's, by removing one leading term after another.
fn expansion((source, apply, target): (Family, &str, Family), n: i64) -> Vec<(i64, Rational)> {
    let mut rest = match apply {
        "D_x" => monomials(source.0, n).into_iter().zip(0..).skip(1).map(|(c, k)| c * k).collect(),
        _ => monomials(&format!("({apply})*({})", source.0), n),
    };
    let degree = |polynomial: &[Rational]| polynomial.iter().rposition(|c| !c.is_zero());
    let offset = target.1 - degree(&monomials(target.0, target.1)).unwrap() as i64;
    let mut terms = Vec::new();
    while let Some(top) = degree(&rest) {
        let member = monomials(target.0, top as i64 + offset);
        let weight = rest[top].clone() / &member[top];
        rest.iter_mut().zip(member).for_each(|(c, own)| *c -= own * &weight);
        terms.push((top as i64 + offset, weight));
    }
    terms
}

pub fn trial(rng: &mut Rng) -> Result<Vec<&'static str>, String> {
    let (count, mut maps) = (rng.usize(1..=3), Vec::new());
    let acted_on = rng.usize(..count);
    for axis in 0..count {
        let (source, apply, target) = pick(rng, &MAPS);
        let raised = (source.0, source.1 + pick(rng, &[0, 0, 1, 2]));
        maps.push(if axis == acted_on { (raised, apply, target) } else { (raised, "1", pick(rng, &[source, raised])) });
    }
    let source = Space::random(maps.iter().map(|map| map.0).collect(), rng);
    let target = Space::random(maps.iter().map(|map| map.2).collect(), rng);
    let apply = on_axis(maps[acted_on].1, acted_on);
    let file = format!(
        "format = 1\n[basis]\n{}[[target]]\n{}[[operator]]\nname = 'map'\napply = '{apply}'\ntarget = 'image'\n",
        source.toml("source"),
        target.toml("image")
    );
    let derived = Recurrences::parse(&file).and_then(|basis| basis.derive(&Search::new()));
    let (kernel, derived) = derived
        .and_then(|derived| Ok((derived.kernel("map", ORDER)?, derived)))
        .map_err(|error| format!("{error}, for\n{file}"))?;
    for order in 0..=ORDER {
        let (inputs, fault) =
            (source.indices(order as i64), |what: &str| format!("{what} at order {order}, for\n{file}"));
        if derived.indices(order) != inputs || kernel.inputs(order) != inputs.len() {
            return Err(fault("wrong inputs"));
        }
        let column = |index: &Vec<i64>| {
            let terms = maps.iter().zip(index).map(|(&map, &n)| expansion(map, n)).multi_cartesian_product();
            let entry = |factors: Vec<(i64, Rational)>| {
                let (at, weights): (Vec<_>, Vec<_>) = factors.into_iter().unzip();
                (at, weights.into_iter().product::<Rational>().to_f64())
            };
            terms.map(entry).collect_vec()
        };
        let columns = inputs.iter().map(column).collect_vec();
        let reached = columns.iter().flatten().map(|(at, _)| target.degree_of(at)).max();
        let outputs = reached.map(|degree| target.indices(degree)).unwrap_or_default();
        if kernel.outputs(order) != outputs.len() {
            return Err(fault("wrong outputs"));
        }
        for (input, column) in columns.iter().enumerate() {
            let computed = kernel.apply(order, &(0..inputs.len()).map(|at| f64::from(at == input)).collect_vec());
            let exact = |index: &Vec<i64>| column.iter().find(|(at, _)| at == index).map_or(0.0, |(_, weight)| *weight);
            let size = column.iter().map(|(_, weight)| weight.abs()).fold(1.0, f64::max);
            if !outputs.iter().zip(computed).all(|(index, value)| (value - exact(index)).abs() < 1e-12 * size) {
                return Err(fault("a wrong column"));
            }
        }
    }
    Ok(vec!["spaces compared"])
}
