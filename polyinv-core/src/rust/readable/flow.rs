//! Follows moves and borrows along every path of the function.

use super::holds::{Extent, Hold, Holds, Path};
use crate::rust::ir::{
    Body, Callee, Choice, Closure, Expr, Header, Kind, Label, LocalId, Loop, Mutability, Place,
    Reach, Role, StepKind, Test,
};
use crate::rust::types::{Type, TypeId, Types};
use std::collections::BTreeMap;

/// Each pass takes what a loop's body leaves behind one level further in.
const MAX_PASSES: usize = 12;

pub(super) struct AtLoop<'a> {
    pub source: &'a Loop,
    /// Before its iterator is made.
    pub before: Holds,
    /// After that, on the way in.
    pub entering: Holds,
    pub head: Holds,
    pub body: Holds,
    /// What it surely reads before assigning the variable.
    pub reads: Vec<Path>,
    /// The first local of the closure that it is in.
    pub first_in_closure: Option<LocalId>,
}

struct Open {
    reads: Vec<Path>,
    assigned: Vec<LocalId>,
    /// How many regions behind `#[cfg]` are around it.
    optional: usize,
}

struct Flow<'a> {
    body: &'a Body,
    types: &'a Types,
    now: Holds,
    /// For each label around, what arrives by `break` and by `continue`.
    targets: Vec<(Label, Holds, Holds)>,
    open: Vec<Open>,
    optional: usize,
    first_in_closure: Option<LocalId>,
    time: usize,
    /// The oldest variable that the current statement may have stored a borrow in.
    oldest_holder: LocalId,
    /// What comes back to each loop's head.
    backs: BTreeMap<usize, Holds>,
    has_grown: bool,
    found: BTreeMap<usize, AtLoop<'a>>,
}

/// What holds at each loop, by its id. Empty if that does not settle.
pub(super) fn loops<'a>(body: &'a Body, types: &'a Types) -> BTreeMap<usize, AtLoop<'a>> {
    let mut backs = BTreeMap::new();
    for _ in 0..MAX_PASSES {
        let mut flow = Flow {
            body,
            types,
            now: Holds::default(),
            targets: Vec::new(),
            open: Vec::new(),
            optional: 0,
            first_in_closure: None,
            time: 0,
            oldest_holder: LocalId::MAX,
            backs,
            has_grown: false,
            found: BTreeMap::new(),
        };
        body.setup.iter().chain([&body.code]).for_each(|it| flow.expr(it));
        if !flow.has_grown {
            return flow.found;
        }
        backs = flow.backs;
    }
    BTreeMap::new()
}

impl<'a> Flow<'a> {
    fn hold(&mut self, path: Path, is_whole: bool, is_loan: bool) {
        let (body, local) = (self.body, &self.body.locals[path.local]);
        // Only the result can keep a borrow for a lifetime that has no name.
        let is_fleeting = self.types.is_static(local.ty)
            || (body.elided.contains(&path.local) && self.types.is_static(body.code.ty));
        if !matches!(local.role, Role::Temporary) {
            let (may_outlive, time) = (!is_fleeting, self.time);
            self.now.add(Hold {
                path,
                is_whole,
                is_loan,
                may_outlive,
                is_held: true,
                time,
                except: Vec::new(),
            });
        }
    }

    /// Evaluates a place, of which the code surely uses this much.
    fn visit(&mut self, place: &'a Place, is_sure: bool) -> (Path, Extent) {
        // While an index is computed, an earlier one may have borrowed the variable.
        let mut has_loop = false;
        place
            .setup
            .iter()
            .for_each(|it| it.walk(&mut |it| has_loop |= matches!(it.kind, Kind::Loop(_))));
        if has_loop {
            self.hold(Path::whole(place.local), false, true);
        }
        place.setup.iter().for_each(|it| self.expr(it));
        let (path, extent) = Path::of(place);
        if is_sure && extent != Extent::Perhaps && !self.now.is_dead {
            self.now.prove(&path, extent);
            for open in self
                .open
                .iter_mut()
                .filter(|it| it.optional == self.optional && !it.assigned.contains(&path.local))
            {
                if !open.reads.contains(&path) {
                    open.reads.push(path.clone());
                }
            }
        }
        (path, extent)
    }

    /// Code gets hold of a value of this type in the variable, and may store a borrow in it.
    fn may_store(&mut self, local: LocalId, ty: TypeId) {
        if !self.types.is_static(ty) {
            self.oldest_holder = self.oldest_holder.min(local);
        }
    }

