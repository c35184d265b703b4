//! Invariants as a function of the starting values (the paper's TruncatedInvariant).

mod cases;

use crate::algebra::{Ideal, Monomial, Polynomial};
use crate::budget::{Budget, Counted};
use crate::invariants::find_invariants;
use crate::model::{Body, LocationId, Model, Relation, Transition};
use crate::solve::Degree;

/// The invariants of one loop, of at most a degree, for every start at once.
///
/// The loop has `n` variables. In the matrix and in a case's conditions, variable `i` is the start of
/// variable `i`. In a basis and in the generic invariants, variable `i` is its current value and
/// variable `n + i` its start.
#[derive(Clone, Debug)]
pub struct Parametric {
    monomials: Vec<Monomial>,
    matrix: Vec<Vec<Polynomial>>,
    cases: Vec<Case>,
    generic: Vec<Polynomial>,
    missing: Option<Missing>,
}

/// A set of starts from which the invariants have one form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    zero: Vec<Polynomial>,
    nonzero: Vec<Polynomial>,
    basis: Vec<Polynomial>,
}

/// What a [`Parametric`] result lacks, and why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Missing {
    /// No matrix and no cases: the loop has an inner loop or an equality guard.
    Unsupported,
    /// No matrix and no cases: the work limit was reached.
    Matrix,
    /// No cases: the work limit was reached.
    Cases,
}

/// Computes the invariants of the loop at `head` for any start, whatever the model's own starts are.
pub fn parametric(model: &Model, head: LocationId, degree: u32, budget: &Budget) -> Parametric {
    let mut result = Parametric {
        monomials: Vec::new(),
        matrix: Vec::new(),
        cases: Vec::new(),
        generic: Vec::new(),
        missing: None,
    };
    result.missing = result.fill(model, head, degree, budget).err();
    if result.missing.is_some() {
        result.generic = generic(&Body::new(model, head), degree, budget);
    }
    result
}

impl Parametric {
    fn fill(
        &mut self,
        model: &Model,
        head: LocationId,
        degree: u32,
        budget: &Budget,
    ) -> Result<(), Missing> {
        let model = model.algebraic(budget).or(Err(Missing::Matrix))?;
        let body = Body::new(&model, head);
        if !body.is_simple()
            || body.steps().iter().any(|step| step.guarded_by(Relation::Zero).next().is_some())
        {
            return Err(Missing::Unsupported);
        }
        let columns = Monomial::count(body.variables(), degree);
        if degree > Degree::MAX || budget.spend(columns.saturating_mul(columns)).is_err() {
            return Err(Missing::Matrix);
        }
        self.monomials = Monomial::all(&(0..body.variables()).collect::<Vec<_>>(), degree);
        self.matrix = budget
            .share(8, |budget| matrix(&body, &self.monomials, budget))
            .or(Err(Missing::Matrix))?;
        let split =
            |budget: &Budget| cases::split(&self.matrix, &self.monomials, body.variables(), budget);
        self.cases = budget.share(8, split).or(Err(Missing::Cases))?;
        Ok(())
    }

    /// The monomials that the columns of the matrix stand for, ascending.
    pub fn monomials(&self) -> &[Monomial] {
        &self.monomials
    }

    /// The rows of the matrix A. The kernel of A at a start holds the coefficients of exactly the
    /// invariants from that start.
    pub fn matrix(&self) -> &[Vec<Polynomial>] {
        &self.matrix
    }

    /// Disjoint cases that cover every start, by falling dimension.
    pub fn cases(&self) -> &[Case] {
        &self.cases
    }

    /// Where the cases are missing: invariants that hold from every start. There may be more.
    pub fn generic(&self) -> &[Polynomial] {
        &self.generic
    }

    /// What could not be computed.
    pub fn missing(&self) -> Option<Missing> {
        self.missing
    }
}

impl Case {
    /// Polynomials in the start that all vanish in this case.
    pub fn zero(&self) -> &[Polynomial] {
        &self.zero
    }

