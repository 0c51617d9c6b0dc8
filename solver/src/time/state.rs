//! All that a simulation needs to go on, in pieces that do not depend on threads or ranks.

use super::{Energy, Simulation};
use crate::parallel;

/// What a list of numbers in a checkpoint is. The tags are part of its format.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Record {
    /// The step, the count of steps, the energy, and the history of the probes.
    Clock,
    /// The unknowns of an element.
    Element(usize),
    /// The transforms on a face of the far field's surface.
    Radiation(usize),
    /// Belongs to the command that runs the simulation.
    Progress(usize),
}

impl Record {
    pub fn key(self) -> [u32; 2] {
        match self {
            Self::Clock => [1, 0],
            Self::Element(index) => [2, index as u32],
            Self::Radiation(index) => [3, index as u32],
            Self::Progress(index) => [4, index as u32],
        }
    }

    pub fn from_key(key: [u32; 2]) -> Option<Self> {
        let index = key[1] as usize;
        [Self::Clock, Self::Element(index), Self::Radiation(index), Self::Progress(index)]
            .into_iter()
            .find(|record| record.key() == key)
    }
}

impl Simulation<'_> {
    /// The records of this rank.
    pub(crate) fn records(&self) -> impl Iterator<Item = (Record, Vec<f64>)> {
        let Energy { electric, magnetic, peak } = self.energy;
        let clock = [&[self.step, self.steps as f64, electric, magnetic, peak][..], &self.probes.history].concat();
        let elements = self.operator.layout.elements().filter_map(|element| {
            let (place, mut numbers) = (self.operator.layout.place(element)?, Vec::new());
            self.e.save(place, &mut numbers);
            self.h.save(place, &mut numbers);
            Some((Record::Element(element), numbers))
        });
        let radiation = self
            .collector
            .iter()
            .flat_map(|collector| collector.save())
            .map(|(face, numbers)| (Record::Radiation(face), numbers));
        parallel::is_root().then_some((Record::Clock, clock)).into_iter().chain(elements).chain(radiation)
    }

    /// Takes in a record of any rank. `None` if it does not fit. After the last one, call [`Self::resume`].
    pub(crate) fn restore(&mut self, record: Record, mut numbers: &[f64]) -> Option<()> {
        match record {
            Record::Clock => {
                let (&[step, steps, electric, magnetic, peak], history) = numbers.split_first_chunk()?;
                // Another instruction set may round the estimate of the limit the other way.
                if step != self.step {
                    self.planned = self.planned.map(|planned| self.case.timing.steps_like(planned, self.step, step));
                    self.step = step;
                    self.operator.orthonormalize_constraints(Some(step));
                    self.collector = self
                        .case
                        .radiation
                        .as_ref()
                        .map(|radiation| super::Collector::new(self.case, radiation, &self.operator, step));
                }
                (self.steps, self.energy) = (steps as u64, Energy { electric, magnetic, peak });
                (history.len() == self.probes.history.len()).then(|| self.probes.history.copy_from_slice(history))
            }
            Record::Element(element) => {
                let Some(place) = self.operator.layout.place(element) else { return Some(()) };
                self.e.load(place, &mut numbers)?;
                self.h.load(place, &mut numbers)?;
                numbers.is_empty().then_some(())
            }
            Record::Radiation(face) => self.collector.as_mut()?.load(face, numbers),
            Record::Progress(_) => None,
        }
    }

    pub(crate) fn resume(&mut self) {
        self.operator.refresh(&mut self.e);
        self.operator.refresh(&mut self.h);
        self.incident.inject(self.case, &self.operator, &mut self.h, self.steps as f64 * self.step + self.step / 2.0);
    }
}
