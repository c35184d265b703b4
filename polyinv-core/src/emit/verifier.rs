//! A loop's invariants in the syntax of Kani, Verus, Creusot and Prusti.

use super::arithmetic::{Operand, Writer, domain, sum};
use super::{is_snapshot, snapshot_name, source_text, unique};
use crate::algebra::Polynomial;
use crate::algebra::print::Sides;
use crate::budget::Budget;
use crate::rust::analyse::{Fact, Finding};
use crate::rust::graph::{Course, Graph, Loop, Reading, Spelling, View, ViewKind};
use crate::rust::report::Sense;
use crate::rust::types::power_of_two;
use std::collections::BTreeMap;

/// A program verifier for Rust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verifier {
    /// One `#[kani::loop_invariant]` attribute, in wrapping arithmetic.
    Kani,
    /// An `invariant` clause.
    Verus,
    /// `#[invariant]` attributes in Pearlite.
    Creusot,
    /// `body_invariant!` statements.
    Prusti,
}

struct Annotator<'a> {
    verifier: Verifier,
    graph: &'a Graph,
    views: &'a [View],
    /// The name of each view's snapshot.
    snapshots: BTreeMap<usize, String>,
}

/// `None` if the loop has no invariant worth stating.
pub(crate) fn annotate(
    verifier: Verifier,
    graph: &Graph,
    it: &Loop,
    finding: &Finding,
) -> Option<String> {
    finding.facts.iter().find(|fact| !fact.is_trivial)?;
    let mut annotator = Annotator { verifier, graph, views: &it.views, snapshots: BTreeMap::new() };
    let (mut conditions, mut omitted) = (Vec::new(), Vec::new());
    // The facts that say little by themselves may be what makes the others inductive.
    for fact in &finding.facts {
        match (!finding.is_call()).then(|| annotator.condition(fact)).flatten() {
            Some(condition) => conditions.push(condition),
            None => omitted.push(format!(
                "// Not expressible here: {}{}",
                fact.equation(&it.views),
                fact.sense.qualifier()
            )),
        }
    }
    let mut lines = annotator.saving(ViewKind::Old, "// At the top of the function:");
    lines.extend(annotator.saving(ViewKind::Entry, "// Just before the loop:"));
    if !conditions.is_empty() {
        lines.extend(
            annotator.clauses(
                &conditions,
                finding.facts.iter().any(|fact| fact.polynomial().degree() > 1),
            ),
        );
    }
    Some(lines.into_iter().chain(omitted).map(|line| line + "\n").collect())
}

