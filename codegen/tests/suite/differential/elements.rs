//! Matrices, closed forms, values at points and kernels of random bases, against polynomials that are multiplied out.

use std::collections::BTreeMap;

use fastrand::Rng;
use holomax_codegen::{Error, Language, Recurrences, Search, Source};
use itertools::{Itertools, iproduct};
use rug::Rational;
use toml::Value;

use super::bases::{Basis, Cell, Function, INDICES, VARIABLES};
use super::exact::{Exact, evaluate, parse};
use super::pick;
use super::polynomial::Polynomial;

pub const BAND: &str = "bands compared";
pub const MUTANT: &str = "wrong bands refuted";
pub const UNBANDED: &str = "forms without a closed form";
pub const KERNEL: &str = "kernels compared";
const NO_RELATION: &str = "operators without a short relation";

type Outcomes = Result<Vec<&'static str>, String>;
type Entries = BTreeMap<[usize; 2], Rational>;

/// A component, and the axes along which it is differentiated.
type Factor = (usize, Vec<usize>);
/// A coefficient, and the factors of `u` and of `v`.
type Product = (&'static str, [Factor; 2]);

fn order(basis: &Basis) -> usize {
    if basis.cell.variables().len() == 1 { 9 } else { 5 }
}

fn factor(basis: &Basis, rng: &mut Rng) -> Factor {
    let derivatives = pick(rng, &[0, 0, 1, 1, 2]);
    (rng.usize(..basis.components), (0..derivatives).map(|_| rng.usize(..basis.cell.variables().len())).collect())
}

fn factor_text((component, axes): &Factor, name: &str, basis: &Basis) -> String {
    let plain = if basis.components > 1 { format!("{name}_{}", component + 1) } else { name.into() };
    axes.iter().fold(plain, |operand, &axis| format!("D({operand}, {})", VARIABLES[axis]))
}

fn image((component, axes): &Factor, function: &Function) -> Polynomial {
    axes.iter().fold(function.components[*component].clone(), |operand, &axis| operand.derivative(axis))
}

fn integrand(basis: &Basis, rng: &mut Rng) -> (String, Vec<Product>) {
    let square = |terms: &[(i32, Factor)]| {
        let product = |((s, u), (t, v)): (&(i32, Factor), &(i32, Factor))| {
            (if s == t { "1" } else { "-1" }, [u.clone(), v.clone()])
        };
        iproduct!(terms, terms).map(product).collect_vec()
    };
    let slopes = (0..basis.cell.variables().len()).flat_map(|axis| square(&[(1, (0, vec![axis]))]));
    match (basis.components, rng.u8(..6)) {
        (count, 0) => ("dot(u, v)".into(), (0..count).flat_map(|own| square(&[(1, (own, vec![]))])).collect()),
        (1, 1) => ("dot(grad(u), grad(v))".into(), slopes.collect()),
        (2, 1) => ("curl(u) * curl(v)".into(), square(&[(1, (1, vec![0])), (-1, (0, vec![1]))])),
        (2, 2) => ("div(v) * div(u)".into(), square(&[(1, (0, vec![0])), (1, (1, vec![1]))])),
        _ => {
            let count = rng.u8(1..=2);
            let product = |_| (pick(rng, &["1", "1", "-2/3", "x", "1-T^2"]), [factor(basis, rng), factor(basis, rng)]);
            let products = (0..count).map(product).collect_vec();
            let text =
                |(c, [u, v]): &Product| format!("({c})*{}*{}", factor_text(v, "v", basis), factor_text(u, "u", basis));
            (basis.cell.text(&products.iter().map(text).join(" + ")), products)
        }
    }
}

fn integrals(basis: &Basis, functions: &[Function], weight: &str, products: &[Product]) -> Entries {
    let mut entries = Entries::new();
    for (coefficient, [u, v]) in products {
        let density = Polynomial::new(&basis.cell.text(&format!("({weight})*({coefficient})")), &[]);
        let rows = functions.iter().map(|own| image(u, own).times(&density)).enumerate();
        for ((row, u), (column, v)) in rows.cartesian_product(functions.iter().map(|own| image(v, own)).enumerate()) {
            *entries.entry([row, column]).or_default() += basis.cell.integral(&u.times(&v));
        }
    }
    entries.retain(|_, value| !value.is_zero());
    entries
}

fn ensure(holds: bool, fault: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(fault.into()) }
}

fn is_close(computed: &[f64], expected: &[f64], tolerance: f64) -> bool {
    let size = expected.iter().fold(1.0, |size, value| value.abs().max(size));
    computed.len() == expected.len() && computed.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance * size)
}

