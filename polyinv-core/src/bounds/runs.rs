//! A run of a model, in integers and with all its guards, at whose end a formula fails.

use crate::algebra::{Field, Polynomial, Rational};
use crate::budget::{Budget, Counted};
use crate::decide::{Effort, Outcome, Products, Solver};
use crate::model::{Formula, LocationId, Model, Transition};
use std::rc::Rc;

/// The most paths of one length that are followed.
const MAX_PATHS: usize = 48;
/// How many points near a solution of the linear part are tried.
const GUESSES: usize = 8;

pub(super) type States = Vec<(LocationId, Vec<Rational>)>;

/// A way through the model. Its values are polynomials in all the fresh values so far.
struct Path<'a> {
    earlier: Option<Rc<Self>>,
    transition: &'a Transition,
    /// The first variable that stands for the transition's fresh values.
    first_fresh: usize,
    values: Vec<Polynomial>,
}

/// A long path must not be dropped by recursion.
impl Drop for Path<'_> {
    fn drop(&mut self) {
        while let Some(mut earlier) = self.earlier.take().and_then(Rc::into_inner) {
            self.earlier = earlier.earlier.take();
        }
    }
}

/// `None` if every path has been followed to its end, or dropped.
pub(super) fn failing(
    model: &Model,
    location: LocationId,
    formula: &Formula,
    budget: &Budget,
) -> Counted<Option<States>> {
    let products = Products::default();
    let mut paths = vec![(None::<Rc<Path>>, Solver::given(&products, 0, [], budget)?)];
    while !paths.is_empty() {
        let mut longer = Vec::new();
        for (path, premises) in &paths {
            budget.spend(1 + model.transitions.len() / 4)?;
            let (at, values) =
                path.as_ref().map_or((None, &[][..]), |it| (it.transition.to, &it.values));
            for transition in model.transitions.iter().filter(|it| it.from == at && it.to.is_some())
            {
                let mut premises = premises.branch(budget)?;
                let first_fresh = premises.lowering.width;
                let fresh = (0..transition.fresh)
                    .map(|_| Polynomial::variable(premises.lowering.variable()));
                let images: Vec<_> = values.iter().cloned().chain(fresh).collect();
                for guard in transition
                    .guards
                    .iter()
                    .cloned()
                    .map(Formula::from)
                    .chain(transition.conditions.iter().cloned())
                {
                    premises.assume_formula(&guard.compose(&images, budget)?, budget)?;
                }
                if premises.is_impossible() {
                    continue;
                }
                let values = transition
                    .updates
                    .iter()
                    .map(|it| it.compose(&images, budget))
                    .collect::<Counted<_>>()?;
                let next = Rc::new(Path { earlier: path.clone(), transition, first_fresh, values });
                if transition.to == Some(location)
                    && let Some(states) = failure(&next, &premises, formula, budget)?
                {
                    return Ok(Some(states));
                }
                longer.push((Some(next), premises));
            }
        }
        // Every other path goes, so that those which stay differ early as well as late.
        while longer.len() > MAX_PATHS {
            let mut is_kept = false;
            longer.retain(|_| {
                is_kept = !is_kept;
                is_kept
            });
        }
        paths = longer;
    }
    Ok(None)
}

fn failure(
    path: &Path,
    premises: &Solver,
    formula: &Formula,
    budget: &Budget,
) -> Counted<Option<States>> {
    let goal = formula.compose(&path.values, budget)?;
    let (Outcome::Open(branch), _) = premises.attempt(&goal, Effort::INTEGERS, budget)? else {
        return Ok(None);
    };
    let mut steps: Vec<_> = std::iter::successors(Some(path), |it| it.earlier.as_deref()).collect();
    steps.reverse();
    let (solution, mut random) =
        (branch.values(premises.lowering.width), crate::random::Random::new(steps.len() as u64));
    // The solver does not get products right, so nearby points have a try too.
    for guess in 0..GUESSES {
        budget.spend(
            steps
                .iter()
                .map(|it| 4 + it.transition.polynomials().map(Polynomial::cost).sum::<usize>())
                .sum(),
        )?;
        let point: Vec<_> = solution
            .iter()
            .map(|it| it.plus(&(random.below(2 * guess + 1) as i64 - guess as i64).into()))
            .collect();
        let states = replay(&steps, &point);
        if states
            .as_ref()
            .and_then(|it| it.last())
            .is_some_and(|(_, values)| !formula.holds(&|it| values[it].clone()))
        {
            return Ok(states);
        }
    }
    Ok(None)
}

/// The states, if the model really makes this run.
fn replay(steps: &[&Path], point: &[Rational]) -> Option<States> {
    let mut states = States::new();
    for Path { transition, first_fresh, .. } in steps {
        let before = states.last().map_or(&[][..], |it| &it.1);
        let all = [before, &point[*first_fresh..first_fresh + transition.fresh]].concat();
        let value = |variable: usize| all[variable].clone();
        let after: Vec<_> = transition.updates.iter().map(|it| it.evaluate(value)).collect();
        let is_taken = all.iter().chain(&after).all(|it| it.is_integer() && it.bits() < 20_000)
            && transition
                .guards
                .iter()
                .all(|it| it.relation.accepts(&it.polynomial.evaluate(value)))
            && transition.conditions.iter().all(|it| it.holds(&value));
        states.push((transition.to.filter(|_| is_taken)?, after));
    }
    Some(states)
}
