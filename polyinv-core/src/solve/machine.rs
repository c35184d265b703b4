//! Takes a model's transitions modulo a prime, so that each step is the image of a step over the
//! rationals. That is what makes the rank of the sampled states a rigorous bound.
//!
//! A disequality that holds modulo the prime holds over the rationals. An equation does not: it is
//! either solved for a fresh value, or *rare*, and then decided on exact values, which are tracked
//! from small inputs for the variables that it depends on.

use super::evaluator::{Evaluator, INEXACT, exact_quotient};
use super::shortcut::{Drift, Shortcut};
use crate::algebra::{Polynomial, Rational, prime};
use crate::model::{Model, Relation, Transition};
use crate::random::Random;

/// The source's variables come first; taking a transition appends its fresh values.
#[derive(Clone, Default)]
pub(super) struct State {
    pub residues: Vec<u32>,
    pub exact: Vec<i64>,
}

impl State {
    pub fn set(&mut self, variable: usize, value: i64, prime: u32) {
        (self.residues[variable], self.exact[variable]) =
            (value.rem_euclid(prime as i64) as u32, value);
    }

    /// Becomes `other`, in the room that it has.
    pub fn copy(&mut self, other: &Self) {
        self.residues.clone_from(&other.residues);
        self.exact.clone_from(&other.exact);
    }
}

/// `factor * variable + rest == 0`.
struct Solved {
    variable: usize,
    factor: Evaluator,
    rest: Evaluator,
}

enum Update {
    Copy(usize),
    Compute(Evaluator),
}

pub(super) struct Move {
    pub source: Option<usize>,
    pub target: usize,
    pub is_jump: bool,
    has_guards: bool,
    pub cost: usize,
    sources: usize,
    /// For each fresh value, whether a rare guard depends on it.
    small: Vec<bool>,
    solved: Vec<Solved>,
    pub rare: Vec<Evaluator>,
    nonzero: Vec<Evaluator>,
    /// The conditions of a [`Shortcut`]. A drift is its start and its step.
    naturals: Vec<Evaluator>,
    drifts: Vec<[Evaluator; 2]>,
    /// Each base's residue and exact value.
    bases: Vec<(u32, i64)>,
    updates: Vec<Update>,
}

impl Move {
    pub fn is_rare(&self) -> bool {
        !self.rare.is_empty()
    }

    pub fn fresh(&self) -> usize {
        self.small.len()
    }

    pub fn width(&self) -> usize {
        self.sources + self.small.len()
    }

    /// The variable that is a jump's number of rounds.
    pub fn count(&self) -> usize {
        self.width() - 1 - self.bases.len()
    }

