//! Quantities that a loop conserves from any start (the paper's invariant lifting).

use crate::algebra::span::Span;
use crate::algebra::{Ideal, Monomial, Polynomial};
use crate::budget::{Budget, OutOfBudget};
use crate::model::{Body, LocationId, Model, Relation};

/// The polynomials `f` of at most `degree` with `f(x) == f(start)` at `head`, whatever the start.
///
/// Products and sums of conserved quantities are conserved too, and are left out. In a loop with
/// inner locations, `f` is found if it has a counterpart of at most `degree` at each of them.
pub fn conserved_quantities(
    model: &Model,
    head: LocationId,
    degree: u32,
    budget: &Budget,
) -> Result<Vec<Polynomial>, OutOfBudget> {
    let model = model.algebraic(budget)?;
    let body = Body::new(&model, head);
    let mut steps: Vec<_> = body
        .steps()
        .into_iter()
        .map(|t| (t, Ideal::new(t.guarded_by(Relation::Zero).cloned())))
        .collect();
    let first_tag =
        steps.iter().map(|(t, _)| model.names(t.from).len() + t.fresh).max().unwrap_or(0);
    let inner =
        model.locations().map(|(id, _)| id).filter(|&id| id != head && body.contains(Some(id)));
    let (mut changes, mut found) = (Span::default(), Generators::new(degree, budget)?);
    for location in inner.chain([head]) {
        let variables: Vec<_> = (0..model.location(location).variables.len()).collect();
        budget.spend(Monomial::count(variables.len(), degree).saturating_mul(50))?;
        for monomial in Monomial::all(&variables, degree).into_iter().map(Polynomial::monomial) {
            // How the monomial changes in each step, with a variable that tags the step.
            let mut change = Polynomial::zero();
            for (index, (step, guards)) in steps.iter_mut().enumerate() {
                let after = if step.to == Some(location) {
                    monomial.compose(&step.updates, budget)?
                } else {
                    Polynomial::zero()
                };
                let difference =
                    if step.from == Some(location) { after - monomial.clone() } else { after };
                change = change
                    + guards
                        .normal_form(&difference, budget)?
                        .times(&Polynomial::variable(first_tag + index), budget)?;
            }
            let label = if location == head { monomial } else { Polynomial::zero() };
            if let Some(quantity) = changes.insert(change, label, budget)? {
                found.offer(quantity, budget)?;
            }
        }
    }
    Ok(found.generators)
}

/// Generators of an algebra, with the span of their products up to a degree.
struct Generators {
    degree: u32,
    generators: Vec<Polynomial>,
    products: Vec<Polynomial>,
    span: Span,
}

impl Generators {
    fn new(degree: u32, budget: &Budget) -> Result<Self, OutOfBudget> {
        if degree > Monomial::MAX_DEGREE {
            return Err(OutOfBudget);
        }
        let mut span = Span::default();
        span.insert(Polynomial::integer(1), Polynomial::zero(), budget)?;
        Ok(Self { degree, generators: Vec::new(), products: vec![Polynomial::integer(1)], span })
    }

    fn offer(&mut self, quantity: Polynomial, budget: &Budget) -> Result<(), OutOfBudget> {
        let quantity =
            (quantity.clone() - Polynomial::constant(quantity.constant_term())).primitive();
        if self.span.insert(quantity.clone(), Polynomial::zero(), budget)?.is_some() {
            return Ok(());
        }
        let mut index = 0;
        while let Some(product) = self.products.get(index) {
            if product.degree() + quantity.degree() <= self.degree {
                let product = product.times(&quantity, budget)?;
                self.span.insert(product.clone(), Polynomial::zero(), budget)?;
                self.products.push(product);
            }
            index += 1;
        }
        let negatives =
            quantity.terms().filter(|(_, coefficient)| coefficient.is_negative()).count();
        self.generators.push(if 2 * negatives > quantity.term_count() {
            -quantity
        } else {
            quantity
        });
        Ok(())
    }
}