    fn place(&mut self, expr: &'a Expr, place: &'a Place) {
        let is_sure = !matches!(expr.kind, Kind::Lend(_, Reach::Tokens | Reach::Operand));
        let (path, extent) = self.visit(place, is_sure);
        let (is_whole, is_copy) =
            (is_sure && extent == Extent::Whole, self.types.is_copy(place.ty));
        let is_behind_reference = place.steps.iter().any(|it| matches!(it.kind, StepKind::Deref));
        let is_mutable = is_behind_reference || self.body.locals[place.local].is_mutable;
        let (may_move, may_borrow) = match expr.kind {
            Kind::Borrow(_, Mutability::Unique) => (false, true),
            Kind::Use(_) | Kind::Lend(_, Reach::Operand) => (!is_copy, false),
            // A method never moves a `&mut`.
            Kind::Lend(_, Reach::Receiver)
                if matches!(self.types.get(place.ty), Type::Unique(_)) =>
            {
                (false, true)
            }
            Kind::Lend(..) => (!is_copy, is_mutable),
            _ => (false, false),
        };
        let can_be_set =
            matches!(expr.kind, Kind::Borrow(_, Mutability::Unique) | Kind::RawBorrow(_))
                || (may_borrow && is_mutable);
        self.may_store(
            place.local,
            if can_be_set { place.ty } else { self.types.peel(place.ty).0 },
        );
        if may_move || may_borrow {
            self.hold(path, is_whole, !may_move);
        }
    }

    fn expr(&mut self, expr: &'a Expr) {
        match &expr.kind {
            Kind::Use(place)
            | Kind::Borrow(place, _)
            | Kind::RawBorrow(place)
            | Kind::Lend(place, _) => self.place(expr, place),
            Kind::Let(local, value) => {
                value.iter().for_each(|it| self.expr(it));
                self.now.prove(&Path::whole(*local), Extent::Whole);
                self.may_store(*local, self.body.locals[*local].ty);
                if value.is_none() {
                    self.hold(Path::whole(*local), true, false);
                }
            }
            Kind::Assign(place, value) if place.steps.is_empty() => {
                self.expr(value);
                self.now.prove(&Path::whole(place.local), Extent::Whole);
                self.open.iter_mut().for_each(|it| it.assigned.push(place.local));
                self.may_store(place.local, place.ty);
            }
            Kind::Assign(place, value) | Kind::Update(place, _, value) => {
                self.expr(value);
                self.visit(place, true);
                self.may_store(place.local, place.ty);
            }
            Kind::Aggregate(parts, rest) => {
                parts.iter().map(|it| &it.1).chain(rest.as_deref()).for_each(|it| self.expr(it))
            }
            Kind::Repeat(operands) => operands.iter().for_each(|it| self.expr(it)),
            Kind::Convert(_, inner) | Kind::Unsafe(inner) | Kind::Compiled(inner) => {
                self.expr(inner)
            }
            Kind::Call(callee, arguments) => {
                self.call(callee, arguments, expr.ty);
                if *self.types.get(expr.ty) == Type::Never {
                    self.now = Holds::dead();
                }
            }
            Kind::Closure(closure) => self.closure(closure),
            Kind::Number(_)
            | Kind::Unknown(_)
            | Kind::Constant(_)
            | Kind::Assertion(_)
            | Kind::Snapshot(..) => {}
            _ => self.control(expr),
        }
    }

    /// A `&mut` among the arguments begins after the last of them, so a later one proves nothing of it.
    fn call(&mut self, callee: &Callee, arguments: &'a [Expr], result: TypeId) {
        let (mut made, types) = (Vec::new(), self.types);
        for argument in arguments {
            self.time += 1;
            let (start, holder) = (self.time, self.oldest_holder);
            self.expr(argument);
            let is_harmless = |other: &Expr| {
                std::ptr::eq(other, argument)
                    || types.is_static(types.peel(other.ty).0) && types.peel(other.ty).1 <= 1
            };
            // Its signature names no lifetime for the borrow, so only the result or another argument could keep it.
            let is_brief = callee.borrows_briefly()
                && matches!(&argument.kind, Kind::Borrow(place, _) if place.setup.iter().all(|it| matches!(&it.kind, Kind::Let(local, _) if types.is_static(self.body.locals[*local].ty))))
                && types.is_static(result)
                && arguments.iter().all(is_harmless);
            if is_brief {
                self.now.all.retain(|it| !(it.is_loan && it.time >= start));
                self.oldest_holder = holder;
            }
            made.extend(self.now.all.iter().filter(|it| it.time >= start).cloned());
        }
        made.into_iter().for_each(|hold| self.now.add(hold));
    }