impl Annotator<'_> {
    /// The number that stands for how many items a `for` loop has taken.
    fn count(&self) -> usize {
        self.views.len()
    }

    /// Kani and Creusot state an invariant before the `for` pattern is bound, so a counter is
    /// written by the number of items taken.
    fn without_counters(&self, side: &Polynomial) -> Option<Polynomial> {
        let view_of = |symbol| {
            self.views.iter().position(|view| view.symbol == symbol && !view.kind.varies())
        };
        let in_views = |value: &Polynomial| {
            value
                .variables()
                .into_iter()
                .all(|it| view_of(it).is_some())
                .then(|| value.renamed(|it| view_of(it).unwrap_or(0)))
        };
        let budget = Budget::new(100_000);
        side.variables().into_iter().try_fold(side.clone(), |side, index| {
            match (&self.views[index], self.verifier) {
                (View { kind: ViewKind::Counter, .. }, Verifier::Verus | Verifier::Prusti) => {
                    Some(side)
                }
                (View { course: Course::Stepped(step), arrival, .. }, _) => {
                    let value = in_views(arrival)?
                        + in_views(step)?
                            .times(&Polynomial::variable(self.count()), &budget)
                            .ok()?;
                    side.replace(index, &value, &budget).ok()
                }
                _ => Some(side),
            }
        })
    }

    /// Only Kani's invariants are code, which can call that `len`.
    fn is_iterators_length(&self, view: &View) -> bool {
        matches!(&view.spelling, Some(Spelling::Place(_, steps))
            if steps.last().is_some_and(|it| self.graph.types.is_counted(it.0)))
    }

    fn condition(&mut self, fact: &Fact) -> Option<String> {
        let (left, right) =
            (self.without_counters(&fact.sides.left)?, self.without_counters(&fact.sides.right)?);
        let shared = left.terms().filter(|term| right.terms().any(|other| other == *term));
        let shared = Polynomial::from_terms(shared.map(|(m, c)| (m.clone(), c.clone())));
        let sides = Sides { left: &left - &shared, right: &right - &shared, ..fact.sides.clone() };
        let used = [sides.left.variables(), sides.right.variables()].concat();
        let is_readable = |&index: &usize| match self.views.get(index) {
            Some(view) if self.is_iterators_length(view) && self.verifier != Verifier::Kani => {
                false
            }
            Some(view) => {
                // Creusot's view of a text is its characters, not its bytes.
                view.reading
                    .as_ref()
                    .is_some_and(|it| !it.is_text_length || self.verifier != Verifier::Creusot)
                    && (view.reaches_body || self.verifier != Verifier::Prusti)
            }
            None => self.verifier != Verifier::Prusti,
        };
        let modulus = match fact.sense {
            Sense::Integers => None,
            Sense::Modulo(_) if self.verifier == Verifier::Kani => None,
            Sense::Modulo(width) => Some(power_of_two(width.bits().filter(|&bits| bits < 128)?)),
            _ => return None,
        };
        used.iter().all(is_readable).then_some(())?;
        for index in
            used.into_iter().filter(|&index| self.views.get(index).is_some_and(is_snapshot))
        {
            if (self.verifier, self.views[index].kind) != (Verifier::Kani, ViewKind::Entry)
                && !self.snapshots.contains_key(&index)
            {
                let is_taken = |name: &String| {
                    self.snapshots
                        .values()
                        .chain(self.views.iter().map(|view| &view.name))
                        .any(|taken| taken == name)
                };
                self.snapshots.insert(index, unique(&snapshot_name(&self.views[index]), is_taken));
            }
        }
        if self.verifier == Verifier::Kani {
            let operand = |index: usize| Operand {
                code: self.operand(index),
                int: self.views.get(index).and_then(|view| self.graph.types.int(view.ty)),
            };
            return Some(
                Writer { domain: domain(fact.sense), operand: &operand }
                    .comparison(&sides)?
                    .concat(),
            );
        }
        let side =
            |side: &Polynomial| sum(side, &sides.varying, &|index| self.operand(index)).concat();
        Some(modulus.map_or_else(
            || format!("{} == {}", side(&sides.left), side(&sides.right)),
            |modulus| format!("({}) % {modulus} == 0", side(&(&sides.left - &sides.right))),
        ))
    }

    /// A place's current value, as the verifier's logic has it.
    fn value(&self, reading: &Reading) -> String {
        let code = source_text(reading);
        match (self.verifier, code.strip_suffix(".len()")) {
            (Verifier::Creusot, Some(sequence)) => format!("{sequence}@.len()"),
            (Verifier::Creusot, None) if reading.derefs > 0 => format!("({code})@"),
            (Verifier::Creusot, None) => format!("{code}@"),
            _ => code,
        }
    }

    fn operand(&self, index: usize) -> String {
        let current = self
            .views
            .get(index)
            .and_then(|view| view.reading.as_ref())
            .map(|reading| self.value(reading));
        let code = match (self.snapshots.get(&index), current, self.verifier) {
            (Some(saved), _, Verifier::Creusot) => format!("*{saved}"),
            (Some(saved), ..) => saved.clone(),
            (None, Some(code), _) if self.views[index].kind == ViewKind::Entry => {
                format!("on_entry({code})")
            }
            (None, Some(code), _) => code,
            (None, None, Verifier::Kani) => "kani::index".to_owned(),
            (None, None, Verifier::Creusot) => "produced.len()".to_owned(),
            (None, None, _) => "iter.index()".to_owned(),
        };
        if self.verifier == Verifier::Prusti { format!("({code} as i128)") } else { code }
    }

    fn saving(&self, kind: ViewKind, heading: &str) -> Vec<String> {
        let snapshots = self.snapshots.iter().filter(|(index, _)| self.views[**index].kind == kind);
        let statements = snapshots.filter_map(|(index, name)| {
            let value = self.value(self.views[*index].reading.as_ref()?);
            Some(match self.verifier {
                Verifier::Verus => format!("let ghost {name} = {value};"),
                Verifier::Creusot => format!("let {name} = snapshot!({value});"),
                Verifier::Kani | Verifier::Prusti => format!("let {name} = {value};"),
            })
        });
        let statements: Vec<_> = statements.collect();
        if statements.is_empty() {
            statements
        } else {
            [vec![heading.to_owned()], statements].concat()
        }
    }

    fn clauses(&self, conditions: &[String], is_nonlinear: bool) -> Vec<String> {
        let each =
            |write: &dyn Fn(&String) -> String| conditions.iter().map(write).collect::<Vec<_>>();
        let (heading, clauses) = match self.verifier {
            Verifier::Kani => (
                "// On the loop:",
                vec![format!("#[kani::loop_invariant({})]", conditions.join(" && "))],
            ),
            Verifier::Creusot => {
                ("// On the loop:", each(&|condition| format!("#[invariant({condition})]")))
            }
            Verifier::Prusti => (
                "// First in the loop's body:",
                each(&|condition| format!("body_invariant!({condition});")),
            ),
            Verifier::Verus => (
                "// Between the loop's header and its body:",
                [vec!["invariant".to_owned()], each(&|condition| format!("    {condition},"))]
                    .concat(),
            ),
        };
        let mut lines = Vec::new();
        if self.verifier == Verifier::Verus {
            let hint = [
                "// On the function, since Verus does no nonlinear arithmetic unless it is asked to:",
                "#[verifier::nonlinear]",
            ];
            lines.extend(hint.iter().filter(|_| is_nonlinear).map(ToString::to_string));
            if conditions.iter().any(|condition| condition.contains("iter.index()")) {
                lines.push(
                    "// Name the loop's iterator, as in `for x in iter: v.iter()`.".to_owned(),
                );
            }
        }
        lines.into_iter().chain([heading.to_owned()]).chain(clauses).collect()
    }
}