    /// The fresh variables that a rare guard depends on.
    pub fn inputs(&self) -> impl DoubleEndedIterator<Item = usize> {
        (self.sources..self.width() - self.bases.len())
            .filter(|&variable| self.small[variable - self.sources])
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Taken {
    No,
    /// Taken, but a value that a rare guard needs stopped being exact.
    Blurred,
    Yes,
}

pub(super) struct Machine {
    pub moves: Vec<Move>,
    pub prime: u32,
    /// For each location and variable, whether a rare guard depends on it.
    tracked: Vec<Vec<bool>>,
    /// The constants of rare guards, which inputs should sometimes hit.
    landmarks: Vec<i64>,
}

/// Splits the equations into those solved for a fresh value, in order, and the rare ones.
fn classify(
    transition: &Transition,
    sources: usize,
) -> (Vec<(usize, &Polynomial)>, Vec<&Polynomial>) {
    let (mut solved, mut rare) = (Vec::<(usize, &Polynomial)>::new(), Vec::new());
    for equation in transition.guarded_by(Relation::Zero) {
        let is_free = |&v: &usize| {
            v >= sources && equation.degree_in(v) == 1 && !solved.iter().any(|s| s.1.mentions(v))
        };
        match equation.variables().into_iter().rfind(is_free) {
            Some(variable) => solved.push((variable, equation)),
            None => rare.push(equation),
        }
    }
    (solved, rare)
}

impl Machine {
    /// `None` if `prime` divides a denominator. The model is algebraic. The jumps' moves come last.
    pub fn new(model: &Model, jumps: &[Shortcut], prime: u32) -> Option<Self> {
        let tracked =
            model.locations.iter().map(|location| vec![false; location.variables.len()]).collect();
        let mut machine = Self { moves: Vec::new(), prime, tracked, landmarks: Vec::new() };
        let compile = |polynomial: &Polynomial| Evaluator::new(polynomial, prime);
        let mut splits = Vec::new();
        let plain = model.transitions.iter().map(|it| (it, &[][..], &[][..], &[][..]));
        let jumps = jumps
            .iter()
            .map(|it| (&it.transition, &it.naturals[..], &it.drifts[..], &it.bases[..]));
        for (index, (transition, naturals, drifts, bases)) in plain.chain(jumps).enumerate() {
            let sources = model.names(transition.from).len();
            let (solved, rare) = classify(transition, sources);
            let constants =
                rare.iter().filter_map(|equation| equation.constant_term().to_i64()?.checked_neg());
            machine.landmarks.extend(constants);
            let solve = |&(variable, equation): &(usize, &Polynomial)| {
                let parts = equation.coefficients_in(variable);
                Some(Solved { variable, factor: compile(&parts[1])?, rest: compile(&parts[0])? })
            };
            let update = |p: &Polynomial| {
                p.as_variable().map(Update::Copy).or_else(|| compile(p).map(Update::Compute))
            };
            let drift = |it: &Drift| Some([compile(&it.start)?, compile(&it.step)?]);
            let base = |it: &Rational| Some((it.residue(prime)?, it.to_i64().unwrap_or(INEXACT)));
            let work: usize =
                transition.polynomials().map(|p| p.term_count() * (1 + p.degree() as usize)).sum();
            machine.moves.push(Move {
                source: transition.from.map(|from| from.0),
                target: transition.to?.0,
                is_jump: index >= model.transitions.len(),
                has_guards: !transition.guards.is_empty(),
                cost: 1 + work / 16,
                sources,
                small: vec![false; transition.fresh],
                solved: solved.iter().map(solve).collect::<Option<_>>()?,
                rare: rare.iter().copied().map(compile).collect::<Option<_>>()?,
                nonzero: transition
                    .guarded_by(Relation::NonZero)
                    .map(compile)
                    .collect::<Option<_>>()?,
                naturals: naturals.iter().map(compile).collect::<Option<_>>()?,
                drifts: drifts.iter().map(drift).collect::<Option<_>>()?,
                bases: bases.iter().map(base).collect::<Option<_>>()?,
                updates: transition.updates.iter().map(update).collect::<Option<_>>()?,
            });
            splits.push((transition, solved, rare.into_iter().chain(naturals).collect::<Vec<_>>()));
        }
        let mut changed = machine.moves.iter().any(Move::is_rare);
        while std::mem::take(&mut changed) {
            for (step, (transition, solved, rare)) in machine.moves.iter_mut().zip(&splits).rev() {
                let updates = transition
                    .updates
                    .iter()
                    .zip(&machine.tracked[step.target])
                    .filter(|pair| *pair.1);
                let mut needed: Vec<_> = updates
                    .map(|pair| pair.0)
                    .chain(rare.iter().copied())
                    .flat_map(Polynomial::variables)
                    .collect();
                for (variable, equation) in solved.iter().rev() {
                    if needed.contains(variable) {
                        needed.extend(equation.variables());
                    }
                }
                for variable in needed {
                    match transition.from.filter(|_| variable < step.sources) {
                        Some(from) => {
                            changed |=
                                !std::mem::replace(&mut machine.tracked[from.0][variable], true)
                        }
                        None => step.small[variable - step.sources] = true,
                    }
                }
            }
        }
        Some(machine)
    }

    /// Appends the fresh values of a move to `state`. Small inputs are at most `spread` in size.
    pub fn draw(&self, index: usize, state: &mut State, random: &mut Random, spread: usize) {
        let (step, p) = (&self.moves[index], self.prime);
        let width = step.sources + step.small.len();
        if width == step.sources {
            return;
        }
        if state.residues.len() < width {
            state.residues.resize(width, 0);
            state.exact.resize(width, INEXACT);
        }
        let (residues, exact) = (state.residues.as_mut_slice(), state.exact.as_mut_slice());
        let mut at = step.sources;
        while at < width {
            let is_small = step.small[at - step.sources];
            let value = if is_small {
                self.small_value(random, spread)
            } else {
                (random.next() >> 24) as i64
            };
            (residues[at], exact[at]) = (value.rem_euclid(p as i64) as u32, value);
            at += 1;
        }
    }

    /// Tries a move from `state`, which has its fresh values, into `next`.
    #[inline(always)]
    pub fn apply(&self, index: usize, state: &mut State, next: &mut State) -> Taken {
        let step = &self.moves[index];
        if (!step.has_guards || self.guards_pass(step, &mut state.residues, &mut state.exact))
            && (!step.is_jump || self.may_jump(step, state) && self.raise_bases(step, state))
        {
            self.update(index, state, next)
        } else {
            Taken::No
        }
    }

    /// What the move would give if it were enabled.
    pub fn update(&self, index: usize, state: &mut State, next: &mut State) -> Taken {
        let (step, p) = (&self.moves[index], self.prime);
        let (residues, exact) = (state.residues.as_slice(), state.exact.as_slice());
        let (updates, tracked) = (step.updates.as_slice(), self.tracked[step.target].as_slice());
        if next.residues.len() < updates.len() {
            next.residues.resize(updates.len(), 0);
            next.exact.resize(updates.len(), INEXACT);
        }
        let (new_residues, new_exact) = (next.residues.as_mut_slice(), next.exact.as_mut_slice());
        let (mut taken, mut at) = (Taken::Yes, 0);
        while at < updates.len() {
            (new_residues[at], new_exact[at]) = match &updates[at] {
                Update::Copy(from) => (residues[*from], exact[*from]),
                Update::Compute(value) => (
                    value.residue(residues, p),
                    if tracked[at] { value.exact(exact) } else { INEXACT },
                ),
            };
            if tracked[at] && new_exact[at] == INEXACT {
                taken = Taken::Blurred;
            }
            at += 1;
        }
        taken
    }

    fn guards_pass(&self, step: &Move, residues: &mut [u32], exact: &mut [i64]) -> bool {
        let p = self.prime;
        for Solved { variable, factor, rest } in &step.solved {
            let (divisor, dividend) = (factor.residue(residues, p), rest.residue(residues, p));
            if divisor != 0 {
                residues[*variable] = prime::multiply(p - dividend, prime::inverse(divisor, p), p);
                exact[*variable] =
                    exact_quotient(rest.exact(exact), factor.exact(exact)).wrapping_neg();
            } else if factor.exact(exact) != 0 || rest.exact(exact) != 0 {
                return false;
            }
        }
        step.rare.iter().all(|guard| guard.exact(exact) == 0)
            && step.nonzero.iter().all(|guard| guard.residue(residues, p) != 0)
    }

    fn may_jump(&self, step: &Move, state: &State) -> bool {
        let (p, count) = (self.prime, state.exact[step.count()]);
        // A value that is never zero modulo the prime is never zero.
        let misses_zero = |drift: &[Evaluator; 2]| match drift
            .each_ref()
            .map(|it| it.residue(&state.residues, p))
        {
            [start, 0] => start != 0,
            [start, step] => count <= prime::multiply(p - start, prime::inverse(step, p), p).into(),
        };
        // `INEXACT` is negative.
        step.naturals.iter().all(|it| it.exact(&state.exact) >= 0)
            && step.drifts.iter().all(misses_zero)
    }

    /// Gives a jump's powers their values. False if the count is too large for that.
    fn raise_bases(&self, step: &Move, state: &mut State) -> bool {
        let Ok(count) = u32::try_from(state.exact[step.count()]) else {
            return step.bases.is_empty();
        };
        for (variable, &(residue, exact)) in (step.count() + 1..).zip(&step.bases) {
            state.residues[variable] = prime::power(residue, count, self.prime);
            state.exact[variable] = exact.checked_pow(count).unwrap_or(INEXACT);
        }
        true
    }

    /// A value that is some multiples of a guard's constant, or a great many.
    pub fn large_value(&self, random: &mut Random) -> i64 {
        let landmark = self.landmarks.get(random.below(self.landmarks.len().max(1)));
        let size = landmark.map_or(0, |it| it.unsigned_abs()).clamp(4, 1 << 24);
        let scale = 4 * (1 + random.below(4));
        (random.next() % (size << scale)) as i64
    }

    fn small_value(&self, random: &mut Random, spread: usize) -> i64 {
        match random.below(16) {
            0 => -1 - random.below(spread) as i64,
            1 if !self.landmarks.is_empty() => self.landmarks[random.below(self.landmarks.len())],
            _ => random.below(spread + 1) as i64,
        }
    }
}
