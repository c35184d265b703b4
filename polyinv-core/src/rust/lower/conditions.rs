//! Conditions. Each leaves the path on which it holds as the current one, and adds the paths on which
//! it fails to a list.

use super::Lowerer;
use super::store::{State, Value};
use crate::algebra::Polynomial;
use crate::model::Relation;
use crate::rust::graph::Meaning;
use crate::rust::tokens::{self, bare};
use crate::rust::types::Type;
use syn::{BinOp, Expr, UnOp};

pub(super) fn is_comparison(op: &BinOp) -> bool {
    matches!(
        op,
        BinOp::Eq(_) | BinOp::Ne(_) | BinOp::Lt(_) | BinOp::Le(_) | BinOp::Gt(_) | BinOp::Ge(_)
    )
}

impl Lowerer<'_, '_> {
    /// Bindings of `let` conditions stay in scope.
    pub fn condition(&mut self, expr: &Expr, fails: &mut Vec<State>) {
        let expr = bare(expr);
        if self.nested(|this| this.plain_condition(expr, fails)) != Some(true) {
            let value = self.expr(expr);
            self.test_value(&value, fails);
        }
    }

    /// Handles the forms that branch by themselves, and says whether `expr` was one.
    fn plain_condition(&mut self, expr: &Expr, fails: &mut Vec<State>) -> bool {
        let depth = self.state.store.len();
        match expr {
            Expr::Binary(it) if matches!(it.op, BinOp::And(_)) => {
                self.condition(&it.left, fails);
                self.condition(&it.right, fails);
            }
            Expr::Binary(it) if matches!(it.op, BinOp::Or(_)) => {
                let mut others = Vec::new();
                self.condition(&it.left, &mut others);
                let holds = std::mem::take(&mut self.state);
                self.merge_failures(others, &holds, depth);
                self.condition(&it.right, fails);
                self.merge(vec![holds], depth);
            }
            Expr::Binary(it) if is_comparison(&it.op) => {
                let (left, right) = (self.peek(&it.left), self.peek(&it.right));
                self.compare(&it.op, &left, &right, fails);
            }
            Expr::Unary(it) if matches!(it.op, UnOp::Not(_)) && is_surely_bool(&it.expr) => {
                self.negated(fails, |this, inner| this.condition(&it.expr, inner))
            }
            Expr::Let(it) => {
                let spot = self.spot(&it.expr);
                self.refutable(&it.pat, spot, fails);
            }
            _ => return false,
        }
        true
    }

    /// Swaps the outcomes of a test.
    pub fn negated(
        &mut self,
        fails: &mut Vec<State>,
        test: impl FnOnce(&mut Self, &mut Vec<State>),
    ) {
        let (depth, mut inner) = (self.state.store.len(), Vec::new());
        test(self, &mut inner);
        let holds = std::mem::take(&mut self.state);
        self.merge_failures(inner, &holds, depth);
        fails.push(holds);
    }

    /// Continues on the failing paths. If there are none, on a dead copy of the `other` path.
    pub fn merge_failures(&mut self, mut fails: Vec<State>, other: &State, depth: usize) {
        if fails.is_empty() {
            fails.push(State { is_dead: true, ..other.clone() });
        }
        self.merge_only(fails, depth);
    }

    /// Splits the path: `outcome` restricts each half.
    pub fn branch(&mut self, fails: &mut Vec<State>, outcome: impl Fn(&mut Self, bool)) {
        let before = self.state.clone();
        outcome(self, false);
        fails.push(self.switch(before));
        outcome(self, true);
    }

    pub fn test_flag(&mut self, flag: &Polynomial, wanted: bool, fails: &mut Vec<State>) {
        self.branch(fails, |this, holds| this.assume_flag(flag, holds == wanted));
    }

    pub fn test_value(&mut self, value: &Value, fails: &mut Vec<State>) {
        self.memory.types.require(value.ty, Type::Bool);
        if *self.types().core(value.ty) != Type::Bool {
            return self.test_unknown(fails);
        }
        let flag = self.number(value);
        self.test_flag(&flag, true, fails);
    }

