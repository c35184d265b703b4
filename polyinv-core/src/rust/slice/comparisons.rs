//! Comparisons that a function makes more than once, such as `x < 9` and then `x >= 9`. They are no part
//! of the model, but a path on which they disagree is left out of it.

use crate::algebra::{Field, Polynomial, Rational};
use crate::model::{Guard, Relation};
use crate::rust::graph::{Graph, Meaning, Step, StepId};
use std::collections::BTreeMap;

/// Each quantity that is compared with constants in several places, and the last of those.
pub(super) struct Repeated(BTreeMap<Polynomial, StepId>);

/// The integers that a quantity may still be.
#[derive(Default)]
struct Possible {
    least: Option<Rational>,
    most: Option<Rational>,
    excluded: Vec<Rational>,
}

/// What a guard compares with a constant. Its values are integers.
fn quantity(guard: &Guard) -> Polynomial {
    (guard.polynomial.clone() - Polynomial::constant(guard.polynomial.constant_term())).primitive()
}

fn floor(value: &Rational) -> Rational {
    let [quotient, _] =
        crate::rust::graph::Rounding::Euclid.divide(value.numerator(), value.denominator());
    quotient
}

impl Repeated {
    pub fn new(graph: &Graph) -> Self {
        let mut places = BTreeMap::<_, (StepId, Option<StepId>)>::new();
        for (id, step) in graph.steps.iter().enumerate() {
            // The two outcomes of one test follow the same step.
            if let Step::Guard(test, guard) = step {
                let (first, last) = places.entry(quantity(guard)).or_insert((*test, None));
                *last = (first != test).then_some(id).or(*last);
            }
        }
        Self(places.into_iter().filter_map(|(it, (_, last))| Some((it, last?))).collect())
    }

    pub fn comes_again(&self, guard: &Guard, now: StepId) -> bool {
        !self.0.is_empty() && self.0.get(&quantity(guard)).is_some_and(|&last| last > now)
    }

    /// Whether the guards may hold together.
    pub fn allows(&self, graph: &Graph, guards: &[Guard]) -> bool {
        let mut possible = BTreeMap::new();
        for guard in guards.iter().filter(|_| guards.len() > 1 && !self.0.is_empty()) {
            let quantity = quantity(guard);
            let Some(((_, ours), (_, unit))) = guard.polynomial.leading().zip(quantity.leading())
            else {
                continue;
            };
            let factor = ours.over(unit);
            let root = guard.polynomial.constant_term().over(&factor).negated();
            possible.entry(quantity).or_insert_with_key(|it| Possible::of(graph, it)).restrict(
                guard.relation,
                root,
                factor.is_positive(),
            );
        }
        possible.values().all(Possible::has_some)
    }
}

impl Possible {
    fn of(graph: &Graph, quantity: &Polynomial) -> Self {
        let range = quantity.as_variable().and_then(|symbol| match graph.symbols[symbol].meaning {
            Meaning::Divided(index) if graph.divisions[index].remainder == symbol => {
                graph.divisions[index].remainders()
            }
            _ => None,
        });
        let (least, most) = range.map(|it| (it.start.into(), (it.end - 1).into())).unzip();
        Self { least, most, excluded: Vec::new() }
    }

    /// By a guard whose polynomial is zero at `root`, and rises or falls with the quantity.
    fn restrict(&mut self, relation: Relation, root: Rational, rises: bool) {
        if relation == Relation::NonZero {
            return self.excluded.push(root);
        }
        if relation == Relation::Zero || rises {
            self.least = self.least.take().max(Some(floor(&root.negated()).negated()));
        }
        if relation == Relation::Zero || !rises {
            self.most = self.most.take().into_iter().chain([floor(&root)]).min();
        }
    }

    fn has_some(&self) -> bool {
        let (Some(least), Some(most)) = (&self.least, &self.most) else { return true };
        let mut values =
            std::iter::successors(Some(least.clone()), |it| Some(it.plus(&Rational::ONE)))
                .take_while(|it| it <= most);
        values.any(|value| !self.excluded.contains(&value))
    }
}
