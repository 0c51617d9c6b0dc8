//! The levels of local steps, as the elements that are in them.

/// The work on an element at the rim of a level, over that on one within it.
pub(super) const RIM_WORK: f64 = 0.7;

/// The default has no local steps.
#[derive(Default)]
pub(crate) struct Nesting {
    pub levels: usize,
    /// For each element, the number of levels that its `H` takes part in.
    pub(super) depths: Vec<u8>,
    /// And the number that change its `E`: the largest depth of it and its neighbours.
    pub(super) reaches: Vec<u8>,
    /// For each level from the first, the least that its largest eigenvalue is taken to be. A level may turn out softer
    /// than it looked, as lagging losses add to the mass. Its filter must not grow with that, or it would spoil the low modes.
    pub(super) least_stiffness: Vec<f64>,
    /// The time by which losses lag where they must.
    pub lag: f64,
    /// All ports do if one must, so that they have one law.
    pub ports_lag: bool,
    /// A bound on what the lag adds to the square of the highest wavenumber.
    pub(super) lag_stiffness: f64,
    /// The longest step that lagging poles and lumped elements allow, if there are any.
    pub(super) longest_step: Option<f64>,
}

impl Nesting {
    pub fn depth(&self, element: usize) -> usize {
        self.depths.get(element).map_or(0, |&depth| depth.into())
    }

    pub fn reach(&self, element: usize) -> usize {
        self.reaches.get(element).map_or(0, |&reach| reach.into())
    }

    /// The number of elements that take local steps.
    pub fn elements(&self) -> usize {
        self.depths.iter().filter(|&&depth| depth > 0).count()
    }

    /// The work on an element in a step, over that without local steps.
    pub(super) fn work(&self, element: usize) -> f64 {
        let visits = |levels: usize| f64::from((1 << levels) - 1);
        1.0 + (1.0 - RIM_WORK) * visits(self.depth(element)) + RIM_WORK * visits(self.reach(element))
    }
}