    pub fn test_unknown(&mut self, fails: &mut Vec<State>) {
        let flag = self.unknown(self.memory.basics.bool, None);
        self.test_value(&flag, fails);
    }

    pub fn test_zero(&mut self, difference: &Polynomial, wanted: bool, fails: &mut Vec<State>) {
        self.branch(fails, |this, holds| {
            this.assume(
                difference.clone(),
                if holds == wanted { Relation::Zero } else { Relation::NonZero },
            )
        });
    }

    /// Tests `margin >= 0`, of an integer.
    pub fn test_margin(&mut self, margin: &Polynomial, fails: &mut Vec<State>) {
        self.branch(fails, |this, holds| {
            this.assume(
                if holds { margin.clone() } else { (-margin).offset(-1) },
                Relation::NonNegative,
            )
        });
    }

    /// Only comparisons of integers restrict a path: floats round, and other types compare as they like.
    pub fn compare(&mut self, op: &BinOp, left: &Value, right: &Value, fails: &mut Vec<State>) {
        let Some(difference) = self.difference(left, right) else {
            return self.test_unknown(fails);
        };
        match op {
            BinOp::Eq(_) | BinOp::Ne(_) => {
                self.test_zero(&difference, matches!(op, BinOp::Eq(_)), fails)
            }
            BinOp::Ge(_) => self.test_margin(&difference, fails),
            BinOp::Gt(_) => self.test_margin(&difference.offset(-1), fails),
            BinOp::Le(_) => self.test_margin(&-difference, fails),
            _ => self.test_margin(&(-difference).offset(-1), fails),
        }
    }

    /// `left - right`, if both are integers.
    pub fn difference(&mut self, left: &Value, right: &Value) -> Option<Polynomial> {
        [left, right].into_iter().for_each(|side| self.escape(side, None));
        let [a, b] = [left, right].map(|side| self.types().peel(side.ty).0);
        (self.types().is_integer(a) && self.types().is_integer(b)).then_some(())?;
        if ![a, b].iter().any(|&ty| *self.kind(ty) == Type::IntOrRef) {
            self.memory.types.unify(a, b);
        }
        Some(self.number(left) - self.number(right))
    }

    /// The outcome of a test, as a `bool`.
    pub fn truth(&mut self, test: impl FnOnce(&mut Self, &mut Vec<State>)) -> Value {
        let (names, depth, bool, mut fails) =
            (self.scope.len(), self.state.store.len(), self.memory.basics.bool, Vec::new());
        test(self, &mut fails);
        self.scope.truncate(names);
        let outcomes =
            fails.into_iter().map(|state| (state, 0)).chain([(std::mem::take(&mut self.state), 1)]);
        let branches = outcomes
            .map(|(state, flag)| (state, Value::number(Polynomial::integer(flag), bool)))
            .collect();
        self.merge_values(branches, depth, bool).typed(bool)
    }

    /// Runs `work` on some paths and not on others, and returns the flag that chooses.
    pub fn maybe(&mut self, work: impl FnOnce(&mut Self)) -> Value {
        let (depth, mut skipped) = (self.state.store.len(), Vec::new());
        let flag = self.unknown(self.memory.basics.bool, None);
        self.test_value(&flag, &mut skipped);
        self.scoped(work);
        self.merge(skipped, depth);
        flag
    }

    /// As [`Self::maybe`]. If the work writes nothing, some build takes either way, so neither is a guess.
    pub fn in_debug_builds(&mut self, work: impl FnOnce(&mut Self)) {
        let writes = self.write_log.len();
        let flag = self.maybe(work);
        if let Some(symbol) = flag.base().filter(|_| self.write_log.len() == writes) {
            self.symbols[symbol].meaning = Meaning::Supplied;
        }
    }
}

/// `!` on anything else may be overloaded, and is evaluated as a value.
fn is_surely_bool(expr: &Expr) -> bool {
    match tokens::bare(expr) {
        Expr::Binary(it) => is_comparison(&it.op) || matches!(it.op, BinOp::And(_) | BinOp::Or(_)),
        _ => false,
    }
}
