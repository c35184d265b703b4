//! Blocks, statements, branches and jumps.

use super::store::{Place, State, Value};
use super::symbols::cause;
use super::{Binding, Bound, Lowerer, Name};
use crate::rust::gather::ModuleId;
use crate::rust::graph::Check;
use crate::rust::tokens::{self, address, is_conditional};
use crate::rust::types::{Type, TypeId};
use crate::rust::written;
use std::rc::Rc;
use syn::{Block, Expr, ExprIf, ExprMatch, Label, Lifetime, Local, Pat, Stmt};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TargetKind {
    Loop,
    Block,
    Function,
}

/// Somewhere that a `break`, `continue` or `return` can go.
pub(super) struct Target {
    pub kind: TargetKind,
    pub label: Option<Rc<Name>>,
    /// How many loops are open around it.
    loops: usize,
    pub breaks: Vec<(State, Value)>,
    pub continues: Vec<State>,
}

impl Lowerer<'_, '_> {
    pub fn push_target(&mut self, kind: TargetKind, label: Option<&Label>) {
        let label = label.map(|label| self.name(&label.name.ident));
        self.targets.push(Target {
            kind,
            label,
            loops: self.loops.len(),
            breaks: Vec::new(),
            continues: Vec::new(),
        });
    }

    /// Runs `work`, and continues from its end and from every jump out of it.
    pub fn with_target(
        &mut self,
        kind: TargetKind,
        label: Option<&Label>,
        ty: TypeId,
        work: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let depth = self.state.store.len();
        self.push_target(kind, label);
        let value = work(self);
        let mut ends = self.targets.pop().map_or_else(Vec::new, |target| target.breaks);
        ends.push((std::mem::take(&mut self.state), value));
        self.merge_values(ends, depth, ty)
    }

    /// The innermost loop, or the target with this label, within the current function.
    pub fn find_target(&mut self, label: Option<&Lifetime>) -> Option<usize> {
        let label = label.map(|label| self.name(&label.ident));
        let reachable = self
            .targets
            .iter()
            .enumerate()
            .rev()
            .take_while(|(_, target)| target.kind != TargetKind::Function);
        let mut matching = reachable.filter(|(_, target)| {
            if label.is_some() { target.label == label } else { target.kind == TargetKind::Loop }
        });
        matching.next().map(|(index, _)| index)
    }

    pub fn function_target(&self) -> Option<usize> {
        self.targets.iter().rposition(|target| target.kind == TargetKind::Function)
    }

    /// Ends the current path at a target: a `continue` if there is no value.
    pub fn jump(&mut self, target: Option<usize>, value: Option<Value>) {
        // Only code that does not compile, or a label that hygiene hides, has no target.
        let Some(target) = target.map(|index| &mut self.targets[index]) else {
            return self.is_lost = true;
        };
        if !self.state.is_dead {
            for open in &mut self.loops
                [target.loops + usize::from(value.is_none() && target.kind == TargetKind::Loop)..]
            {
                open.exits.push(self.state.trail);
                open.ending.may_break = true;
            }
        }
        match value {
            Some(value) => target.breaks.push((self.state.clone(), value)),
            None => target.continues.push(self.state.clone()),
        }
        self.state.is_dead = true;
    }

    pub fn may_panic(&mut self) {
        self.loops.iter_mut().for_each(|open| open.ending.may_panic |= !self.state.is_dead);
    }

    pub fn panic(&mut self) {
        self.may_panic();
        self.state.is_dead = true;
    }

    pub fn block(&mut self, block: &Block) -> Value {
        let outer = self.frame.module;
        let value = self.scoped(|this| {
            if let Some(&module) = this.input.blocks.get(&address(block)) {
                this.enter(ModuleId::inside(module));
            }
            let mut value = this.unit();
            for statement in &block.stmts {
                // With `#[cfg]`, an expression before the last may be the block's value.
                let earlier = std::mem::replace(&mut value, this.statement(statement));
                if !matches!(this.kind(earlier.ty), Type::Tuple(parts) if parts.is_empty()) {
                    this.escape(&earlier, None);
                    value = if matches!(statement, Stmt::Item(_)) || is_optional(statement) {
                        this.unknown(earlier.ty, None)
                    } else {
                        value
                    };
                }
            }
            value
        });
        self.frame.module = outer;
        value
    }

