//! Jumps: single moves that stand for any number of rounds of a counting loop.
//!
//! Whenever a jump is taken, the model has a run between the same two states. The bound on the
//! dimension rests on that.

use crate::algebra::{Field, Polynomial, Rational};
use crate::budget::{Budget, Counted};
use crate::model::{Components, Guard, LocationId, Model, Relation, Transition};

/// The highest degree of a value, as a polynomial in the number of rounds.
const MAX_ORDER: usize = 5;
/// The most rounds that a value may take to become such a polynomial, as `older = old; old = new` does.
const MAX_DELAY: usize = 3;
/// For each location: jumps over one transition, jumps over several, and steps of the search for those.
const MAX_SIMPLE: usize = 8;
const MAX_LAPS: usize = 3;
const MAX_EXTENSIONS: usize = 24;
/// The work limit of one jump.
const JUMP_UNITS: u64 = 10_000;

/// A transition with further conditions. In a jump, one fresh value is the *count* of rounds.
#[derive(Clone)]
pub(super) struct Shortcut {
    pub transition: Transition,
    /// Each must be a natural number.
    pub naturals: Vec<Polynomial>,
    pub drifts: Vec<Drift>,
    /// The last fresh values come after the count, and are these bases to the power of it.
    pub bases: Vec<Rational>,
    sources: usize,
}

/// `start + t * step != 0`, for each natural `t` below the count.
#[derive(Clone)]
pub(super) struct Drift {
    pub start: Polynomial,
    pub step: Polynomial,
}

/// How a value goes from round to round.
enum Course {
    /// The value, its change in a round, the change of that, and so on until one is zero.
    Polynomial(Vec<Polynomial>),
    /// Each round multiplies `part` of it by `base`.
    Geometric {
        part: Polynomial,
        base: Rational,
    },
    Unknown,
}

/// The jumps of each loop nest that has an equality guard to reach.
pub(super) fn jumps(model: &Model, budget: &Budget) -> Vec<Shortcut> {
    let components = Components::new(model);
    let mut outgoing = vec![Vec::new(); model.locations.len()];
    let mut is_guarded = vec![false; components.count];
    for transition in &model.transitions {
        let Some(from) = transition.from else { continue };
        is_guarded[components.of[from.0]] |= has_equation(transition);
        if components.is_internal(transition) {
            outgoing[from.0].push(Shortcut::plain(transition, model));
        }
    }
    let mut jumps = vec![Vec::new(); model.locations.len()];
    // Inner loops come later in a program, and a lap of an outer loop needs their jumps.
    for head in (0..outgoing.len()).rev().filter(|&head| is_guarded[components.of[head]]) {
        let simple = outgoing[head].iter().filter(|it| it.target() == head).take(MAX_SIMPLE);
        jumps[head] = simple.filter_map(|it| limited(budget, |part| it.repeated(part))).collect();
        let is_tested = |it: &Transition| it.from == Some(LocationId(head)) && has_equation(it);
        if model.transitions.iter().any(is_tested) {
            let laps = laps(head, &outgoing, &jumps, budget);
            jumps[head].extend(laps);
        }
    }
    jumps.concat()
}

pub(super) fn has_equation(transition: &Transition) -> bool {
    transition.guarded_by(Relation::Zero).next().is_some()
}

fn limited<T>(budget: &Budget, work: impl FnOnce(&Budget) -> Counted<Option<T>>) -> Option<T> {
    budget.keeping(budget.remaining().saturating_sub(JUMP_UNITS), work).ok()?
}

/// Jumps over cycles through `head` and later locations, on which inner loops run to their ends.
fn laps(
    head: usize,
    outgoing: &[Vec<Shortcut>],
    jumps: &[Vec<Shortcut>],
    budget: &Budget,
) -> Vec<Shortcut> {
    let (mut laps, mut pending) = (Vec::new(), Vec::new());
    let reaching = |step: &Shortcut, at: usize| {
        let ending = |jump: &Shortcut| limited(budget, |part| jump.until(step, part));
        has_equation(&step.transition).then(|| jumps[at].iter().rev().find_map(ending))?
    };
    for first in outgoing[head].iter().filter(|it| it.target() >= head).take(MAX_SIMPLE) {
        let is_carry = first.target() == head;
        let path = if is_carry { reaching(first, head) } else { Some(first.clone()) };
        pending.extend(path.map(|path| (path, vec![first.target()])));
    }
    for _ in 0..MAX_EXTENSIONS {
        let Some((path, seen)) = pending.pop().filter(|_| laps.len() < MAX_LAPS) else { break };
        let at = path.target();
        if at == head {
            laps.extend(limited(budget, |part| path.repeated(part)));
            continue;
        }
        let is_new = |step: &&Shortcut| step.target() >= head && !seen.contains(&step.target());
        for step in outgoing[at].iter().filter(is_new).take(MAX_LAPS) {
            let whole = reaching(step, at);
            let longer = limited(budget, |part| path.then(whole.as_ref().unwrap_or(step), part));
            pending.extend(longer.map(|it| (it, [&seen[..], &[step.target()]].concat())));
        }
    }
    laps
}