fn check_matrix(all: &Recurrences, order: usize, functions: &[Function], expected: &Entries) -> Result<(), String> {
    let matrix = all.matrix("form", order, &Search::new()).map_err(|error| error.to_string())?;
    let labels = functions.iter().map(|own| (&own.block, &own.index));
    ensure(matrix.blocks.iter().zip(&matrix.indices).eq(labels), "wrong indices")?;
    let entries = matrix.entries.iter().map(|own| ([own.row, own.column], own.exact.parse::<Rational>().unwrap()));
    ensure(entries.eq(expected.clone()), "a wrong matrix")?;
    let assembly = all.assembly("form", order, &Search::new()).map_err(|error| error.to_string())?;
    let source = Source::new().assembly(assembly).text(Language::C).unwrap();
    let table = |name: &str| -> Vec<f64> {
        let list = source.split(&format!("{name}[] = {{")).nth(1).unwrap().split('}').next().unwrap();
        list.split(',').filter_map(|number| number.trim().parse().ok()).collect()
    };
    let (starts, columns, values) = (table("all_starts"), table("all_columns"), table("all_values"));
    let rows = starts.iter().tuple_windows().enumerate().flat_map(|(row, (from, to))| vec![row; (to - from) as usize]);
    let is_entry = |((row, column), value): ((usize, f64), f64)| {
        expected.get(&[row, column as usize]).is_some_and(|exact| (value / exact.to_f64() - 1.0).abs() < 3e-16)
    };
    ensure(values.len() == expected.len() + 1 && rows.zip(columns).zip(values).all(is_entry), "a wrong assembly")
}

/// Reads a band as the header of its file says.
fn check_band(band: &Value, functions: &[Function], expected: &Entries) -> Result<(), String> {
    let text = |table: &Value, key: &str| table[key].as_str().unwrap().to_string();
    let (blocks, is_mirrored) = (["row", "column"].map(|key| text(band, key)), band["mirrored"].as_bool().unwrap());
    let (mut stated, rows) = (Entries::new(), functions.iter().enumerate().filter(|(_, own)| own.block == blocks[0]));
    for ((row, function), entry) in iproduct!(rows, band["entries"].as_array().unwrap()) {
        let point = INDICES.into_iter().zip(function.index.iter().map(|&value| Exact::from(value))).collect_vec();
        let value = |text: &str| evaluate(parse(text).root(), &point).unwrap().coefficient(0);
        let holds = |range: &str| match (range.split_once(">="), range.split_once('=')) {
            (Some((index, from)), _) => value(index) >= value(from),
            (_, Some((index, from))) => value(index) == value(from),
            _ => true,
        };
        let at = text(entry, "at").split_terminator(',').map(value).collect_vec();
        let column = functions.iter().position(|own| own.block == blocks[1] && at == own.index);
        for column in column.into_iter().filter(|_| text(entry, "valid").split(',').all(holds)) {
            for place in [[row, column], [column, row]].into_iter().take(1 + usize::from(is_mirrored)).unique() {
                *stated.entry(place).or_default() += value(&text(entry, "value"));
            }
        }
    }
    stated.retain(|_, value| !value.is_zero());
    let is_meant =
        |[row, column]: [usize; 2]| functions[row].block == blocks[0] && functions[column].block == blocks[1];
    let meant = expected
        .iter()
        .filter(|&(&[row, column], _)| is_meant([row, column]) || is_mirrored && is_meant([column, row]));
    ensure(meant.eq(&stated), &format!("a wrong band between {blocks:?}"))
}

/// One formula is left out, or changed at all its indices or only at those that no integration reaches.
fn check_mutant(text: &str, rng: &mut Rng) -> Outcomes {
    let mut lines = text.lines().map(String::from).collect_vec();
    let Some(chosen) = rng.choice(lines.iter().positions(|line| line.starts_with("    { valid")).collect_vec()) else {
        return Ok(Vec::new());
    };
    let line = lines[chosen].clone();
    let late = INDICES
        .iter()
        .find(|index| line.contains(&format!("{index} >=")))
        .map(|index| format!("Binomial({index}, 30)"));
    let addition = late.filter(|_| rng.bool()).unwrap_or("1/7".into());
    lines[chosen] =
        if rng.bool() { line.replace("value = \"", &format!("value = \"{addition} + ")) } else { String::new() };
    match Recurrences::parse(&lines.join("\n")).and_then(|mutant| mutant.audit(0, &Search::new())) {
        Err(Error::Refuted(_)) => Ok(vec![MUTANT]),
        other => Err(format!("with `{}` for `{line}`, the audit gives {:?}", lines[chosen], other.err())),
    }
}

