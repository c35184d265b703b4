//! What is known when a loop ends. The bounds give this and more, but the attribute does not seek those.

use super::Head;
use crate::algebra::Polynomial;
use crate::budget::Budget;
use crate::model::Relation;
use crate::rust::execute::Executor;
use crate::rust::execute::numbers::Known;
use crate::rust::execute::store::State;
use crate::rust::graph::{Step, StepId, SymbolId};

impl<'p> Executor<'p> {
    /// If an exit needs `f >= 0`, and `f <= 0` holds at the head by induction, then `f == 0` there.
    pub(super) fn pin_exit(
        &mut self,
        exit: &mut State,
        head: &Head,
        backs: &[State],
        updates: &[Vec<(SymbolId, Polynomial)>],
    ) {
        let Some(entry) = head.entry.filter(|_| !exit.path.is_dead) else { return };
        let (mut at, mut candidates) = (exit.path.known, Vec::new());
        while at > head.state.path.known && candidates.len() < 3 {
            if let (_, Known::NonNegative(fact)) = &self.numbers.knowledge[at] {
                candidates
                    .extend((self.numbers.newest_site(fact) == Some(head.node)).then(|| -fact));
            }
            at = self.numbers.knowledge[at].0;
        }
        for bound in candidates {
            let after = |this: &Self, assignments: &[(SymbolId, Polynomial)]| {
                let value =
                    |symbol: SymbolId| assignments.iter().find(|it| it.0 == symbol).map(|it| &it.1);
                bound
                    .variables()
                    .into_iter()
                    .all(|symbol| {
                        this.numbers.symbols[symbol].site < head.node || value(symbol).is_some()
                    })
                    .then_some(())?;
                bound.substitute(&value, &Budget::new(5000)).ok()
            };
            let mut holds = after(self, &self.numbers.edges[entry].assignments)
                .is_some_and(|it| self.numbers.is_nonnegative_at(&it, head.arriving.path.known));
            for (back, assignments) in backs.iter().zip(updates) {
                self.numbers.knowledge.push((back.path.known, Known::NonNegative(bound.clone())));
                holds = holds
                    && after(self, assignments).is_some_and(|it| {
                        self.numbers.is_nonnegative_at(&it, self.numbers.knowledge.len() - 1)
                    });
            }
            let is_pinned =
                self.recent_equations(exit).any(|zero| *zero == bound || *zero == -&bound);
            if !is_pinned && (holds || self.numbers.is_nonnegative_at(&bound, exit.path.known)) {
                std::mem::swap(&mut self.numbers.path, &mut exit.path);
                self.numbers.assume(bound, Relation::Zero);
                self.numbers.pinned.push(self.numbers.path.trail);
                std::mem::swap(&mut self.numbers.path, &mut exit.path);
            }
        }
    }

    /// The point of `end`, if nothing is changed on the way to it from the head.
    pub(super) fn plain_exit(end: &State<'p>, head: &Head<'p>) -> Option<StepId> {
        let mut slots = head.state.store.iter().zip(&end.store);
        slots.all(|(before, after)| before.value.is_same(&after.value)).then_some(end.path.trail)
    }

    /// What the guards since the last node say is zero.
    fn recent_equations(&self, state: &State) -> impl Iterator<Item = &Polynomial> {
        let steps = std::iter::successors(Some(state.path.trail), |&step| {
            self.numbers.steps[step].previous()
        });
        steps.filter_map(|step| match &self.numbers.steps[step] {
            Step::Guard(_, guard) if guard.relation == Relation::Zero => Some(&guard.polynomial),
            _ => None,
        })
    }
}
