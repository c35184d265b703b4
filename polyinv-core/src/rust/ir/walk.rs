//! Walks over the small language.

use super::{Expr, Header, Kind, Place, Test};

impl Expr {
    /// Visits this expression and all that are inside it, but for the terms of claims.
    pub fn walk<'e>(&'e self, visit: &mut dyn FnMut(&'e Self)) {
        visit(self);
        let mut each = |all: &'e [Self]| all.iter().for_each(|it| it.walk(visit));
        let one = std::slice::from_ref;
        match &self.kind {
            Kind::Use(it) | Kind::Borrow(it, _) | Kind::RawBorrow(it) | Kind::Lend(it, _) => {
                each(&it.setup)
            }
            Kind::Assign(place, value) | Kind::Update(place, _, value) => {
                each(one(value));
                each(&place.setup);
            }
            Kind::Aggregate(parts, rest) => {
                parts.iter().map(|it| &it.1).chain(rest.as_deref()).for_each(|it| each(one(it)))
            }
            Kind::Repeat(operands) => each(&operands[..]),
            Kind::Let(_, Some(it))
            | Kind::Convert(_, it)
            | Kind::Labelled(_, it)
            | Kind::Break(_, it)
            | Kind::Compiled(it)
            | Kind::Unsafe(it) => it.walk(visit),
            Kind::Call(_, arguments) => each(arguments),
            Kind::Truth(test) => test.walk(visit),
            Kind::Branch(arms) => arms.iter().for_each(|(test, value)| {
                test.walk(visit);
                value.walk(visit);
            }),
            Kind::Require(test, otherwise) => {
                test.walk(visit);
                otherwise.walk(visit);
            }
            Kind::Block(statements, value) | Kind::Sequence(statements, value) => {
                each(statements);
                value.walk(visit);
            }
            Kind::Loop(it) => {
                match &it.header {
                    Header::Forever => {}
                    Header::While(test) => test.walk(visit),
                    Header::For(items, _, bindings) => {
                        each(one(items));
                        each(bindings);
                    }
                }
                it.body.walk(visit);
            }
            Kind::Closure(it) => it.code.walk(visit),
            Kind::Number(_)
            | Kind::Unknown(_)
            | Kind::Constant(_)
            | Kind::Let(_, None)
            | Kind::Continue(_)
            | Kind::Panic(_)
            | Kind::Assertion(_)
            | Kind::Snapshot(..) => {}
        }
    }

    /// The tests of this expression itself.
    pub fn tests(&self) -> impl Iterator<Item = &Test> {
        let (own, arms) = match &self.kind {
            Kind::Truth(test) | Kind::Require(test, _) => (Some(&**test), &[][..]),
            Kind::Loop(it) => {
                (if let Header::While(test) = &it.header { Some(test) } else { None }, &[][..])
            }
            Kind::Branch(arms) => (None, &arms[..]),
            _ => (None, &[][..]),
        };
        own.into_iter().chain(arms.iter().map(|it| &it.0))
    }

    /// The place that this expression itself works on.
    pub fn place(&self) -> Option<&Place> {
        match &self.kind {
            Kind::Use(it)
            | Kind::Borrow(it, _)
            | Kind::RawBorrow(it)
            | Kind::Lend(it, _)
            | Kind::Assign(it, _)
            | Kind::Update(it, ..) => Some(it),
            _ => None,
        }
    }
}

impl Test {
    pub fn comparisons(&self, visit: &mut dyn FnMut(&[Expr])) {
        match self {
            Self::Compare(_, operands) => visit(&operands[..]),
            Self::Not(it) => it.comparisons(visit),
            Self::All(all) | Self::Any(all) => all.iter().for_each(|it| it.comparisons(visit)),
            Self::Either(_) | Self::Value(_) | Self::Do(_) => {}
        }
    }

    pub fn walk<'e>(&'e self, visit: &mut dyn FnMut(&'e Expr)) {
        match self {
            Self::Either(_) => {}
            Self::Value(it) | Self::Do(it) => it.walk(visit),
            Self::Compare(_, operands) => operands.iter().for_each(|it| it.walk(visit)),
            Self::Not(it) => it.walk(visit),
            Self::All(all) | Self::Any(all) => all.iter().for_each(|it| it.walk(visit)),
        }
    }
}
