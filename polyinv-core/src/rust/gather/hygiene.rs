//! Which expansion of a macro wrote each token of a unit, and so which variables its names can mean.

use proc_macro2::Span;

/// Expansions have numbers from 1, and the unit's own text has 0. Empty if nothing was expanded.
#[derive(Debug, Default)]
pub(crate) struct Hygiene {
    /// Where each run of text starts, its expansion, and whether it is where that expansion put it.
    pub runs: Vec<(usize, u32, bool)>,
    /// The expansions of macros that the unit itself defines, with where the definition has its name.
    pub local: Vec<(u32, usize)>,
}

impl Hygiene {
    fn run(&self, span: Span) -> (u32, bool) {
        let at = if self.runs.is_empty() { 0 } else { span.byte_range().start };
        let before = &self.runs[..self.runs.partition_point(|it| it.0 <= at)];
        before.last().map_or((0, true), |it| (it.1, it.2))
    }

    pub fn of(&self, span: Span) -> u32 {
        self.run(span).0
    }

    /// The same, unless the token went through a macro's input, where nothing is written.
    pub fn if_writable(&self, span: Span) -> Option<u32> {
        let (expansion, is_in_place) = self.run(span);
        is_in_place.then_some(expansion)
    }
}
