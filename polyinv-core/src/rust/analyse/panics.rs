//! Which checks of a function are asked about, and whether it can panic at all.

use super::checks::{self, Diligence, Interest, Knowledge};
use super::{Caller, Context, Function, MACRO_SHARE};
use crate::rust::attribute::Settings;
use crate::rust::gather::Code;
use crate::rust::graph::{Doubt, Graph, Step};
use crate::rust::report::{PanicKind, Verdict};
use crate::rust::{MAX_BUDGET, Task};

/// Whether it may panic other than at a check: in code that is not seen, or by asking for too much memory.
fn may_panic_elsewhere(graph: &Graph) -> bool {
    let is_unseen = |step: &Step| matches!(step, Step::Doubt(_, it) if !matches!(it, Doubt::Guess));
    let is_large =
        |items: &crate::algebra::Polynomial| items.degree() > 0 || items.coefficient_bits() > 20;
    graph.steps.iter().any(is_unseen)
        || graph.obligations.has_unseen_drop
        || graph.obligations.allocations.iter().any(|it| is_large(&it.1))
}

impl Context<'_> {
    pub(super) fn has_checks(&self, function: &Function) -> bool {
        !function.settings.skip
            && (self.options.wants_checks() || !function.settings.deny.is_empty())
    }

    fn interest(&self, settings: Settings) -> Interest {
        let is_named = !self.options.functions.is_empty();
        if is_named || !settings.deny.is_empty() || settings.budget > Some(1) {
            Interest::Keen
        } else if settings.is_test && self.options.spares_tests {
            Interest::Slight
        } else {
            Interest::Ordinary
        }
    }

    /// An assertion of ours that is not proved may fail before any check does.
    pub(super) fn decide_checks(
        &self,
        knowledge: Option<&mut Knowledge>,
        code: Code,
        are_assertions_proved: bool,
        function: &mut Function,
    ) {
        if self.options.task == Task::Horn {
            function.checks = checks::with_clauses(knowledge.as_deref(), code);
            return;
        }
        let (settings, graph) = (function.settings, knowledge.as_ref().map(|it| it.graph()));
        let diligence = Diligence {
            scale: settings.budget.unwrap_or(1).min(MAX_BUDGET).into(),
            share: if self.caller == Caller::Macro { MACRO_SHARE } else { 1 },
            interest: self.interest(settings),
            trusts_runs: are_assertions_proved
                && graph.is_some_and(|it| !it.obligations.has_compiled_demand),
        };
        let is_wanted = |kind: PanicKind| self.options.panics || settings.deny.has(kind);
        function.checks = checks::rulings(knowledge, code, &is_wanted, diligence);
        function.checks.iter_mut().for_each(|it| it.is_denied = settings.deny.has(it.kind));
        function.is_panic_free = self.options.panics
            && are_assertions_proved
            && graph.is_some_and(|it| !may_panic_elsewhere(it))
            && function.checks.iter().all(|it| it.verdict == Verdict::Proved);
    }
}
