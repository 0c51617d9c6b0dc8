//! Relations whose coefficients are free of chosen variables: the paper's `FindRelation`.

use holomax_formula::suggestion;
use itertools::Itertools;
use rayon::prelude::*;

use super::algebra::Exponents;
use super::{Function, Operator};
use crate::algebra::Symbol;
use crate::error::{Error, Result, refuse};
use crate::search::{Ansatz, Search};

const DEFAULT_BOUND: u32 = 16;
const MAX_EXPONENT: u32 = 64;
const MAX_MONOMIALS: usize = 1000;

/// What [`Function::find`] looks for.
#[derive(Clone, Debug, Default)]
pub struct Query {
    eliminate: Vec<String>,
    pattern: Option<String>,
    bound: Option<u32>,
}

impl Query {
    /// The relations of least order, with each derivative at most once and no two in one term.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps these names out of the coefficients.
    pub fn eliminate(self, names: &[&str]) -> Self {
        Self { eliminate: names.iter().map(|&name| name.into()).collect(), ..self }
    }

    /// Restricts the exponents of the shifts and then the derivatives, as in `{_,_,0|1,0}`: `_` allows any.
    pub fn pattern(self, pattern: &str) -> Self {
        Self { pattern: Some(pattern.into()), ..self }
    }

    /// Lists all independent relations in which the unrestricted exponents add up to `bound` or less.
    pub fn bound(self, bound: u32) -> Self {
        Self { bound: Some(bound), ..self }
    }
}

/// The allowed exponents of each generator; `None` allows any.
struct Pattern {
    choices: Vec<Option<Vec<u32>>>,
    /// Whether terms may hold two different derivatives.
    mixed: bool,
}

impl Pattern {
    fn new(function: &Function, text: Option<&str>) -> Result<Self> {
        let generators = function.algebra.generator_names();
        let Some(text) = text else {
            let choice = |generator| (generator >= function.algebra.shifts.len()).then(|| vec![0, 1]);
            return Ok(Self { choices: (0..generators.len()).map(choice).collect(), mixed: false });
        };
        let entries = text.trim().trim_start_matches(['{', '[']).trim_end_matches(['}', ']']).split(',').map(str::trim);
        let choice = |entry: &str| {
            let exponent = |word: &str| word.trim().parse().ok().filter(|&exponent| exponent <= MAX_EXPONENT);
            match entry.split('|').map(exponent).collect::<Option<Vec<u32>>>() {
                Some(exponents) => Ok(Some(exponents.into_iter().sorted().dedup().collect())),
                None if entry == "_" => Ok(None),
                None => {
                    refuse!("`{entry}` in the pattern must be `_`, or exponents up to {MAX_EXPONENT} such as `0|1`")
                }
            }
        };
        let choices: Vec<_> = entries.map(choice).try_collect()?;
        if choices.len() != generators.len() {
            refuse!("the pattern has {} entries, and needs one for each of {}", choices.len(), generators.join(", "));
        }
        Ok(Self { choices, mixed: true })
    }

    /// The monomials whose unrestricted exponents add up to `bound` or less. `None` if they are too many.
    fn monomials(&self, bound: u32) -> Option<Vec<Exponents>> {
        let mut partial = vec![(Vec::new(), bound, 0)];
        for choice in &self.choices {
            let extend = |(start, room, restricted): (Vec<u32>, u32, u32)| {
                let exponents = choice.clone().unwrap_or_else(|| (0..=room).collect());
                exponents.into_iter().map(move |exponent| match choice {
                    None => ([&start[..], &[exponent]].concat(), room - exponent, restricted),
                    Some(_) => ([&start[..], &[exponent]].concat(), room, restricted + exponent),
                })
            };
            partial = partial
                .into_iter()
                .flat_map(extend)
                .filter(|(_, _, restricted)| self.mixed || *restricted < 2)
                .collect();
            if partial.len() > MAX_MONOMIALS {
                return None;
            }
        }
        Some(partial.into_iter().map(|(exponents, ..)| Exponents(exponents)).sorted().collect())
    }
}

