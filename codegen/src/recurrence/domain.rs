//! The domain and the weight of a basis: what its norm is an integral over.

use holomax_formula::{Formula, suggestion};

use crate::error::{Result, refuse};

/// The names of the one constant that a norm, a weight or a bound may use.
pub(crate) const PI_NAMES: [&str; 2] = ["pi", "π"];
const INFINITY: &str = "inf";

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "exact"), expect(dead_code))]
pub(crate) struct Domain {
    /// One for each variable, outermost first.
    pub limits: Vec<Limits>,
    pub weight: Formula,
}

/// The bounds of one variable, in terms of those further out. `None` is infinite.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "exact"), expect(dead_code))]
pub(crate) struct Limits {
    /// Its position among the variables of the basis.
    pub variable: usize,
    pub lower: Option<Formula>,
    pub upper: Option<Formula>,
}

/// Whether the name means something else in a domain.
pub(super) fn is_reserved(name: &str) -> bool {
    name == INFINITY || PI_NAMES.contains(&name)
}

impl Limits {
    /// Reads inequalities such as `0 <= y <= 1-x`. `formula` parses a bound, which may name any variable.
    pub(super) fn parse_all(
        texts: &[String],
        variables: &[String],
        formula: impl Fn(&str) -> Result<Formula>,
    ) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for text in texts {
            let next = Self::parse(text, variables, &all, &formula);
            all.push(next.map_err(|error| error.within(format_args!("`{text}` in `domain`")))?);
        }
        match (0..variables.len()).find(|&variable| all.iter().all(|limits| limits.variable != variable)) {
            Some(missing) => refuse!("`domain` needs bounds for `{}` too", variables[missing]),
            None => Ok(all),
        }
    }

    fn parse(
        text: &str,
        variables: &[String],
        outer: &[Self],
        formula: impl Fn(&str) -> Result<Formula>,
    ) -> Result<Self> {
        let strict = text.replace("<=", "<").replace('≤', "<");
        let [lower, name, upper] = strict.split('<').map(str::trim).collect::<Vec<_>>()[..] else {
            refuse!("expected a variable between two bounds, as in `0 <= y <= 1-x` or `0 <= x < inf`");
        };
        let Some(variable) = variables.iter().position(|known| known == name) else {
            refuse!("unknown variable `{name}`; {}", suggestion(name, variables.iter().map(String::as_str)));
        };
        let is_outer = |name: &str| outer.iter().any(|limits| variables[limits.variable] == name);
        if is_outer(name) {
            refuse!("`{name}` has bounds already");
        }
        let bound = |text: &str, infinite: &[&str]| {
            if let Some(sign) = text.strip_suffix(INFINITY).map(str::trim).filter(|sign| ["", "+", "-"].contains(sign))
            {
                return if infinite.contains(&sign) { Ok(None) } else { refuse!("the lower bound comes first") };
            }
            let bound = formula(text)?;
            let used = bound.root().names();
            if let Some(inner) = variables.iter().find(|name| used.contains(&name.as_str()) && !is_outer(name)) {
                refuse!("a bound may use only the variables of earlier entries, and `{inner}` is not one");
            }
            Ok(Some(bound))
        };
        Ok(Self { variable, lower: bound(lower, &["-"])?, upper: bound(upper, &["", "+"])? })
    }
}
