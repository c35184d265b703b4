//! Tests, branches and jumps. A test leaves the path on which it holds as the current one, and adds
//! the paths on which it fails to a list.

use super::Executor;
use super::numbers::{Numbers, Path};
use super::store::State;
use super::values::Value;
use crate::algebra::Polynomial;
use crate::model::Relation;
use crate::rust::graph::{Condition, Meaning};
use crate::rust::ir::{Choice, Expr, Kind, Label, Test};
use crate::rust::types::{Type, TypeId};

/// Somewhere that a jump can go.
pub(super) struct Target<'p> {
    label: Label,
    /// How many loops are open around it.
    loops: usize,
    pub breaks: Vec<(State<'p>, Value<'p>)>,
    pub continues: Vec<State<'p>>,
}

impl<'p> State<'p> {
    pub fn dead(self) -> Self {
        Self { path: Path { is_dead: true, ..self.path }, ..self }
    }
}

impl<'p> Executor<'p> {
    pub fn control(&mut self, expr: &'p Expr, ty: TypeId) -> Value<'p> {
        let depth = self.store.len();
        match &expr.kind {
            Kind::Truth(test) => return self.truth(|this, fails| this.test(test, fails)),
            Kind::Branch(arms) => return self.branch(arms, ty),
            Kind::Require(test, otherwise) => {
                let (mut fails, since) = (Vec::new(), self.numbers.path.trail);
                self.test(test, &mut fails);
                let (holds, earlier) = (self.leave(), self.numbers.obligations.all.len());
                self.merge_failures(fails, &holds, depth);
                self.expr(otherwise);
                if let Some(panic) = self.numbers.obligations.all[earlier..].last_mut() {
                    panic.since = Some(since);
                }
                self.switch(holds);
            }
            Kind::Block(statements, value) => {
                statements.iter().for_each(|it| self.statement(it));
                let value = self.expr(value);
                return self.end_scope(depth, value);
            }
            Kind::Sequence(steps, value) => {
                steps.iter().for_each(|it| drop(self.expr(it)));
                return self.expr(value);
            }
            Kind::Labelled(label, code) => {
                self.push_target(*label);
                let value = self.expr(code);
                let mut ends = self.targets.pop().map_or_else(Vec::new, |it| it.breaks);
                ends.push((self.leave(), value));
                return self.merge_values(ends, depth, ty);
            }
            Kind::Loop(it) => return self.run_loop(it, ty, expr.span),
            Kind::Break(label, value) => {
                let value = self.expr(value);
                self.jump(*label, Some(value));
            }
            Kind::Continue(label) => self.jump(*label, None),
            Kind::Panic(kind) => {
                self.numbers.check(*kind, Condition::Never, expr.span);
                self.numbers.path.is_dead = true;
            }
            _ => {}
        }
        Value::unit()
    }

    pub fn push_target(&mut self, label: Label) {
        self.targets.push(Target {
            label,
            loops: self.loops.len(),
            breaks: Vec::new(),
            continues: Vec::new(),
        });
    }

    /// Ends the current path at a target: a `continue` if there is no value. No jump leaves a body, so
    /// the nearest with that label is the one.
    fn jump(&mut self, label: Label, value: Option<Value<'p>>) {
        let state = self.state();
        self.numbers.path.is_dead = true;
        let Some(target) =
            self.targets.iter_mut().rfind(|it| it.label == label).filter(|_| !state.path.is_dead)
        else {
            return;
        };
        for open in self.loops.iter_mut().skip(target.loops + usize::from(value.is_none())) {
            open.exits.push(state.path.trail);
            open.may_break = true;
        }
        match value {
            Some(value) => target.breaks.push((state, value)),
            None => target.continues.push(state),
        }
    }

    fn branch(&mut self, arms: &'p [(Test, Expr)], ty: TypeId) -> Value<'p> {
        let (depth, writes, mut ends) = (self.store.len(), self.log.writes.len(), Vec::new());
        let flag = self.numbers.symbols.len();
        for (test, value) in arms {
            let mut fails = Vec::new();
            let value = self.doubting_captures(false, |this| {
                this.test(test, &mut fails);
                this.expr(value)
            });
            let end = self.leave();
            self.merge_failures(fails, &end, depth);
            ends.push((end, value));
        }
        let is_debug_only = matches!(arms.first(), Some((Test::Either(Choice::DebugBuild), _)));
        self.numbers.obligations.debug_flags.extend(is_debug_only.then_some(flag));
        // If the work writes nothing, some build takes either way, so neither is a guess. Outside
        // loops it is a premise, and only a debug build is followed.
        if is_debug_only && self.log.writes.len() == writes {
            let is_premise = self.outer_loops + self.loops.len() == 0 && !ends[0].0.path.is_dead;
            self.numbers.symbols[flag].meaning =
                if is_premise { Meaning::Named(Polynomial::integer(1)) } else { Meaning::Supplied };
            ends.truncate(if is_premise { 1 } else { ends.len() });
        }
        // The compiler has checked that no value gets past the last arm.
        ends.push((self.leave().dead(), Value::unit()));
        self.merge_values(ends, depth, ty)
    }

    /// What it binds stays in the store.
    pub fn test(&mut self, test: &'p Test, fails: &mut Vec<State<'p>>) {
        let depth = self.store.len();
        match test {
            Test::Either(choice) => {
                self.is_capture_in_doubt |= *choice == Choice::Configuration;
                self.test_unknown(fails)
            }
            Test::Do(step) => drop(self.expr(step)),
            Test::Value(value) => {
                let value = self.expr(value);
                self.test_value(&value, fails);
            }
            Test::Compare(comparison, operands) => {
                let values = [self.expr(&operands[0]), self.expr(&operands[1])];
                let values = self.as_positions(values);
                self.compare(*comparison, values, operands[0].span, fails);
            }
            Test::Not(inner) => {
                let mut others = Vec::new();
                self.test(inner, &mut others);
                let holds = self.leave();
                self.merge_failures(others, &holds, depth);
                fails.push(holds);
            }
            Test::All(all) => all.iter().for_each(|it| self.test(it, fails)),
            Test::Any(all) => {
                let mut matched = Vec::new();
                for (at, it) in all.iter().enumerate() {
                    let mut missed = Vec::new();
                    self.test(it, if at + 1 == all.len() { fails } else { &mut missed });
                    matched.push(self.leave());
                    if at + 1 < all.len() {
                        self.merge_failures(missed, &matched[at], depth);
                    }
                }
                self.merge(matched, depth);
            }
        }
    }

    /// Continues on the failing paths. If there are none, on a dead copy of the `other` path.
    pub fn merge_failures(&mut self, mut fails: Vec<State<'p>>, other: &State<'p>, depth: usize) {
        if fails.is_empty() {
            fails.push(other.clone().dead());
        }
        self.merge(fails, depth);
    }

    /// Splits the path: `outcome` restricts each half.
    pub fn split(&mut self, fails: &mut Vec<State<'p>>, outcome: impl Fn(&mut Numbers, bool)) {
        let before = self.numbers.path;
        outcome(&mut self.numbers, false);
        if !self.is_dead() {
            fails.push(self.state());
        }
        self.numbers.path = before;
        outcome(&mut self.numbers, true);
    }

    pub fn test_value(&mut self, value: &Value<'p>, fails: &mut Vec<State<'p>>) {
        let flag = match self.types().core(value.ty) {
            Type::Bool => self.number(value),
            _ => self.numbers.unknown(TypeId::BOOL, None),
        };
        self.split(fails, |numbers, holds| numbers.assume_flag(&flag, holds));
    }

    pub fn test_unknown(&mut self, fails: &mut Vec<State<'p>>) {
        let flag = self.unknown(TypeId::BOOL, None);
        self.test_value(&flag, fails);
    }

    pub fn test_zero(&mut self, difference: &Polynomial, wanted: bool, fails: &mut Vec<State<'p>>) {
        self.split(fails, |numbers, holds| {
            numbers.assume(
                difference.clone(),
                if holds == wanted { Relation::Zero } else { Relation::NonZero },
            )
        });
    }

    /// Tests `margin >= 0`, of an integer. A test that cannot fail is no way out of a loop, so it
    /// gives a fact and no guard.
    pub fn test_margin(&mut self, margin: &Polynomial, fails: &mut Vec<State<'p>>) {
        if self.numbers.always_holds(margin) {
            return self.numbers.state_nonnegative(margin.clone());
        }
        let opposite = (-margin).offset(-1);
        if self.numbers.always_holds(&opposite) {
            self.numbers.state_nonnegative(opposite);
            fails.push(self.state());
            return self.numbers.path.is_dead = true;
        }
        self.split(fails, |numbers, holds| {
            numbers.assume(
                if holds { margin.clone() } else { opposite.clone() },
                Relation::NonNegative,
            )
        });
    }

    /// The outcome of a test, as a `bool`.
    pub fn truth(&mut self, test: impl FnOnce(&mut Self, &mut Vec<State<'p>>)) -> Value<'p> {
        let (depth, mut fails) = (self.store.len(), Vec::new());
        test(self, &mut fails);
        let mut branches: Vec<_> =
            fails.into_iter().map(|state| (state, Value::flag(false))).collect();
        branches.push((self.leave(), Value::flag(true)));
        self.merge_values(branches, depth, TypeId::BOOL)
    }

    /// What `holds` gives where the test holds, and what `otherwise` gives elsewhere.
    pub fn either(
        &mut self,
        ty: TypeId,
        test: impl FnOnce(&mut Self, &mut Vec<State<'p>>),
        holds: impl FnOnce(&mut Self) -> Value<'p>,
        otherwise: impl FnOnce(&mut Self) -> Value<'p>,
    ) -> Value<'p> {
        let (depth, mut fails) = (self.store.len(), Vec::new());
        test(self, &mut fails);
        let value = holds(self);
        let first = (self.leave(), value);
        self.merge_failures(fails, &first.0, depth);
        let value = otherwise(self);
        let second = (self.leave(), value);
        self.merge_values(vec![first, second], depth, ty)
    }
}