    /// Runs code whose value holds no borrow, or is dropped at once. The loans that it made end with
    /// it, unless a variable that outlives it may have got one.
    fn enclosed(&mut self, code: &'a Expr, work: impl FnOnce(&mut Self)) {
        self.time += 1;
        let (start, outer) = (self.time, std::mem::replace(&mut self.oldest_holder, LocalId::MAX));
        work(self);
        let is_new = |it: &Hold| it.is_loan && it.time >= start;
        if self.now.all.iter().any(is_new)
            && self.first_inner(code).is_some_and(|first| self.oldest_holder >= first)
        {
            self.now.all.retain(|it| !is_new(it) || it.may_outlive);
            self.now.all.iter_mut().filter(|it| is_new(it)).for_each(|it| it.is_held = false);
        }
        self.oldest_holder = self.oldest_holder.min(outer);
    }

    /// The first of the locals that end with this statement or block, after which all others do too.
    fn first_inner(&self, code: &Expr) -> Option<LocalId> {
        let (mut first, mut lasts) = (LocalId::MAX, false);
        code.walk(&mut |it| match &it.kind {
            Kind::Let(local, _) => first = first.min(*local),
            Kind::Loop(it) => {
                first = first.min(if let Header::For(_, local, _) = it.header {
                    local
                } else {
                    LocalId::MAX
                })
            }
            Kind::Closure(it) => first = first.min(it.first_local),
            _ => {}
        });
        declared_by(code, &mut |local| {
            let local = &self.body.locals[local];
            lasts |= local.variable().is_some() && !self.types.is_static(local.ty);
        });
        // A variable of the statement's own may hold the borrow.
        (!lasts).then_some(first)
    }

    fn closure(&mut self, closure: &'a Closure) {
        self.time += 1;
        let (before, start) = (self.now.clone(), self.time);
        let (targets, outer) =
            (std::mem::take(&mut self.targets), self.first_in_closure.replace(closure.first_local));
        self.expr(&closure.code);
        (self.now, self.targets, self.first_in_closure, self.time) =
            (before, targets, outer, self.time.max(start));
        // Before edition 2021 it captures whole variables, and since then only some parts.
        let mut taken = Vec::new();
        closure.code.walk(&mut |it| {
            let Some(place) = it.place().filter(|place| place.local < closure.first_local) else {
                return;
            };
            let may_move =
                matches!(it.kind, Kind::Use(_) | Kind::Lend(..)) && !self.types.is_copy(place.ty);
            let is_copied = self.types.is_copy(self.body.locals[place.local].ty);
            match it.kind {
                _ if closure.is_move => taken.extend((!is_copied).then_some((place.local, false))),
                _ if may_move => taken.push((place.local, false)),
                Kind::Use(_) | Kind::Borrow(_, Mutability::Shared) => {}
                _ => taken.push((place.local, true)),
            }
        });
        taken
            .into_iter()
            .for_each(|(local, is_loan)| self.hold(Path::whole(local), false, is_loan));
    }

    fn control(&mut self, expr: &'a Expr) {
        match &expr.kind {
            Kind::Truth(test) => {
                let fails = self.test(test);
                self.now.join(fails);
            }
            Kind::Branch(arms) => {
                let mut ends = Holds::dead();
                for (test, value) in arms {
                    let is_optional = is_optional(test);
                    self.optional += usize::from(is_optional);
                    let fails = self.test(test);
                    self.expr(value);
                    self.optional -= usize::from(is_optional);
                    ends.join(std::mem::replace(&mut self.now, fails));
                }
                self.now = ends;
            }
            Kind::Require(test, otherwise) => {
                let fails = self.test(test);
                let holds = std::mem::replace(&mut self.now, fails);
                self.expr(otherwise);
                self.now = holds;
            }
            Kind::Block(statements, value) => {
                let work = |this: &mut Self| {
                    statements.iter().for_each(|it| this.enclosed(it, |this| this.expr(it)));
                    this.expr(value);
                };
                if self.types.is_static(expr.ty) { self.enclosed(expr, work) } else { work(self) }
            }
            Kind::Sequence(steps, value) => {
                steps.iter().chain([&**value]).for_each(|it| self.expr(it))
            }
            Kind::Labelled(label, code) => {
                self.targets.push((*label, Holds::dead(), Holds::dead()));
                self.expr(code);
                self.targets.pop().into_iter().for_each(|it| self.now.join(it.1));
            }
            Kind::Loop(it) => self.run_loop(it),
            Kind::Break(label, value) => {
                self.expr(value);
                let state = std::mem::replace(&mut self.now, Holds::dead());
                self.targets
                    .iter_mut()
                    .rfind(|it| it.0 == *label)
                    .into_iter()
                    .for_each(|it| it.1.join(state.clone()));
            }
            Kind::Continue(label) => {
                let state = std::mem::replace(&mut self.now, Holds::dead());
                self.targets
                    .iter_mut()
                    .rfind(|it| it.0 == *label)
                    .into_iter()
                    .for_each(|it| it.2.join(state.clone()));
            }
            _ => self.now = Holds::dead(),
        }
    }