    /// A block's items hide the variables from outside it.
    fn enter(&mut self, module: ModuleId) {
        self.frame.module = module;
        let names = self.scope.iter().map(|binding| binding.name.clone());
        let hidden: Vec<_> =
            names.filter(|name| self.input.resolver.has_value(module, &name.text)).collect();
        hidden.into_iter().for_each(|name| self.doubt(name));
    }

    fn statement(&mut self, statement: &Stmt) -> Value {
        if written::written_message(statement).is_some() || written::is_snapshot(statement) {
            self.own_statement(statement);
            return self.unit();
        }
        if is_optional(statement) {
            return self.optional(statement);
        }
        let mark = self.state.store.len();
        let value = self.plain_statement(statement);
        if self.state.store.len() > mark {
            let later = self.state.store.split_off(mark);
            self.state.store.extend(
                later
                    .into_iter()
                    .filter(|slot| self.memory.variables[slot.variable].ident.is_some()),
            );
        }
        value
    }

    fn plain_statement(&mut self, statement: &Stmt) -> Value {
        match statement {
            Stmt::Local(local) => self.local(local),
            Stmt::Item(syn::Item::Macro(it)) => self
                .macro_names
                .extend(tokens::idents(it.mac.tokens.clone()).iter().map(tokens::spelling)),
            Stmt::Item(_) => {}
            Stmt::Macro(it) => {
                let value = self.invoke(&it.mac, true);
                if it.semi_token.is_none() {
                    return value;
                }
            }
            Stmt::Expr(Expr::Macro(it), Some(_)) => drop(self.invoke(&it.mac, true)),
            Stmt::Expr(expr, None) => return self.certain_expr(expr),
            Stmt::Expr(expr, Some(_)) if self.drained(expr).is_some() => {}
            Stmt::Expr(expr, Some(_)) => drop(self.certain_expr(expr)),
        }
        self.unit()
    }

    /// A statement behind `#[cfg]` both runs and does not, and the names that it declares are doubtful.
    fn optional(&mut self, statement: &Stmt) -> Value {
        let mut declared = Vec::new();
        self.conditionally(statement, |this| {
            let names = this.scope.len();
            let value = this.plain_statement(statement);
            this.escape(&value, None);
            declared = this.scope[names..].to_vec();
            for binding in &declared {
                if let Bound::To(variable) = binding.meaning {
                    this.forget(&Place::whole(variable), None);
                }
            }
        });
        declared.into_iter().for_each(|binding| self.doubt(binding.name));
        if !matches!(
            statement,
            Stmt::Expr(_, None) | Stmt::Macro(syn::StmtMacro { semi_token: None, .. })
        ) {
            return self.unit();
        }
        let ty = self.type_at(statement, 9, Type::Unknown);
        self.unknown(ty, None)
    }

    /// Runs code that may be compiled out.
    pub fn conditionally<T>(&mut self, node: &T, work: impl FnOnce(&mut Self)) {
        self.maybe(|this| this.in_region(node, work));
    }

    fn in_region<T, R>(&mut self, node: &T, work: impl FnOnce(&mut Self) -> R) -> R {
        let region = self.context_at(node);
        let outer = std::mem::replace(&mut self.memory.types.region, region);
        let result = work(self);
        self.memory.types.region = outer;
        result
    }

    /// A number of its own for a node, in the current context.
    pub fn context_at<T>(&mut self, node: &T) -> usize {
        let next = self.memory.contexts.len() + 1;
        *self.memory.contexts.entry(self.key(node)).or_insert(next)
    }

    /// From here on, the name may or may not mean what it did.
    pub fn doubt(&mut self, name: Rc<Name>) {
        let latest = self.scope.iter().rfind(|binding| binding.name.text == name.text);
        if latest.is_some_and(|it| it.name == name && matches!(it.meaning, Bound::Doubtful(_))) {
            return;
        }
        let hidden = latest.and_then(|binding| binding.meaning.variable());
        self.scope.push(Binding { name, meaning: Bound::Doubtful(hidden) });
    }

