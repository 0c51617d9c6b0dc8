//! Thick-restart Lanczos on the filter, in several chains.
//!
//! The first chain finds the wanted modes roughly. A fresh one then looks for those that it has missed, and another
//! follows as long as one finds any. Last, the modes are taken as far as they need to be. All chains share one basis, so
//! each step serves all three ends.

use itertools::Itertools;

use super::accuracy::Quality;
use super::band::Band;
use super::hidden::Audit;
use super::krylov::Krylov;
use super::ranking::Ranking;
use super::space::{Space, Vector};
use crate::error::{Poll, Result};

/// The angle from which on a mode counts as found.
const ROUGH: f64 = 0.1;
/// A static field with a wider angle may yet turn out to be a low mode.
const STATIC: f64 = 0.02;
/// The factor on the width of a band that holds too few modes.
const WIDENING: f64 = 1.7;
/// A band that is filled less than this is made narrower.
const LEAST_FILLING: f64 = 0.25;
/// The fewest vectors that are added between restarts.
const ROOM: usize = 12;
/// Each chain must be audited. With so many, the modes found so far are finished and locked, and the chains dropped.
const MOST_CHAINS: usize = 5;
/// The share of its allowed angle at which a mode is locked. What is left then is forgotten.
const LOCKING: f64 = 0.2;

/// The most vectors in the basis, unless a cluster is larger than the count.
pub(super) fn capacity(count: usize) -> usize {
    3 * count + 28
}

pub(super) struct Lanczos<'a> {
    pub space: &'a mut Space,
    pub step: f64,
    pub count: usize,
    /// A wavenumber.
    pub target: f64,
    pub tolerance: Option<f64>,
    /// Between a vector and its mode, however good its frequency is.
    pub widest_angle: f64,
    /// Of the filter.
    pub most_applications: usize,
    /// The length of a vector, on all ranks together.
    pub unknowns: usize,
    /// Hears how many modes are found, and after how many steps.
    pub progress: &'a mut dyn FnMut(usize, u64),
    pub poll: Poll<'a>,
    /// Of the starts so far.
    pub seed: u64,
    /// Of the filter, so far.
    pub applications: usize,
}

/// The wanted modes and their clusters, or all that exist.
pub(super) struct Found {
    pub vectors: Vec<Vector>,
    /// For each, its wavenumber and the most that this is off, relatively.
    pub errors: Vec<[f64; 2]>,
    /// Whether they have converged with none missing.
    pub is_complete: bool,
}

enum Outcome {
    Done(Found),
    /// The band should be made for this distance.
    Refit(f64),
}