impl Shortcut {
    fn plain(transition: &Transition, model: &Model) -> Self {
        let sources = model.names(transition.from).len();
        Self {
            transition: transition.clone(),
            naturals: Vec::new(),
            drifts: Vec::new(),
            bases: Vec::new(),
            sources,
        }
    }

    fn target(&self) -> usize {
        self.transition.to.map_or(usize::MAX, |to| to.0)
    }

    fn width(&self) -> usize {
        self.sources + self.transition.fresh
    }

    /// The same with variables replaced, if no condition is then plainly false. It has no drifts or bases.
    fn substituted(&self, images: &[Polynomial], budget: &Budget) -> Counted<Option<Self>> {
        let all = |list: &[Polynomial]| -> Counted<Vec<_>> {
            list.iter().map(|it| it.compose(images, budget)).collect()
        };
        let (mut guards, mut naturals) = (Vec::new(), all(&self.naturals)?);
        for guard in &self.transition.guards {
            let guard = guard.with(guard.polynomial.compose(images, budget)?);
            match guard.truth() {
                Some(true) => {}
                Some(false) => return Ok(None),
                None => guards.push(guard),
            }
        }
        let mut constants = naturals.iter().filter_map(Polynomial::as_constant);
        if constants.any(|it| !it.is_integer() || it.is_negative()) {
            return Ok(None);
        }
        naturals.retain(|it| it.degree() > 0);
        let transition = Transition {
            guards,
            updates: all(&self.transition.updates)?,
            conditions: Vec::new(),
            ..self.transition
        };
        Ok(Some(Self {
            transition,
            naturals,
            drifts: Vec::new(),
            bases: Vec::new(),
            sources: self.sources,
        }))
    }

    /// This, then `next` with `fresh` for its fresh values.
    fn then_with(
        &self,
        next: &Self,
        fresh: std::ops::Range<usize>,
        budget: &Budget,
    ) -> Counted<Option<Self>> {
        let mut images = self.transition.updates.clone();
        images.extend(fresh.clone().map(Polynomial::variable));
        let Some(mut both) = next.substituted(&images, budget)? else { return Ok(None) };
        both.transition.guards.extend(self.transition.guards.iter().cloned());
        both.naturals.extend(self.naturals.iter().cloned());
        (both.transition.from, both.sources) = (self.transition.from, self.sources);
        both.transition.fresh = fresh.end - self.sources;
        Ok(Some(both))
    }

    fn then(&self, next: &Self, budget: &Budget) -> Counted<Option<Self>> {
        self.then_with(next, self.width()..self.width() + next.transition.fresh, budget)
    }

    /// This jump, as far as an equation of `exit` demands, and then `exit`.
    fn until(&self, exit: &Self, budget: &Budget) -> Counted<Option<Self>> {
        if !self.bases.is_empty() {
            return Ok(None);
        }
        let (count, mut jump) = (self.width() - 1, self.clone());
        for Drift { start, step } in std::mem::take(&mut jump.drifts) {
            let Some(step) = step.as_constant() else { return Ok(None) };
            // It is enough that the value moves towards zero, and ends there at the furthest.
            let end = start + Polynomial::variable(count).scaled(&step);
            jump.naturals.push(if step.is_negative() { end } else { -end });
        }
        let Some(both) = jump.then(exit, budget)? else { return Ok(None) };
        let solved = both.transition.guarded_by(Relation::Zero).find_map(|it| it.solve_for(count));
        let Some(rounds) = solved else { return Ok(None) };
        let images: Vec<_> = (0..count).map(Polynomial::variable).chain([rounds]).collect();
        both.substituted(&images, budget)
    }