    fn local(&mut self, local: &Local) {
        let (pattern, declared) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, Some(self.written_type(&typed.ty))),
            pattern => (pattern, None),
        };
        let Some(init) = &local.init else {
            let (ty, mark) = (
                declared.unwrap_or_else(|| self.type_at(local, 3, Type::Unknown)),
                self.state.store.len(),
            );
            let unset = self.unknown(ty, None);
            self.bind(pattern, unset);
            let variables: Vec<_> =
                self.state.store[mark..].iter().map(|slot| slot.variable).collect();
            return variables
                .into_iter()
                .for_each(|variable| self.state.withhold(&Place::whole(variable), None));
        };
        let mut spot = self.spot(&init.expr);
        if let Some(ty) = declared {
            if matches!(pattern, Pat::Ident(it) if it.by_ref.is_none())
                || spot.is_temporary && spot.owner.is_none()
            {
                let value = self.consume(&spot, local.let_token.span);
                let value = self.coerce(value, ty);
                spot = self.temporary(&local.pat, value);
            } else {
                self.memory.types.unify(spot.ty, ty);
            }
        }
        let Some((_, otherwise)) = &init.diverge else { return self.irrefutable(pattern, spot) };
        let (names, depth, mut fails) = (self.scope.len(), self.state.store.len(), Vec::new());
        self.refutable(pattern, spot, &mut fails);
        let (holds, bound) = (std::mem::take(&mut self.state), self.scope.split_off(names));
        self.merge_failures(fails, &holds, depth);
        self.expr(otherwise);
        self.may_panic();
        self.state = holds;
        self.scope.extend(bound);
    }

    pub fn if_expr(&mut self, it: &ExprIf) -> Value {
        let (names, depth, mut fails) = (self.scope.len(), self.state.store.len(), Vec::new());
        self.condition(&it.cond, &mut fails);
        let value = self.block(&it.then_branch);
        self.scope.truncate(names);
        let then = (std::mem::take(&mut self.state), value);
        self.merge_failures(fails, &then.0, depth);
        let value =
            it.else_branch.as_ref().map_or(self.unit(), |(_, otherwise)| self.expr(otherwise));
        let (otherwise, ty) =
            ((std::mem::take(&mut self.state), value), self.type_at(it, 0, Type::Unknown));
        self.merge_values(vec![then, otherwise], depth, ty)
    }

    pub fn match_expr(&mut self, it: &ExprMatch) -> Value {
        let spot = self.spot(&it.expr);
        let (names, depth, mut ends) = (self.scope.len(), self.state.store.len(), Vec::new());
        for (index, arm) in it.arms.iter().enumerate() {
            let mut fails = Vec::new();
            let mut run = |this: &mut Self| {
                // A bare name before the last arm may be a constant that we cannot see.
                if is_conditional(&arm.attrs)
                    || (matches!(arm.pat, Pat::Ident(_)) && index + 1 < it.arms.len())
                {
                    this.test_unknown(&mut fails);
                }
                this.refutable(&arm.pat, spot.clone(), &mut fails);
                this.expr(&arm.body)
            };
            let value =
                if is_conditional(&arm.attrs) { self.in_region(arm, run) } else { run(self) };
            self.scope.truncate(names);
            let end = std::mem::take(&mut self.state);
            self.merge_failures(fails, &end, depth);
            ends.push((end, value));
        }
        // The compiler has checked that no value gets past the last arm.
        ends.push((State { is_dead: true, ..std::mem::take(&mut self.state) }, self.unit()));
        let ty = self.type_at(it, 0, Type::Unknown);
        self.merge_values(ends, depth, ty)
    }

    pub fn unsafe_block(&mut self, it: &syn::ExprUnsafe) -> Value {
        let outer = std::mem::replace(&mut self.frame.is_unsafe, true);
        self.check(Check::Doubt);
        self.forget_escaped(cause(it.unsafe_token.span, "may write to it through a pointer"));
        let value = self.block(&it.block);
        self.frame.is_unsafe = outer;
        value
    }
}

fn is_optional(statement: &Stmt) -> bool {
    match statement {
        Stmt::Local(local) => is_conditional(&local.attrs),
        Stmt::Macro(it) => is_conditional(&it.attrs),
        Stmt::Expr(expr, _) => tokens::starts_conditionally(expr),
        Stmt::Item(_) => false,
    }
}
