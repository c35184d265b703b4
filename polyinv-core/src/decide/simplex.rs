//! An exact simplex over the rationals, without fractions. Bland's rule makes it end.
//!
//! Each constraint has a *slack*, which is the value of its form. The current point is where every
//! column, be it a slack or an unknown, is zero, and it always meets all the constraints.

use super::form::{Form, Unknown, unknown};
use super::lower::Clause;
use crate::algebra::Integer;
use crate::budget::{Budget, Counted};
use std::rc::Rc;

/// Twice an unknown, or one more than twice the number of a constraint.
type Column = u32;

fn constraint_of(column: Column) -> Option<usize> {
    (column & 1 == 1).then_some(column as usize / 2)
}

/// `scale * basic == form`, where the scale is positive and the form is in the columns.
#[derive(Clone)]
struct Row {
    basic: Column,
    scale: Integer,
    form: Form,
    /// It has the [`bit`] of each column in the form. Most rows lack most columns, and this tells at once.
    columns: u64,
}

#[inline(always)]
fn bit(column: Column) -> u64 {
    1 << (column.wrapping_mul(0x9e37_79b1) >> 26)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    AtLeastZero,
    Zero,
    /// The same, and no contradiction needs to say that it used this.
    QuietZero,
}

/// Constraints by their numbers, with factors that make them add up to a negative constant. Only
/// an equation's factor may be negative.
pub(super) type Multipliers = Vec<(usize, Integer)>;

/// Clones share the rows that neither has changed.
#[derive(Clone, Default)]
pub(super) struct Simplex {
    slacks: Vec<Rc<Row>>,
    /// The rows of unknowns. These have no bounds, and so never become columns again.
    solved: Vec<Rc<Row>>,
    /// For each unknown, one more than its position in `solved`, or 0.
    positions: Vec<u32>,
    is_equation: Vec<bool>,
}

/// How far a row's value can be raised.
enum Rise {
    /// No further than it is now.
    Stuck,
    /// To zero, or without end, by moving this column.
    Free(Column),
}

/// The unknowns' values, times a positive denominator.
pub(crate) struct Point {
    values: Vec<Integer>,
    pub denominator: Integer,
}

impl Point {
    pub fn value(&self, unknown: Unknown) -> &Integer {
        static ZERO: Integer = Integer::ZERO;
        self.values.get(unknown as usize).unwrap_or(&ZERO)
    }

    pub fn of(&self, form: &Form) -> Integer {
        let start = form.constant.times(&self.denominator);
        form.terms.iter().fold(start, |sum, term| sum.plus(&term.1.times(self.value(term.0))))
    }

    pub fn meets(&self, clause: &Clause) -> bool {
        match clause {
            Clause::AtLeastZero(form) => !self.of(form).is_negative(),
            Clause::Zero(form) => self.of(form).is_zero(),
            Clause::All(parts) => parts.iter().all(|part| self.meets(part)),
            Clause::Any(choice) => choice.cases.iter().any(|case| self.meets(case)),
        }
    }

    /// The first variables' values, if the point has no fraction.
    pub fn integers(&self, count: usize) -> Option<Vec<Integer>> {
        let values = (0..count).map(|it| self.value(unknown(it)).clone());
        self.denominator.is_one().then(|| values.collect())
    }

    pub fn first_fractional(&self) -> Option<Unknown> {
        let mut all = 0..self.values.len() as Unknown;
        all.find(|&it| !self.value(it).modulo(&self.denominator).is_zero())
    }
}

impl Row {
    fn new(basic: Column, scale: Integer, form: Form) -> Self {
        let mut columns = 0;
        for term in &form.terms {
            columns |= bit(term.0);
        }
        Self { basic, scale, form, columns }
    }

    #[inline(always)]
    fn factor(&self, column: Column) -> Option<&Integer> {
        if self.columns & bit(column) == 0 { None } else { self.form.coefficient(column) }
    }

    fn reduce(&mut self) {
        if !self.scale.is_one() {
            let divisor = self.form.whole_divisor_with(&self.scale);
            self.form = std::mem::take(&mut self.form).over(&divisor);
            self.scale = self.scale.floor_over(&divisor);
        }
    }