fn check_values(all: &Recurrences, basis: &Basis, functions: &[Function]) -> Result<(), String> {
    let (count, order) = (basis.cell.variables().len(), order(basis));
    let tabulation = all.tabulation(order, true).map_err(|error| error.to_string())?;
    // The first is the collapsed vertex of the triangle.
    for point in [[0.0, 1.0], [0.375, 0.25], [1.0, 0.0]] {
        for (table, computed) in tabulation.at(order, &point[..count]).iter().enumerate() {
            let value = |own: &Polynomial| if table == 0 { own.at(point) } else { own.derivative(table - 1).at(point) };
            let expected = functions.iter().flat_map(|own| &own.components).map(value).collect_vec();
            ensure(is_close(computed, &expected, 1e-13), &format!("a wrong table {table} at {point:?}"))?;
        }
    }
    Ok(())
}

/// A factor in orthogonal polynomials, or its trace on `x = 0` in either direction.
fn check_kernel(basis: &Basis, functions: &[Function], rng: &mut Rng) -> Outcomes {
    let (mut factor, is_trace) = (factor(basis, rng), basis.cell.variables().len() > 1 && rng.bool());
    if basis.cell == Cell::Triangle {
        // A second derivative is mostly dense there, and a search that fails takes long.
        factor.1.truncate(1);
    }
    let (mut point, mut operator) = ([0.375, 0.25], format!("apply = '{}'", factor_text(&factor, "u", basis)));
    let (mut inside, mut variables) = (point, basis.cell.variables());
    let mut target = basis.cell.text("LegendreP(i,T)");
    if is_trace {
        let (argument, value) = pick(rng, &[("y", point[1]), ("1-y", 1.0 - point[1])]);
        operator += &format!("\nrestrict = ['x = 0']\narguments = ['{argument}']");
        (point[0], inside[0], variables) = (0.0, value, &VARIABLES[..1]);
    } else if basis.cell == Cell::Square {
        target += "*LegendreP(j,2*y-1)";
    } else if basis.cell == Cell::Triangle {
        target = "(1-y)^i*LegendreP(i,2*x/(1-y)-1)*JacobiP(j,2*i+1,0,2*y-1)".into();
    }
    let indices = &INDICES[..variables.len()];
    let tables = format!(
        "[[target]]\nname = 't'\nvariables = {variables:?}\nindices = {indices:?}\nexpression = '{target}'\n\
         [[operator]]\nname = 'map'\ntarget = 't'\n{operator}\n"
    );
    let kernel = Recurrences::parse(&(basis.toml("1") + &tables)).and_then(|all| {
        let derived = all.derive(&Search::new())?;
        derived.audit(0, &Search::new()).and_then(|_| derived.kernel("map", order(basis)))
    });
    let kernel = match kernel {
        Err(Error::NotFound(_)) => return Ok(vec![NO_RELATION]),
        other => other.map_err(|error| format!("{error}, for\n{tables}"))?,
    };
    let input = functions.iter().map(|_| rng.f64() - 0.5).collect_vec();
    let of_degree = |degree| {
        let all = indices.iter().map(|_| 0..=degree).multi_cartesian_product();
        all.filter(move |index| index.iter().sum::<i64>() == degree)
    };
    let term = |(index, c): (Vec<i64>, f64)| {
        c * Polynomial::new(&target, &INDICES.into_iter().zip(index).collect_vec()).at(inside)
    };
    let computed = (0..).flat_map(of_degree).zip(kernel.apply(order(basis), &input)).map(term).sum();
    let expected = functions.iter().zip(&input).map(|(own, c)| c * image(&factor, own).at(point)).sum();
    ensure(is_close(&[computed], &[expected], 1e-9), &format!("{computed} for {expected}, for\n{tables}"))
        .map(|()| vec![KERNEL])
}

pub fn trial(rng: &mut Rng) -> Outcomes {
    let basis = Basis::random(rng);
    let (weight, (text, products)) =
        (basis.cell.text(pick(rng, &["1", "1", "1", "1+T", "1-T^2", "3+x"])), integrand(&basis, rng));
    let file = format!("{}[[form]]\nname = 'form'\nintegrand = '{text}'\n", basis.toml(&weight));
    let functions = basis.functions(order(&basis) as i64);
    let expected = integrals(&basis, &functions, &weight, &products);
    let mut checks = || {
        let derived =
            Recurrences::parse(&file).and_then(|all| all.derive(&Search::new())).map_err(|error| error.to_string())?;
        check_matrix(&derived, order(&basis), &functions, &expected)?;
        check_values(&derived, &basis, &functions)?;
        let stored: Value = toml::from_str(&derived.to_string()).unwrap();
        let bands = stored.get("band").into_iter().flat_map(|list| list.as_array().unwrap());
        let mut outcomes: Vec<_> =
            bands.map(|band| check_band(band, &functions, &expected).map(|()| BAND)).try_collect()?;
        outcomes.extend(derived.closed_forms().next().is_none().then_some(UNBANDED));
        Ok([outcomes, check_mutant(&derived.to_string(), rng)?, check_kernel(&basis, &functions, rng)?].concat())
    };
    checks().map_err(|fault: String| format!("{fault}, for\n{file}"))
}
