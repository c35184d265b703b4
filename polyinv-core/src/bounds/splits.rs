//! The ways to split a loop's head that are worth a try when a question was asked.

use super::cases::Split;
use super::directions::Motion;
use super::nest::Circuit;
use super::system::System;
use crate::budget::{Budget, Counted};
use crate::decide::{Form, Solver};

/// The most tests that a head is split on at once, and one after another.
const MAX_JOINT: usize = 3;
const MAX_SPLITS: usize = 10;

impl System<'_> {
    /// The splits that are worth a try for a goal, the likeliest first.
    pub(super) fn splits(&self, circuit: &Circuit, budget: &Budget) -> Counted<Vec<Split>> {
        let mut back = self.premises_into(&circuit.members, budget)?;
        let entries: Vec<_> = circuit
            .edges_into_head(self, false)
            .into_iter()
            .filter_map(|it| back.remove_entry(&it))
            .collect();
        let motion = Motion::new(
            self,
            circuit,
            &Vec::from_iter(entries.iter().map(|it| (it.0, &it.1))),
            &mut back,
            budget,
        )?;
        let phases = [self.phases(circuit, &motion), motion.first_tests(self, circuit)].concat();
        let mut splits = vec![Split::Rounds(1)];
        splits.extend(
            (!phases.is_empty())
                .then(|| Split::Signs(phases.iter().take(MAX_JOINT).cloned().collect())),
        );
        let mut singles = Vec::new();
        for form in self.wanted[circuit.head]
            .iter()
            .cloned()
            .chain(circuit.tests(self))
            .chain(circuit.varying().map(Form::variable))
        {
            let form = form.tightened();
            let is_new = !form.is_constant()
                && !singles.contains(&form)
                && !singles.contains(&form.opposite());
            if is_new && self.divides_states(circuit.head, &form, budget)? {
                singles.push(form);
            }
        }
        splits.extend(singles.into_iter().take(MAX_SPLITS).map(|it| Split::Signs(vec![it])));
        splits.push(Split::Rounds(3));
        Ok(splits)
    }

    /// Whether the form may be negative at the location, and may not be.
    fn divides_states(&self, location: usize, form: &Form, budget: &Budget) -> Counted<bool> {
        let mut known = Solver::given(self.products, self.widths[location], [], budget)?;
        self.proved[location].restrict(&mut known, budget)?;
        Ok(!known.implies(form, budget)? && !known.implies(&form.opposite(), budget)?)
    }
}
