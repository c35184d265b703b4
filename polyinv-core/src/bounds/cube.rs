//! Sets of states that some bounds and congruences describe.

use super::samples::value;
use crate::algebra::{Integer, Polynomial};
use crate::budget::{Budget, Counted};
use crate::decide::{Clause, Form, Lowering, Point, Products, Unknown};
use crate::model::Formula;

/// A projection forgets a remainder by more than this.
const MAX_MODULUS: i64 = 16;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Literal {
    pub form: Form,
    /// The form is a multiple of this. With none, it is at least zero.
    pub modulus: Option<i64>,
}

/// All of them hold.
pub(super) type Cube = Vec<Literal>;

impl Literal {
    pub fn bound(form: Form) -> Self {
        Self { form: form.tightened(), modulus: None }
    }

    pub fn holds(&self, state: &[Integer], products: &Products) -> bool {
        let value = value(&self.form, state, products);
        self.modulus.map_or(!value.is_negative(), |it| value.modulo(&it.into()).is_zero())
    }

    /// Whether the two differ only in their constants.
    pub fn is_like(&self, other: &Self) -> bool {
        self.modulus == other.modulus && self.form.terms == other.form.terms
    }

    fn implies(&self, other: &Self) -> bool {
        self == other
            || (self.modulus.is_none()
                && self.is_like(other)
                && self.form.constant < other.form.constant)
    }

    pub fn formula(&self, products: &Products) -> Formula {
        let value = products.polynomial(&self.form);
        match self.modulus {
            Some(modulus) => Formula::Congruent { value, modulus: Polynomial::integer(modulus) },
            None => Formula::nonnegative(value),
        }
    }

    /// That it holds of another form.
    pub fn of(&self, form: Form, lowering: &mut Lowering) -> Clause {
        match self.modulus {
            Some(modulus) => Clause::Zero(remainder(&form, modulus, lowering)),
            None => Clause::AtLeastZero(form),
        }
    }
}

fn remainder(form: &Form, modulus: i64, lowering: &mut Lowering) -> Form {
    form.plus_times(&Form::variable(lowering.variable()), &(-modulus).into())
}

pub(super) fn is_within(inner: &[Literal], outer: &[Literal]) -> bool {
    outer.iter().all(|wanted| inner.iter().any(|it| it.implies(wanted)))
}

/// In order, and without what another literal says.
pub(super) fn tidied(mut cube: Cube) -> Cube {
    cube.retain(|it| !it.form.is_constant());
    cube.sort();
    cube.dedup_by(|weaker, kept| kept.implies(weaker));
    cube
}

pub(super) fn outside(cube: &[Literal], lowering: &mut Lowering) -> Clause {
    let case = |it: &Literal| match it.modulus {
        None => Clause::AtLeastZero(it.form.opposite()),
        Some(modulus) => {
            let rest = remainder(&it.form, modulus, lowering);
            let ends = [rest.opposite().offset(&modulus.into()), rest.offset(&Integer::MINUS_ONE)];
            Clause::All(ends.map(Clause::AtLeastZero).into())
        }
    };
    let mut cases: Vec<_> = cube.iter().map(case).collect();
    if cases.len() == 1 { cases.remove(0) } else { lowering.choice(cases, false) }
}

/// The cases of [`outside`].
pub(super) fn ways_out(cube: &[Literal], products: &Products) -> Vec<Formula> {
    let others = |it: &Literal| match it.modulus {
        None => vec![Literal::bound(it.form.opposite())],
        Some(modulus) => Vec::from_iter(
            (1..modulus).map(|rest| Literal { form: it.form.clone().offset(&rest.into()), ..*it }),
        ),
    };
    cube.iter().flat_map(others).map(|it| it.formula(products)).collect()
}

/// The comparisons by which some clauses hold at a point.
pub(super) struct Implicant<'p> {
    point: &'p Point,
    equations: Vec<Form>,
    bounds: Vec<Form>,
}

impl<'p> Implicant<'p> {
    pub fn new<'c>(clauses: impl IntoIterator<Item = &'c Clause>, point: &'p Point) -> Self {
        let mut it = Self { point, equations: Vec::new(), bounds: Vec::new() };
        clauses.into_iter().for_each(|clause| it.add(clause));
        it
    }

    fn add(&mut self, clause: &Clause) {
        match clause {
            Clause::AtLeastZero(form) => self.bounds.push(form.clone()),
            Clause::Zero(form) => self.equations.push(form.clone()),
            Clause::All(parts) => parts.iter().for_each(|it| self.add(it)),
            Clause::Any(choice) => {
                let case = choice.cases.iter().find(|it| self.point.meets(it));
                case.into_iter().for_each(|it| self.add(it));
            }
        }
    }

    /// An equation that puts the unknown at the nearest of its bounds. `None` if it can escape them all.
    fn pinned(&self, unknown: Unknown) -> Option<Form> {
        let size = |form: &Form| form.coefficient(unknown).map(Integer::abs).unwrap_or_default();
        let nearest = |is_upper: bool| {
            let on_side =
                |it: &&Form| it.coefficient(unknown).is_some_and(|it| it.is_negative() == is_upper);
            let distance = |it: &Form, other: &Form| self.point.of(it).times(&size(other));
            self.bounds.iter().filter(on_side).min_by(|a, b| distance(a, b).cmp(&distance(b, a)))
        };
        let bound = [nearest(false)?, nearest(true)?].into_iter().min_by_key(|it| size(it))?;
        let slack = self.point.of(bound).floor_over(&self.point.denominator).modulo(&size(bound));
        let is_followed = size(bound) <= MAX_MODULUS.into();
        Some(bound.clone().offset(&if is_followed { slack.negated() } else { Integer::ZERO }))
    }

    /// A cube around the point, in the unknowns that `is_kept`. As a rule, the others have values
    /// that meet the clauses everywhere in it.
    pub fn projected(
        mut self,
        is_kept: &dyn Fn(Unknown) -> bool,
        budget: &Budget,
    ) -> Counted<Cube> {
        let mut cube = Cube::new();
        loop {
            budget.spend(4 * (self.equations.len() + self.bounds.len()))?;
            let terms =
                self.equations.iter().flat_map(|form| form.terms.iter().map(move |it| (it, form)));
            let solved = terms.filter(|it| !is_kept(it.0.0)).min_by_key(|it| it.0.1.abs());
            let (unknown, equation) = match solved {
                Some((term, form)) => (term.0, Some(form.clone())),
                None => {
                    let all = self.bounds.iter().flat_map(Form::unknowns);
                    let Some(next) = all.filter(|&it| !is_kept(it)).max() else { break };
                    (next, self.pinned(next))
                }
            };
            let Some(equation) = equation.map(Form::primitive) else {
                self.bounds.retain(|it| it.coefficient(unknown).is_none());
                continue;
            };
            if let Some(Integer::Small(modulus @ 2..=MAX_MODULUS)) =
                equation.coefficient(unknown).map(Integer::abs)
            {
                let form = equation.nearest_residues(&modulus.into());
                if form.unknowns().all(is_kept) {
                    cube.push(Literal { form, modulus: Some(modulus) });
                }
            }
            for form in self.equations.iter_mut().chain(&mut self.bounds) {
                *form = std::mem::take(form).without(unknown, &equation).primitive();
            }
        }
        let sides = self.equations.into_iter().flat_map(|it| [it.negated(), it]);
        cube.extend(sides.chain(self.bounds).map(Literal::bound));
        Ok(tidied(cube))
    }
}