    /// The jump over this cycle, with the same fresh values in each round.
    fn repeated(&self, budget: &Budget) -> Counted<Option<Self>> {
        let mut first = self.clone();
        for _ in 0..MAX_DELAY {
            if let Some(jump) = self.repeated_after(&first, budget)? {
                return Ok(Some(jump));
            }
            let Some(longer) = first.then_with(self, self.sources..self.width(), budget)? else {
                break;
            };
            first = longer;
        }
        Ok(None)
    }

    /// The `first` rounds, and then as many as the count says.
    fn repeated_after(&self, first: &Self, budget: &Budget) -> Counted<Option<Self>> {
        let (count, mut jump) = (Polynomial::variable(self.width()), first.clone());
        for update in &mut jump.transition.updates {
            let mut geometric = Polynomial::zero();
            let mut course = self.course(update, budget)?;
            if let Course::Geometric { part, base } = course {
                let power = Polynomial::variable(self.width() + 1 + jump.bases.len());
                jump.bases.push(base);
                geometric = part.times(&power, budget)?;
                course = self.course(&(&*update - &part), budget)?;
            }
            let Course::Polynomial(differences) = course else { return Ok(None) };
            *update = newton(&differences, &count, budget)? + geometric;
        }
        let course = |it: &Polynomial| {
            Ok(match self.course(&it.compose(&first.transition.updates, budget)?, budget)? {
                Course::Polynomial(differences) => Some(differences),
                _ => None,
            })
        };
        for guard in &self.transition.guards {
            match (course(&guard.polynomial)?.as_deref(), guard.relation) {
                (Some([]), Relation::Zero) => {}
                (Some([fixed]), _) => jump.transition.guards.push(guard.with(fixed.clone())),
                (Some([start, step]), Relation::NonZero) => {
                    jump.drifts.push(Drift { start: start.clone(), step: step.clone() })
                }
                _ => return Ok(None),
            }
        }
        for natural in &self.naturals {
            match course(natural)?.as_deref() {
                Some([]) => {}
                Some([fixed]) => jump.naturals.push(fixed.clone()),
                Some([start, step]) => {
                    // With a whole step, what lies between two natural numbers is one too.
                    if !step.as_constant().is_some_and(|it| it.is_integer()) {
                        jump.naturals.push(start + step);
                    }
                    let last = start + &count.offset(-1).times(step, budget)?;
                    jump.naturals.extend([start.clone(), last]);
                }
                _ => return Ok(None),
            }
        }
        jump.naturals.push(count);
        jump.transition.fresh += 1 + jump.bases.len();
        let is_false = |guard: &Guard| guard.truth() == Some(false);
        Ok((!jump.transition.guards.iter().any(is_false)).then_some(jump))
    }

    fn course(&self, value: &Polynomial, budget: &Budget) -> Counted<Course> {
        let (mut all, mut next) = (Vec::new(), value.clone());
        while let Some((_, leading)) = next.leading() {
            if all.len() > MAX_ORDER || next.degree() as usize > MAX_ORDER {
                return Ok(Course::Unknown);
            }
            let change = next.compose(&self.transition.updates, budget)? - next.clone();
            if let Some(rate) = change.leading().map(|it| it.1.over(leading))
                && change == next.scaled(&rate)
            {
                let part = all.iter().fold(next, |part, _| part.scaled(&rate.inverse()));
                let base = rate.plus(&Rational::ONE);
                // A part that vanishes after one round is left to the rounds before the count.
                return Ok(if base.is_zero() {
                    Course::Unknown
                } else {
                    Course::Geometric { part, base }
                });
            }
            all.push(std::mem::replace(&mut next, change));
        }
        Ok(Course::Polynomial(all))
    }
}

/// The value after `count` rounds: the sum of `binomial(count, order) * differences[order]`.
fn newton(differences: &[Polynomial], count: &Polynomial, budget: &Budget) -> Counted<Polynomial> {
    let mut sum = Polynomial::zero();
    for (order, difference) in differences.iter().enumerate().rev() {
        if !sum.is_zero() {
            let share = Rational::integer(order as i64 + 1).inverse();
            sum = sum.times(&count.offset(-(order as i64)).scaled(&share), budget)?;
        }
        sum = sum + difference.clone();
    }
    Ok(sum)
}
