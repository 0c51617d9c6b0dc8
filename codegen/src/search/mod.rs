//! Linear relations among elements, found modulo primes. Nothing here is trusted: the caller proves each result.
//!
//! The *shape* of a relation is a nullspace at one random index point, sampled over the eliminated variables. Its
//! *coefficients* are interpolated from many such points, and lifted to the integers from as many primes as it takes.

mod echelon;
mod interpolate;
mod lift;
mod sampler;
mod shorten;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

pub(crate) use echelon::Echelon;
pub(crate) use shorten::short_supports;

use crate::algebra::{RatFun, Symbol};
use crate::error::{Error, Result};
use crate::module::Element;
use crate::number::Prime;
use crate::proof::{Region, Stop};
use sampler::Sampler;

/// So many unlucky primes in a row do not happen by chance.
const MAX_PRIMES: usize = 400;

type Listener = Arc<dyn Fn(&str) + Send + Sync>;

/// The seed, the time limit and the progress reports of a search. A result depends on none of them.
#[derive(Clone, Default)]
pub struct Search {
    seed: u64,
    limit: Option<(Instant, Duration)>,
    listener: Option<Listener>,
    stop: Option<Arc<AtomicBool>>,
}

impl Search {
    /// A search with no time limit that reports nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the primes and the sample points.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Gives up with [`Error::NotFound`] once this much time has passed from now.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { limit: Some((Instant::now(), timeout)), ..self }
    }

    /// Calls `listener` with a line of text whenever the search enters a new stage.
    pub fn on_progress(self, listener: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Arc::new(listener)), ..self }
    }

    /// Gives up as at a time limit once this flag is set.
    pub fn stop_on(self, flag: Arc<AtomicBool>) -> Self {
        Self { stop: Some(flag), ..self }
    }

    pub(crate) fn report(&self, stage: &str) -> Result<()> {
        self.listener.iter().for_each(|listener| listener(stage));
        self.check_time().map_err(|error| error.within(stage))
    }

    pub(crate) fn has_time_limit(&self) -> bool {
        self.limit.is_some()
    }

    pub(crate) fn check_time(&self) -> Result<()> {
        match self.limit {
            Some((start, timeout)) if start.elapsed() > timeout => {
                Err(Error::NotFound(format!("the time limit of {} s has passed", timeout.as_secs_f64())))
            }
            _ if self.stop.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed)) => {
                Err(Error::NotFound("the search was stopped on request".into()))
            }
            _ => Ok(()),
        }
    }

    fn primes(&self) -> impl Iterator<Item = (Prime, fastrand::Rng)> {
        let mut rng = fastrand::Rng::with_seed(self.seed);
        std::iter::repeat_with(move || (Prime::random(&mut rng), rng.fork())).take(MAX_PRIMES)
    }
}

/// Elements among which to look for relations whose coefficients are free of some symbols.
pub(crate) struct Ansatz<'a> {
    sampler: Sampler,
    search: &'a Search,
}

impl<'a> Ansatz<'a> {
    pub fn new(columns: &[&Element], eliminated: &[Symbol], region: &Region, search: &'a Search) -> Result<Self> {
        Ok(Self { sampler: Sampler::new(columns, eliminated, &region.generic())?, search })
    }

    /// Which columns depend on which earlier ones. An unlucky prime shows more zeros than its successor.
    pub fn shape(&self) -> Result<Echelon> {
        let mut previous: Option<Echelon> = None;
        for (prime, mut rng) in self.search.primes() {
            self.search.check_time()?;
            let Some(image) = self.sampler.modulo(prime) else { continue };
            let point = image.random_point(&mut rng);
            let rows = image.rows(&point, &mut rng).take(self.sampler.width());
            let rows = rows.map(|row| self.search.check_time().map(|()| row));
            let Some(rows) = rows.collect::<Result<Option<_>>>()? else { continue };
            let echelon = Echelon::new(rows, self.search)?;
            if previous.is_some_and(|previous| previous.has_pattern_of(&echelon)) {
                return Ok(echelon);
            }
            previous = Some(echelon);
        }
        Err(unlucky())
    }

    /// Coprime polynomial coefficients for the only relation among the columns. It must contain the last column.
    pub fn coefficients(&self) -> Result<Vec<RatFun>> {
        lift::coefficients(&self.sampler, self.search)
    }

    /// An upper bound on the number of terms in each of those coefficients.
    pub fn size_of_coefficients(&self) -> Result<f64> {
        for (prime, mut rng) in self.search.primes() {
            let Some(image) = self.sampler.modulo(prime) else { continue };
            if let Some(degrees) = interpolate::Degrees::probe(&image, &mut rng, self.search)? {
                return Ok(degrees.monomials());
            }
        }
        Err(unlucky())
    }
}

/// The coefficients of the relation between the first of `elements` that depends on those before it, and those.
pub(crate) fn first_dependency(
    elements: impl Iterator<Item = Result<Element, Stop>>,
    region: &Region,
    search: &Search,
) -> Result<Option<Vec<RatFun>>> {
    let mut columns = Vec::new();
    for (last, element) in elements.enumerate() {
        columns.push(element?);
        let ansatz = |chosen: &[usize]| {
            Ansatz::new(&chosen.iter().map(|&at| &columns[at]).collect::<Vec<_>>(), &[], region, search)
        };
        if let Some(support) = ansatz(&Vec::from_iter(0..=last))?.shape()?.support(last) {
            let (support, mut coefficients) = ([support, vec![last]].concat(), vec![RatFun::default(); last + 1]);
            support.iter().zip(ansatz(&support)?.coefficients()?).for_each(|(&at, c)| coefficients[at] = c);
            return Ok(Some(coefficients));
        }
    }
    Ok(None)
}

fn unlucky() -> Error {
    Error::NotFound(format!("{MAX_PRIMES} primes gave no consistent answer"))
}

#[cfg(test)]
#[test]
fn unlucky_primes_are_detected() {
    // Modulo each of the first two primes that the search draws, one of these coefficients vanishes or has a pole.
    let [first, second] = [0, 1].map(|at| Search::new().primes().nth(at).unwrap().0.get());
    for factor in [format!("{first}"), format!("{second}"), format!("1/{first}")] {
        let function = crate::Function::new(&format!("exp({factor}*x^2 + x)"), &[], &["x"]).unwrap();
        let found = function.find(&crate::Query::new(), &Search::new()).unwrap();
        let lucky = function.find(&crate::Query::new(), &Search::new().seed(1)).unwrap();
        assert_eq!(found[0].to_string(), lucky[0].to_string());
        assert!(found[0].to_string().contains('x') && found[0].terms().len() == 2, "{}", found[0]);
    }
}