    /// With the value of the other row's basic variable put in, if it has that.
    #[inline(always)]
    fn replaced(&self, by: &Self) -> Option<Self> {
        let factor = self.factor(by.basic)?;
        let form = self.form.combined_without(by.basic, &by.scale, &by.form, factor);
        let mut row = Self::new(self.basic, self.scale.times(&by.scale), form);
        row.reduce();
        Some(row)
    }

    /// The same in place. Gives the work that this took.
    fn replace(&mut self, by: &Self) -> usize {
        let Some(row) = self.replaced(by) else { return 0 };
        *self = row;
        self.form.cost()
    }

    /// The same equation, solved for one of its columns.
    fn solved_for(mut self, column: Column) -> Self {
        let at = self.form.terms.partition_point(|term| term.0 < column);
        let (_, factor) = self.form.terms.remove(at);
        let at = self.form.terms.partition_point(|term| term.0 < self.basic);
        self.form.terms.insert(at, (self.basic, self.scale.negated()));
        if !factor.is_negative() {
            self.form.negate();
        }
        Self::new(column, factor.abs(), self.form)
    }

    /// Whether this reaches zero before `other` does, or with it, as the column moves.
    fn order_along(&self, other: &Self, column: Column) -> std::cmp::Ordering {
        let pace = |row: &Self| row.form.coefficient(column).map(Integer::abs).unwrap_or_default();
        let distance = |row: &Self| row.form.constant.abs();
        distance(self).times(&pace(other)).cmp(&distance(other).times(&pace(self)))
    }
}

impl Simplex {
    pub fn size(&self) -> usize {
        self.slacks.len() + self.solved.len()
    }

    fn row_of(&self, unknown: Unknown) -> Option<&Row> {
        Some(&self.solved[(*self.positions.get(unknown as usize)? as usize).checked_sub(1)?])
    }

    /// The form, or its negation, in the columns.
    fn express(&self, form: &Form, is_negated: bool, budget: &Budget) -> Counted<Row> {
        let signed = |it: &Integer| if is_negated { it.negated() } else { it.clone() };
        let terms = form.terms.iter().map(|term| (2 * term.0, signed(&term.1))).collect();
        let own = Form { terms, constant: signed(&form.constant) };
        let (mut row, mut work) = (Row::new(Column::MAX, Integer::ONE, own), 2);
        for unknown in form.unknowns() {
            work += self.row_of(unknown).map_or(1, |by| row.replace(by));
        }
        budget.spend(work).map(|()| row)
    }

    fn is_fixed(&self, column: Column) -> bool {
        constraint_of(column).is_some_and(|at| self.is_equation[at])
    }

    /// Makes `column` the basic variable of `row`, which is not among the rows.
    fn pivot(
        &mut self,
        row: Row,
        column: Column,
        other: Option<&mut Row>,
        budget: &Budget,
    ) -> Counted<()> {
        let (row, mut work) = (row.solved_for(column), self.size() / 4);
        for each in self.slacks.iter_mut().chain(&mut self.solved) {
            let Some(new) = each.replaced(&row) else { continue };
            work += new.form.cost();
            match Rc::get_mut(each) {
                Some(own) => *own = new,
                None => *each = Rc::new(new),
            }
        }
        work += other.map_or(0, |it| it.replace(&row));
        let row = Rc::new(row);
        if constraint_of(column).is_some() {
            self.slacks.push(row);
        } else {
            let unknown = column as usize / 2;
            self.positions.resize(self.positions.len().max(unknown + 1), 0);
            self.solved.push(row);
            self.positions[unknown] = self.solved.len() as u32;
        }
        budget.spend(work)
    }

    /// Moves the point to raise the row. With `stops_at_zero` the row is negative, and stays so.
    fn raise(&mut self, row: &mut Row, stops_at_zero: bool, budget: &Budget) -> Counted<Rise> {
        loop {
            let terms = &row.form.terms;
            let unbounded = terms.iter().rfind(|term| constraint_of(term.0).is_none());
            let rising = || terms.iter().find(|it| it.1.is_positive() && !self.is_fixed(it.0));
            let Some((column, factor)) = unbounded.or_else(rising) else { return Ok(Rise::Stuck) };
            let (column, is_falling, mut first) = (*column, factor.is_negative(), None::<usize>);
            for (at, it) in self.slacks.iter().enumerate() {
                if it.factor(column).is_some_and(|it| it.is_negative() != is_falling)
                    && first.is_none_or(|first| {
                        let other = &self.slacks[first];
                        it.order_along(other, column).then(it.basic.cmp(&other.basic)).is_lt()
                    })
                {
                    first = Some(at);
                }
            }
            budget.spend(1 + self.slacks.len() / 4)?;
            let is_in_the_way =
                |&at: &usize| !stops_at_zero || self.slacks[at].order_along(row, column).is_lt();
            let Some(at) = first.filter(is_in_the_way) else { return Ok(Rise::Free(column)) };
            let tight = Rc::unwrap_or_clone(self.slacks.swap_remove(at));
            self.pivot(tight, column, Some(row), budget)?;
        }
    }