    /// Goes on where the test holds, and gives what holds where it fails. The borrow checker takes
    /// either to be possible after every step.
    fn test(&mut self, test: &'a Test) -> Holds {
        match test {
            Test::Either(_) => {}
            Test::Value(it) | Test::Do(it) => self.expr(it),
            Test::Compare(_, operands) => operands.iter().for_each(|it| self.expr(it)),
            Test::Not(inner) => {
                let fails = self.test(inner);
                self.now.join(fails);
            }
            Test::All(all) | Test::Any(all) => {
                let mut early = Holds::dead();
                all.iter().for_each(|it| early.join(self.test(it)));
                if matches!(test, Test::All(_)) {
                    return early;
                }
                self.now.join(early);
            }
        }
        if matches!(test, Test::Do(_)) { Holds::dead() } else { self.now.clone() }
    }

    fn run_loop(&mut self, it: &'a Loop) {
        let before = self.now.clone();
        if let Header::For(items, ..) = &it.header {
            self.expr(items);
        }
        let (entering, outer) = (self.now.clone(), self.first_in_closure);
        self.first_in_closure = it.callback.as_ref().map(|it| it.first_local).or(outer);
        // What comes back was made within the loop, so the statement around it may end it.
        let back = self.backs.get(&it.id).cloned().unwrap_or_else(Holds::dead);
        if !self.now.is_dead {
            back.all.iter().for_each(|hold| self.now.add(Hold { time: self.time, ..hold.clone() }));
        }
        let head = self.now.clone();
        self.targets.push((it.label, Holds::dead(), Holds::dead()));
        self.open.push(Open { reads: Vec::new(), assigned: Vec::new(), optional: self.optional });
        let mut ends = match &it.header {
            Header::Forever => Holds::dead(),
            Header::While(test) => self.test(test),
            Header::For(_, local, bindings) => {
                self.now.prove(&Path::whole(*local), Extent::Whole);
                bindings.iter().for_each(|it| self.expr(it));
                head.clone()
            }
        };
        let body = self.now.clone();
        self.expr(&it.body);
        self.first_in_closure = outer;
        let (Some((_, breaks, continues)), Some(open)) = (self.targets.pop(), self.open.pop())
        else {
            return;
        };
        self.now.join(continues);
        let (mut grown, mut first_own) =
            (back, it.bound.iter().copied().min().unwrap_or(LocalId::MAX));
        it.body.walk(&mut |it| {
            first_own =
                first_own.min(if let Kind::Let(local, _) = it.kind { local } else { LocalId::MAX })
        });
        for hold in &self.now.all {
            let is_known = |it: &Hold| {
                (&it.path, it.is_whole, it.is_loan) == (&hold.path, hold.is_whole, hold.is_loan)
                    && (it.may_outlive || !hold.may_outlive)
                    && (it.is_held || !hold.is_held)
                    && it.except.iter().all(|it| hold.except.contains(it))
            };
            // A variable of the body's own is made anew in each round.
            if hold.path.local < first_own && !head.all.iter().any(is_known) {
                grown.add(hold.clone());
                self.has_grown = true;
            }
        }
        self.backs.insert(it.id, grown);
        ends.join(breaks);
        self.now = ends;
        // Nothing is known of a loop that only unreachable code leads to.
        if !head.is_dead {
            self.found.insert(
                it.id,
                AtLoop {
                    source: it,
                    before,
                    entering,
                    head,
                    body,
                    reads: open.reads,
                    first_in_closure: self.first_in_closure,
                },
            );
        }
    }
}

fn is_optional(test: &Test) -> bool {
    match test {
        Test::Either(choice) => *choice == Choice::Configuration,
        Test::All(all) => all.first().is_some_and(is_optional),
        _ => false,
    }
}

/// Visits the locals that a statement leaves in the scope around it.
fn declared_by(statement: &Expr, visit: &mut dyn FnMut(LocalId)) {
    match &statement.kind {
        Kind::Let(local, _) => visit(*local),
        Kind::Sequence(steps, _) => steps.iter().for_each(|it| declared_by(it, visit)),
        Kind::Require(test, _) => test.walk(&mut |it| declared_by(it, visit)),
        // A variable behind `#[cfg]` lasts too.
        Kind::Branch(arms) => arms
            .iter()
            .filter(|it| is_optional(&it.0))
            .for_each(|it| it.1.walk(&mut |it| declared_by(it, visit))),
        _ => {}
    }
}
