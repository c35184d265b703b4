//! The condition of an assertion that `--fix` writes: in the user's own types where that is proved not
//! to overflow, and otherwise in a wider one.

use super::arithmetic::{self, Operand, domain};
use super::native;
use crate::algebra::Polynomial;
use crate::budget::Budget;
use crate::model::Formula;
use crate::rust::analyse::{Bound, Fact, Knowledge, Worth};
use crate::rust::graph::{Graph, Loop, StepId, View, ViewKind};
use crate::rust::obligations::Demand;
use crate::rust::report::Sense;
use crate::rust::types::{Int, TypeId};

const EXPANSION_UNITS: u64 = 100_000;

/// A line of a loop's report.
#[derive(Clone, Copy)]
pub(super) enum Line<'a> {
    Equation(&'a Fact),
    Bound(&'a Bound),
}

impl Line<'_> {
    pub fn worth(&self) -> &Worth {
        match self {
            Self::Equation(it) => &it.worth,
            Self::Bound(it) => &it.worth,
        }
    }

    /// The numbers of its views.
    pub fn variables(self) -> Vec<usize> {
        match self {
            Self::Equation(it) => it.polynomial().variables(),
            Self::Bound(it) => it.formula.variables(),
        }
    }

    pub fn text(self, views: &[View]) -> String {
        match self {
            Self::Equation(it) => format!("{}{}", it.equation(views), it.sense.qualifier()),
            Self::Bound(it) => it.text(views),
        }
    }
}

pub(super) struct Wording<'a> {
    pub graph: &'a Graph,
    pub it: &'a Loop,
    /// What is known where the assertion goes, if the loop's names have their values there.
    pub known: Option<(&'a Knowledge<'a>, StepId)>,
    /// The code for each view.
    pub code: &'a dyn Fn(usize) -> String,
}

impl Wording<'_> {
    /// In pieces between which a line may break, with the type that it names, if any.
    pub fn condition(&self, line: Line) -> Option<(Vec<String>, Option<Int>)> {
        let (views, types) = (&self.it.views, &self.graph.types);
        let used =
            Vec::from_iter(line.variables().into_iter().map(|view| types.peel(views[view].ty).0));
        let widest =
            used.iter().copied().find(|&wide| used.iter().all(|&it| self.is_within(it, wide)));
        let is_exact = !matches!(line, Line::Equation(it) if it.sense != Sense::Integers);
        let own = widest.filter(|_| is_exact).and_then(|ty| self.plainly(line, ty));
        own.or_else(|| self.wide_condition(line))
    }

    /// The same in a wide type, which reads alike whatever the types of the variables are.
    pub fn wide_condition(&self, line: Line) -> Option<(Vec<String>, Option<Int>)> {
        let (views, types) = (&self.it.views, &self.graph.types);
        match line {
            Line::Equation(fact) => {
                let operand = |view: usize| Operand {
                    code: (self.code)(view),
                    int: types.int(views[view].ty),
                };
                let writer = arithmetic::Writer { domain: domain(fact.sense), operand: &operand };
                Some((writer.comparison(&fact.sides)?, Some(writer.domain)))
            }
            Line::Bound(_) => self.plainly(line, TypeId::I128),
        }
    }

    fn is_same(&self, a: TypeId, b: TypeId) -> bool {
        let types = &self.graph.types;
        types.root(a) == types.root(b) || types.int(a).is_some_and(|it| Some(it) == types.int(b))
    }

    fn is_within(&self, narrow: TypeId, wide: TypeId) -> bool {
        let ints = self.graph.types.int(narrow).zip(self.graph.types.int(wide));
        self.is_same(narrow, wide) || ints.is_some_and(|(narrow, wide)| narrow.fits_in(wide))
    }

    fn proves(&self, value: &Polynomial, demand: impl FnOnce(Polynomial) -> Demand) -> bool {
        let values = Vec::from_iter(self.it.views.iter().map(|view| self.graph.value_of(view)));
        let value = value.compose(&values, &Budget::new(EXPANSION_UNITS)).ok();
        self.known
            .zip(value)
            .is_some_and(|((known, point), value)| known.proves(point, &demand(value)))
    }

    fn plainly(&self, line: Line, ty: TypeId) -> Option<(Vec<String>, Option<Int>)> {
        let (views, types) = (&self.it.views, &self.graph.types);
        let all = Vec::from_iter(views.iter().map(|view| view.ty));
        let cast =
            |view: usize| types.int(ty).filter(|_| !self.is_same(types.peel(all[view]).0, ty));
        let is_unsigned = |value: &Polynomial| {
            value.terms().all(|it| !it.1.is_negative())
                && value.variables().into_iter().all(|it| types.is_unsigned(all[it]))
        };
        let writer = native::Writer {
            operand: &|view| ((self.code)(view), cast(view)),
            varies: &|view| views[view].kind.varies() && views[view].kind != ViewKind::Iterations,
            fits: &|value| {
                self.graph.fits_by_types(value, &all, ty)
                    || self.proves(value, |it| Demand::Fits(it, ty))
            },
            has_literal: &|value| self.graph.fits_by_types(value, &all, ty),
            is_natural: &|value| {
                is_unsigned(value)
                    || self.proves(value, |it| Demand::Stated(Formula::nonnegative(it)))
            },
        };
        let variables = line.variables();
        variables.iter().all(|&it| (writer.fits)(&Polynomial::variable(it))).then_some(())?;
        let pieces = match line {
            Line::Equation(fact) => writer.comparison(&fact.sides, "=="),
            Line::Bound(bound) => writer.formula(&bound.formula),
        };
        Some((pieces?, variables.into_iter().find_map(cast)))
    }
}
