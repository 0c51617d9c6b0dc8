//! All that a simulation needs to go on, in pieces that do not depend on threads or ranks.

use super::Simulation;
use crate::analysis::Collector;
use crate::output::checkpoint::Record;
use crate::parallel;
use crate::physics::Precision;
use crate::time::{Energy, Stepper};

impl Simulation<'_> {
    /// The records of this rank.
    pub(super) fn records(&self) -> impl Iterator<Item = (Record, Vec<f64>)> {
        let Stepper { operator, e, h, step, steps, energy, .. } = &self.stepper;
        let mut clock =
            [&[*step, *steps as f64, energy.electric, energy.magnetic, energy.peak][..], &self.probes.history].concat();
        clock.extend((self.case.problem.precision() == Precision::Single).then(|| e.range()));
        let elements = operator.layout.elements().filter_map(|element| {
            let (place, mut numbers) = (operator.layout.place(element)?, Vec::new());
            e.save(place, &mut numbers);
            h.save(place, &mut numbers);
            Some((Record::Element(element), numbers))
        });
        let faces = self.collector.iter().flat_map(Collector::save);
        let radiation = faces.map(|(face, numbers)| (Record::Radiation(face), numbers));
        parallel::is_root().then_some((Record::Clock, clock)).into_iter().chain(elements).chain(radiation)
    }

    /// Takes in a record of any rank. `None` if it does not fit. After the last one, call [`Stepper::resume`].
    pub(super) fn restore(&mut self, record: Record, mut numbers: &[f64]) -> Option<()> {
        let Self { stepper, probes, collector, .. } = self;
        match record {
            Record::Clock => {
                if stepper.problem.precision() == Precision::Single {
                    stepper.set_range(*numbers.split_off_last()?);
                }
                let (&[step, steps, electric, magnetic, peak], history) = numbers.split_first_chunk()?;
                // Another instruction set may round the estimate of the limit the other way.
                if step != stepper.step {
                    stepper.set_step(step);
                    collector.iter_mut().for_each(|own| *own = Collector::new(stepper, own.radiation));
                }
                (stepper.steps, stepper.energy) = (steps as u64, Energy { electric, magnetic, peak });
                (history.len() == probes.history.len()).then(|| probes.history.copy_from_slice(history))
            }
            Record::Element(element) => {
                let Some(place) = stepper.operator.layout.place(element) else { return Some(()) };
                stepper.e.load(place, &mut numbers)?;
                stepper.h.load(place, &mut numbers)?;
                numbers.is_empty().then_some(())
            }
            Record::Radiation(face) => collector.as_mut()?.load(face, numbers),
            Record::Progress(_) => None,
        }
    }
}
