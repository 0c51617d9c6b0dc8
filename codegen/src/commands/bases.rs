//! The commands that take a basis.

use std::path::Path;

use itertools::Itertools;
use rayon::prelude::*;

use crate::error::{Error, Result, refuse};
use crate::{Derivation, Kernel, Language, Matrix, Recurrences, Search, Source};

/// The most numbers in the tables of one tabulation.
const MAX_TABULATED: usize = 1 << 28;
const TABULATING: &str = "tabulating the basis";

/// From the keys of a basis file, as a program gives them. An error names the key, as there are no lines.
pub fn from_keys(keys: toml::Table) -> Result<Recurrences> {
    let file = keys.try_into().map_err(|error: toml::de::Error| {
        let (text, refusal) = (error.to_string(), holomax_formula::explain_toml("", error.message(), None));
        text.trim_end().rsplit_once("\nin ").iter().fold(Error::Input(refusal), |refusal, (_, key)| refusal.within(key))
    });
    Recurrences::from_file(file?)
}

/// The text of its file. One without relations lacks the header, which calls it derived.
pub fn text(basis: &Recurrences) -> String {
    let bare = basis.file.relation.is_empty().then(|| toml::to_string(&basis.file).ok());
    bare.flatten().unwrap_or_else(|| basis.to_string())
}

/// Fails only if nothing at all was derived. Returns also a summary.
pub fn derive(basis: &Recurrences, search: &Search) -> Result<(Derivation, String)> {
    let derivation = basis.derive_partly(search)?;
    let proved = derivation.recurrences.operators().chain(derivation.recurrences.closed_forms()).join(", ");
    match (proved.is_empty(), derivation.failures.is_empty()) {
        (true, false) => Err(Error::NotFound(derivation.failures.join("\n"))),
        (true, true) => Ok((derivation, "no closed form was found".into())),
        (false, _) => Ok((derivation, format!("derived and proved {proved}"))),
    }
}

/// Of the only form, unless one is named.
pub fn matrix(basis: &Recurrences, form: Option<&str>, order: usize, search: &Search) -> Result<Matrix> {
    let Ok(only) = form.map_or(basis.forms().at_most_one(), |name| Ok(Some(name))) else {
        refuse!("choose one of {} with --form", basis.forms().join(", "));
    };
    basis.matrix(only.unwrap_or_default(), order, search)
}

/// The indices and the blocks of an order that a kernel may have.
pub fn space(basis: &Recurrences, order: usize) -> Result<(Vec<Vec<i64>>, Vec<String>)> {
    basis.all_spaces(order)?;
    Ok((basis.indices(order), basis.blocks(order).into_iter().map(String::from).collect()))
}

/// One kernel and its transpose, with the checks and the warnings of `emit`.
pub fn kernel_pair(
    basis: &Recurrences,
    operator: &str,
    order: usize,
    search: &Search,
) -> Result<(Vec<Kernel>, Vec<String>)> {
    let alone = Recurrences { maps: vec![basis.map(operator)?.clone()], ..basis.clone() };
    let (pair, losses) = alone.measured_kernels(order, search)?;
    Ok((pair, losses.iter().map(ToString::to_string).collect()))
}

/// What the emitted `tabulate` gives, with its checks and warnings. The shape is by derivative, point, function and
/// component.
pub fn tabulate(
    basis: &Recurrences,
    order: usize,
    derivatives: bool,
    points: &[Vec<f64>],
    search: &Search,
) -> Result<([usize; 4], Vec<f64>, Vec<String>)> {
    Recurrences { maps: Vec::new(), ..basis.clone() }.kernels(order)?;
    search.report(TABULATING)?;
    let tabulation = basis.tabulation(order, derivatives)?;
    let variables = tabulation.variables;
    if let Some(at) = points.iter().position(|point| point.len() != variables || !point.iter().all(|x| x.is_finite())) {
        refuse!("point {at} needs one finite number for each of {}", basis.basis().variables().join(", "));
    }
    let tables = if derivatives { 1 + variables } else { 1 };
    let shape = [tables, points.len(), tabulation.functions[order], tabulation.components];
    if shape.iter().product::<usize>() > MAX_TABULATED {
        refuse!("the tables may hold {MAX_TABULATED} numbers at most; give fewer points at once");
    }
    let at = |point: &Vec<f64>| search.check_time().map(|()| tabulation.at(order, point));
    let by_point: Vec<_> = points.par_iter().map(at).collect::<Result<_>>()?;
    let values = (0..tables).cartesian_product(&by_point).flat_map(|(table, all)| &all[table]).copied().collect();
    Ok((shape, values, basis.tabulation_warnings(&tabulation)))
}

/// What `emit` is asked for.
pub struct Emission {
    pub max_order: usize,
    pub language: Language,
    pub unroll: usize,
    pub tabulate: bool,
}

pub struct Emitted {
    pub text: String,
    pub summary: String,
    pub warnings: Vec<String>,
}

impl Emission {
    /// The language if none is named.
    pub fn language_of(out: Option<&Path>) -> Language {
        let is_c = out.and_then(Path::extension).is_some_and(|extension| extension == "c" || extension == "h");
        if is_c { Language::C } else { Language::Rust }
    }

    pub fn of(&self, basis: &Recurrences, search: &Search) -> Result<Emitted> {
        let Self { max_order, language, unroll, tabulate } = *self;
        let (kernels, losses) = basis.measured_kernels(max_order, search)?;
        let (mut warnings, mut contents) = (losses.iter().map(ToString::to_string).collect_vec(), Vec::new());
        let mut source = Source::new().kernels(kernels.into_iter().map(|kernel| kernel.unrolled_up_to(unroll)));
        if basis.operators().next().is_some() {
            contents.push(format!("{} and their transposes", basis.operators().join(", ")));
        }
        for form in basis.forms() {
            source = source.assembly(basis.assembly(form, max_order, search)?);
            contents.push(format!("the matrix {form}"));
        }
        if tabulate {
            search.report(TABULATING)?;
            let tabulation = basis.tabulation(max_order, true)?;
            warnings.extend(basis.tabulation_warnings(&tabulation));
            source = source.tabulation(tabulation);
            contents.push("values at points".into());
        }
        let contents = if contents.is_empty() { "nothing".into() } else { contents.join(", ") };
        Ok(Emitted { text: source.text(language)?, summary: format!("{contents}, up to order {max_order}"), warnings })
    }
}