    /// Polynomials in the start of which none vanishes in this case.
    pub fn nonzero(&self) -> &[Polynomial] {
        &self.nonzero
    }

    /// A basis of the vector space of invariants, at every start of this case.
    pub fn basis(&self) -> &[Polynomial] {
        &self.basis
    }
}

/// Algorithm 1 on a polynomial with unknown coefficients. Every preimage is linear in them, so it is
/// a row, and the chain ends when the module of rows stops growing.
fn matrix(body: &Body, monomials: &[Monomial], budget: &Budget) -> Counted<Vec<Vec<Polynomial>>> {
    let (n, columns) = (body.variables(), monomials.len());
    let unknown = |column: usize| Monomial::power(n + column, 1);
    let template = Polynomial::from_terms(
        monomials.iter().enumerate().map(|(j, m)| (m.times(&unknown(j)), 1.into())),
    );
    let past_unknowns =
        |polynomial: &Polynomial| polynomial.renamed(|v| if v < n { v } else { v + columns });
    let mut module = Ideal::module(n);
    module.add(template.clone());
    let (mut rows, mut done) = (vec![template], 0);
    while let Some(row) = rows.get(done).cloned() {
        for step in body.steps() {
            let mut preimage =
                row.compose(&step.updates.iter().map(past_unknowns).collect::<Vec<_>>(), budget)?;
            for nonzero in step.guarded_by(Relation::NonZero) {
                preimage = preimage.times(&past_unknowns(nonzero), budget)?;
            }
            for part in preimage.coefficients_from(n + columns).into_values() {
                let rest = module.normal_form(&part, budget)?.primitive();
                if !rest.is_zero() {
                    module.add(rest.clone());
                    rows.push(rest);
                }
            }
        }
        done += 1;
    }
    let entries = |row: &Polynomial| {
        let mut parts = row.coefficients_from(n);
        (0..columns).map(|column| parts.remove(&unknown(column)).unwrap_or_default()).collect()
    };
    Ok(rows.iter().map(entries).collect())
}

/// The ordinary search, on a copy of the loop that starts anywhere and remembers where.
fn generic(body: &Body, degree: u32, budget: &Budget) -> Vec<Polynomial> {
    let (n, mut model) = (body.variables(), Model::new());
    for location in &body.model.locations {
        let starts = (0..n).map(|index| format!("start {index}"));
        model.add_location(location.name.clone(), location.variables.iter().cloned().chain(starts));
    }
    model.transitions.push(Transition::new(
        None,
        Some(body.head),
        n,
        Vec::new(),
        (0..2 * n).map(|v| Polynomial::variable(v % n)).collect(),
    ));
    for step in body.steps() {
        let sources = body.model.names(step.from).len();
        let shift =
            |polynomial: &Polynomial| polynomial.renamed(|v| if v < sources { v } else { v + n });
        let guards = step.guards.iter().map(|guard| guard.with(shift(&guard.polynomial))).collect();
        let updates = step
            .updates
            .iter()
            .map(shift)
            .chain((sources..sources + n).map(Polynomial::variable))
            .collect();
        model.transitions.push(Transition::new(step.from, step.to, step.fresh, guards, updates));
    }
    // The coefficients are polynomials in the start, so the total degree goes above `degree`.
    let degree = degree.min(Degree::MAX);
    let total = (degree..=2 * degree)
        .rfind(|&total| Monomial::count(2 * n, total) <= 1000)
        .unwrap_or(degree);
    let is_low = |polynomial: &&Polynomial| {
        polynomial.terms().all(|(m, _)| {
            m.powers().filter(|power| power.0 < n).map(|power| power.1).sum::<u32>() <= degree
        })
    };
    find_invariants(&model, Degree::AtMost(total), budget)
        .at(body.head)
        .generators()
        .iter()
        .filter(is_low)
        .cloned()
        .collect()
}