impl Function {
    /// Proved relations, none a consequence of the others by shifting. [`Error::NotFound`] states the bounds.
    ///
    /// ```
    /// use holomax_codegen::{Function, Query, Search};
    ///
    /// let legendre = Function::new("LegendreP(n,x)", &["n"], &["x"])?;
    /// let relations = legendre.find(&Query::new().eliminate(&["x"]), &Search::new())?;
    /// assert_eq!(relations[0].to_string(), "S_n^2*D_x - (2*n+3)*S_n - D_x");
    /// # Ok::<(), holomax_codegen::Error>(())
    /// ```
    pub fn find(&self, query: &Query, search: &Search) -> Result<Vec<Operator>> {
        // A function that is zero far out has relations that only say where. Those of its formula say more.
        let (formal, identity) = (
            Self { region: self.region.formal(), ..self.clone() },
            Exponents(vec![0; self.algebra.generator_names().len()]),
        );
        let vanishes =
            |function: &Self| function.apply(&identity, &function.region.generic()).ok().map(|own| own.is_zero());
        if vanishes(self) == Some(true)
            && vanishes(&formal) == Some(false)
            && let Ok(relations) = formal.find_at_typical_point(query, search)
        {
            return Ok(relations);
        }
        self.find_at_typical_point(query, search)
    }

    fn find_at_typical_point(&self, query: &Query, search: &Search) -> Result<Vec<Operator>> {
        let names = &self.algebra.names;
        let symbol = |name: &String| match names.iter().position(|known| known == name) {
            Some(symbol) => Ok(symbol),
            None => refuse!("cannot eliminate `{name}`; {}", suggestion(name, names.iter().map(String::as_str))),
        };
        let eliminated: Vec<Symbol> = query.eliminate.iter().map(symbol).try_collect()?;
        let pattern = Pattern::new(self, query.pattern.as_deref())?;
        let bounds = match query.bound {
            Some(bound) => bound..=bound,
            None => 0..=if pattern.choices.contains(&None) { DEFAULT_BOUND } else { 0 },
        };
        let mut searched = None;
        for bound in bounds {
            let Some(monomials) = (bound <= MAX_EXPONENT).then(|| pattern.monomials(bound)).flatten() else { break };
            let scope =
                format!("{} monomials, with unrestricted exponents that add up to {bound} or less", monomials.len());
            search.report(&format!("trying {scope}"))?;
            let relations = self.relations_among(&monomials, &eliminated, search)?;
            if !relations.is_empty() {
                return Ok(relations);
            }
            searched = Some(scope);
        }
        match searched {
            Some(scope) if self.algebra.shifts.is_empty() && query.pattern.is_none() => Err(Error::NotFound(format!(
                "no relation was found among {scope}; a pattern with `_` for a derivative allows any order"
            ))),
            Some(scope) => Err(Error::NotFound(format!("no relation was found among {scope}"))),
            None => refuse!("a search may have {MAX_MONOMIALS} monomials and a bound of {MAX_EXPONENT} at most"),
        }
    }

    fn relations_among(
        &self,
        monomials: &[Exponents],
        eliminated: &[Symbol],
        search: &Search,
    ) -> Result<Vec<Operator>> {
        let region = self.region.generic();
        let term = |monomial: &Exponents| {
            search.check_time()?;
            Ok((monomial.clone(), self.apply(monomial, &region)?))
        };
        let terms: Vec<_> = monomials.par_iter().map(term).collect::<Result<_>>()?;
        let shape =
            Ansatz::new(&terms.iter().map(|(_, column)| column).collect_vec(), eliminated, &region, search)?.shape()?;
        let mut supports: Vec<Vec<usize>> = Vec::new();
        for (lead, monomial) in monomials.iter().enumerate() {
            let is_multiple_of = |known: &Vec<usize>| {
                let stays_inside =
                    |by| known.iter().all(|&at| monomials.binary_search(&monomials[at].times(&by)).is_ok());
                monomial.over(&monomials[known[known.len() - 1]]).is_some_and(stays_inside)
            };
            if let Some(support) = shape.support(lead).filter(|_| !supports.iter().any(is_multiple_of)) {
                supports.push([support, vec![lead]].concat());
            }
        }
        let relation = |support: &Vec<usize>| {
            self.relation(&support.iter().map(|&at| &terms[at]).collect_vec(), eliminated, search)
        };
        supports.par_iter().map(relation).collect()
    }
}