    /// Adds the next constraint. After a contradiction, or out of budget, the simplex is of no use.
    pub fn add(
        &mut self,
        form: &Form,
        kind: Kind,
        budget: &Budget,
    ) -> Counted<Result<(), Multipliers>> {
        let (number, is_equation) = (self.is_equation.len(), kind != Kind::AtLeastZero);
        let (slack, mut row) = (2 * number as Column + 1, self.express(form, false, budget)?);
        self.is_equation.push(is_equation);
        // An equation is met from below. Its slack is then the negation of its form.
        let is_turned = is_equation && row.form.constant.is_positive();
        let sign = if is_turned { Integer::MINUS_ONE } else { Integer::ONE };
        if is_turned {
            row.form.negate();
        }
        row.basic = slack;
        let column = if row.form.constant.is_negative() {
            match self.raise(&mut row, true, budget)? {
                Rise::Free(column) => Some(column),
                Rise::Stuck => {
                    let others =
                        row.form.terms.iter().map(|it| (it.0 as usize / 2, it.1.negated()));
                    return Ok(Err(others.chain([(number, row.scale.times(&sign))]).collect()));
                }
            }
        } else if is_equation {
            let movable = row.form.unknowns().filter(|&it| !self.is_fixed(it));
            movable.max_by_key(|&it| (constraint_of(it).is_none(), it))
        } else {
            None
        };
        match column {
            Some(column) => {
                // The slack must mean the form itself, for the multipliers' sake.
                if is_turned {
                    row.form.negate();
                }
                self.pivot(row, column, None, budget)?;
            }
            None if is_equation => {}
            None => self.slacks.push(Rc::new(row)),
        }
        if kind == Kind::QuietZero {
            let rows = self.slacks.iter_mut().chain(&mut self.solved);
            for row in rows.filter(|it| it.factor(slack).is_some()) {
                Rc::make_mut(row).form.terms.retain(|term| term.0 != slack);
            }
        }
        Ok(Ok(()))
    }

    /// The least value of the form, rounded up. The point moves to where it is least.
    pub fn least(&mut self, form: &Form, budget: &Budget) -> Counted<Option<Integer>> {
        let mut row = self.express(form, true, budget)?;
        Ok(match self.raise(&mut row, false, budget)? {
            Rise::Stuck => Some(row.form.constant.floor_over(&row.scale).negated()),
            Rise::Free(_) => None,
        })
    }

    /// Whether the form, or its negation, can be at least zero.
    pub fn allows(&mut self, form: &Form, is_negated: bool, budget: &Budget) -> Counted<bool> {
        let mut row = self.express(form, is_negated, budget)?;
        Ok(!row.form.constant.is_negative()
            || matches!(self.raise(&mut row, true, budget)?, Rise::Free(_)))
    }

    pub fn is_integral(&self) -> bool {
        self.solved
            .iter()
            .all(|it| it.scale.is_one() || it.form.constant.modulo(&it.scale).is_zero())
    }

    pub fn point(&self) -> Point {
        let scaled = self.solved.iter().filter(|it| !it.scale.is_one());
        let denominator = scaled.fold(Integer::ONE, |all, row| {
            let own = row.scale.floor_over(&row.scale.gcd(&row.form.constant.modulo(&row.scale)));
            all.floor_over(&all.gcd(&own)).times(&own)
        });
        let value = |row: &Row| row.form.constant.times(&denominator).floor_over(&row.scale);
        let values = (0..self.positions.len() as Unknown)
            .map(|unknown| self.row_of(unknown).map(value).unwrap_or_default());
        Point { values: values.collect(), denominator }
    }
}
