//! S-parameters, with or without an estimate of their error.

use super::{Sparams, Study, estimate, network};
use crate::error::Result;
use crate::output::names;

impl Study<'_> {
    /// Drives each port in turn, and gives the S-parameters at the frequencies of the case's sweep.
    ///
    /// ```
    /// use holomax::Study;
    /// use holomax::build::{Boundary, CaseBuilder, Port, Sweep};
    ///
    /// // Plates 12 mm wide and 4 mm apart are a line of 125.6 ohm. Each end has a matched port.
    /// let port = |surface| Port::lumped([surface], [0.0, 0.0, 1.0]).resistance(125.6);
    /// let case = CaseBuilder::new("../examples/parallel_plate/line.msh")
    ///     .length_unit(1e-3)
    ///     .order(2)
    ///     .boundary(Boundary::pmc(["sides"]))
    ///     .port(port("near"))
    ///     .port(port("far"))
    ///     .sweep(Sweep::new(1e9, 3e9).points(3))
    ///     .build()?;
    /// let network = Study::of(&case).sparams()?;
    /// assert!(network.s(2, 1).unwrap().iter().all(|passed| (passed.norm() - 1.0).abs() < 1e-2));
    /// # Ok::<(), holomax::Error>(())
    /// ```
    pub fn sparams(self) -> Result<Sparams> {
        self.sweep(false)
    }

    /// Repeats the sweep at the next order, and adds the largest change of S as the `estimate`.
    pub fn sparams_with_estimate(self) -> Result<Sparams> {
        self.sweep(true)
    }

    fn sweep(self, estimates: bool) -> Result<Sparams> {
        let (case, options, reporter) = self.begin();
        let cost = estimates.then(|| estimate::prepare(case, &options)).transpose()?;
        let mut case = case.clone();
        let mut own = network::solve("sparams", &mut case, &options, cost, &reporter)?;
        if estimates && own.result.failure.is_none() {
            estimate::add(&mut own, case, &options, &reporter)?;
        }
        let mut result = own.result;
        options.judge(result.failure.as_ref())?;
        if let (Some(touchstone), Some(folder)) = (&result.touchstone, own.journal.folder()) {
            result.text +=
                &format!("\nResults: {} and {}\n", touchstone.display(), folder.file(names::REPORT).display());
        }
        Ok(Sparams { warnings: reporter.warnings(), report: own.report.filter(|_| options.keeps_report()), ..result })
    }
}