impl Lanczos<'_> {
    /// `distance` is a guess of how far from the target the wanted modes reach.
    pub fn run(&mut self, mut distance: f64) -> Result<Found> {
        let mut may_narrow = true;
        loop {
            let band = Band::new(self.step, self.target, distance, capacity(self.count));
            match self.attempt(&band, may_narrow)? {
                Outcome::Done(found) => return Ok(found),
                Outcome::Refit(better) => (may_narrow, distance) = (may_narrow && better < distance, better),
            }
        }
    }

    fn attempt(&mut self, band: &Band, may_narrow: bool) -> Result<Outcome> {
        let Self { count, widest_angle, .. } = *self;
        let noise = 3.0 * self.space.precision.epsilon() * (band.filter.weights.len() as f64).sqrt();
        let (mut krylov, mut audit, mut allowed) = (Krylov::default(), None::<Audit>, Vec::new());
        let first = self.applications;
        self.start(&mut krylov, band, noise)?;
        loop {
            let ranking = Ranking::new(krylov.ritz_pairs(), band, count, noise);
            let wanted = &ranking.pairs[..ranking.wanted];
            let found = wanted.iter().filter(|pair| ranking.angle(pair) < ROUGH).count();
            (self.progress)(found.min(count), self.space.steps);
            if self.applications >= self.most_applications {
                // What there is so far, so that the user sees how far off it is.
                let shown = ranking.wanted.max(count).min(ranking.pairs.len());
                let errors = self.inspect(&krylov, &ranking, shown).0;
                krylov.lock(self.space, &ranking.pairs[..shown]);
                return Ok(Outcome::Done(Found { vectors: krylov.vectors, errors, is_complete: false }));
            }

            let is_covered = ranking.edge.is_some() || band.is_widest();
            // By then, a chain has brought up more pairs than this, if the band holds more.
            let patience = ROOM + (3 * count.max(ranking.wanted)).min(5 * ranking.wanted);
            if !is_covered && (krylov.tips.is_empty() || self.applications - first >= patience) {
                return Ok(Outcome::Refit(WIDENING * band.distance));
            }
            if let Some(edge) = ranking.edge.filter(|edge| may_narrow && band.filling(edge) < LEAST_FILLING)
                && audit.is_none()
            {
                return Ok(Outcome::Refit(edge.distance));
            }

            if allowed.len() != ranking.wanted {
                allowed = vec![widest_angle; ranking.wanted];
            }
            let tips = &krylov.tips;
            let rough = if is_covered { ranking.lagging(tips, |_| ROUGH, 1.0) } else { tips.last().copied() };
            let unfinished = || ranking.lagging(tips, |place| allowed[place], STATIC);
            let (tip, is_last) = match (rough, &audit) {
                (Some(tip), _) => (Some(tip), false),
                (None, Some(audit)) if audit.applies_to(&ranking) => {
                    (audit.in_fresh_start(tips).or_else(unfinished).or_else(|| audit.in_old_tips(tips, &ranking)), true)
                }
                _ if tips.len() >= MOST_CHAINS => (unfinished(), false),
                _ => {
                    let scale = self.start(&mut krylov, band, noise)?;
                    audit = Some(Audit::new(&krylov, band, &ranking, scale));
                    continue;
                }
            };
            if let Some(tip) = tip {
                self.grow(&mut krylov, band, &ranking, &mut audit, tip, noise)?;
                continue;
            }

            let (errors, excess) = self.inspect(&krylov, &ranking, ranking.wanted);
            let most = if is_last { 1.0 } else { LOCKING };
            if excess.iter().any(|&excess| excess > most) {
                let angles = wanted.iter().zip(excess).map(|(pair, excess)| ranking.angle(pair) * most / excess);
                allowed.iter_mut().zip(angles).for_each(|(old, new)| *old = old.min(0.9 * new));
                continue;
            }
            krylov.lock(self.space, wanted);
            if is_last {
                return Ok(Outcome::Done(Found { vectors: krylov.vectors, errors, is_complete: true }));
            }
            audit = None;
        }
    }

    /// Extends the chain of `tip`, after a restart if the basis is full.
    fn grow(
        &mut self,
        krylov: &mut Krylov,
        band: &Band,
        ranking: &Ranking,
        audit: &mut Option<Audit>,
        mut tip: usize,
        noise: f64,
    ) -> Result<()> {
        let needed = ranking.wanted + ranking.statics.len() + krylov.tips.len();
        let most = capacity(self.count).max(needed + 2 * ROOM);
        if krylov.vectors.len() >= most {
            let place = krylov.tips.iter().take_while(|&&other| other != tip).count();
            let change = krylov.shrink(self.space, &ranking.kept(noise));
            audit.iter_mut().for_each(|audit| audit.shrink(&change));
            tip = krylov.tips[place];
        }
        // For many modes, the small eigenproblem costs more than the filter.
        let size = krylov.vectors.len();
        let worth = size.pow(3) / (self.unknowns * (band.filter.weights.len() + size / 5)).max(1);
        for _ in 0..=worth.min(size / 6).min(most.saturating_sub(size + 1)) {
            let image = self.space.filter(&band.filter, &krylov.vectors[tip], self.poll)?;
            let parts = krylov.extend(self.space, tip, image, noise);
            audit.iter_mut().for_each(|audit| audit.extend(tip, &parts));
            self.applications += 1;
            if !parts.is_new {
                break;
            }
            tip = krylov.vectors.len() - 1;
        }
        Ok(())
    }

    /// Begins a chain with smooth noise that has no static part. Returns the likely part of a mode along it, over
    /// [`Band::amplitude`], or `None` if the basis holds every mode.
    fn start(&mut self, krylov: &mut Krylov, band: &Band, noise: f64) -> Result<Option<f64>> {
        self.seed += 1;
        let random = self.space.noise(self.seed);
        let samples = self.space.products(&random, &krylov.vectors.iter().collect_vec());
        let typical = (samples.iter().map(|part| part * part).sum::<f64>() / samples.len().max(1) as f64).sqrt();
        let (moving, _) = self.space.stiffness(&random);
        let vector = self.space.filter(&band.start, &moving, self.poll)?;
        let least = noise * self.space.norm(&vector);
        let parts = krylov.push(self.space, vector, least);
        Ok(parts.is_new.then(|| typical / parts.beyond))
    }

    /// For the first `count` pairs, [`Found::errors`] and the factors by which their angles are too wide.
    fn inspect(&mut self, krylov: &Krylov, ranking: &Ranking, count: usize) -> (Vec<[f64; 2]>, Vec<f64>) {
        let judge = |pair| {
            let (quality, angle) = (Quality::of(self.space, &krylov.vector(self.space, pair)), ranking.angle(pair));
            ([quality.wavenumber, quality.error(angle)], quality.excess(self.space.precision, angle, self.tolerance))
        };
        ranking.pairs[..count].iter().map(judge).unzip()
    }
}
