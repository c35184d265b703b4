//! Property-directed reachability. The states that would break a goal are traced back, and each set
//! of them that so many edges cannot reach is widened and blocked, until what is blocked is inductive.
//! The result is only a proposal.

mod widen;

use super::admit::Candidates;
use super::cube::{self, Cube, Implicant, Literal};
use super::samples::{Samples, State};
use super::system::System;
use crate::budget::{Budget, Counted, OutOfBudget};
use crate::decide::{Clause, Effort, Form, Outcome, Solver};
use crate::model::Formula;
use std::collections::BTreeMap;

const MAX_LEVEL: usize = 40;
/// Preimages that have grown beyond this degree, or this length of a coefficient, will only go on growing.
const MAX_DEGREE: u32 = 4;
const MAX_BITS: u64 = 66;

/// No run of at most `level` edges ends in the cube.
struct Lemma {
    cube: Cube,
    level: usize,
    /// Whether another lemma says more.
    is_idle: bool,
    /// A location and a state there that kept it from the next level.
    obstacle: Option<(usize, State)>,
}

/// An edge's premises with the lemmas of a level, and which of its source's lemmas those are.
struct Frame<'a> {
    solver: Solver<'a>,
    has: Vec<bool>,
}

/// A way into a set of states.
struct Arrival<'a> {
    edge: usize,
    /// What the set demands of the edge's variables.
    demands: Vec<Clause>,
    branch: Box<Solver<'a>>,
}

enum Entry<'a> {
    /// With the literals that it takes to show that.
    Blocked(Vec<bool>),
    Open(Arrival<'a>),
}

pub(super) enum Verdict {
    /// These seem to be inductive, and to give the goal.
    Safe(Candidates),
    /// A run seems to break the goal.
    Reached,
    TooDeep,
}

pub(super) struct Blocker<'s, 'a> {
    system: &'s System<'a>,
    samples: &'s Samples,
    /// By location.
    lemmas: Vec<Vec<Lemma>>,
    /// By edge; `None` if it is never taken.
    premises: BTreeMap<usize, Option<Solver<'a>>>,
    /// By edge and level.
    frames: BTreeMap<(usize, usize), Frame<'a>>,
    /// The edges into each location, the one that was last open first.
    edges_into: Vec<Vec<usize>>,
    /// The cubes that have been guessed, each with its location.
    guesses: Vec<(usize, Cube)>,
    is_guessing: bool,
}

impl<'s, 'a> Blocker<'s, 'a> {
    pub fn new(system: &'s System<'a>, samples: &'s Samples) -> Self {
        Self {
            system,
            samples,
            lemmas: system.widths.iter().map(|_| Vec::new()).collect(),
            premises: BTreeMap::new(),
            frames: BTreeMap::new(),
            edges_into: system.edges_into.clone(),
            guesses: Vec::new(),
            is_guessing: false,
        }
    }

    pub fn run(&mut self, location: usize, goal: &Formula, budget: &Budget) -> Counted<Verdict> {
        for level in 2..MAX_LEVEL {
            for &edge in &self.system.edges_into[location] {
                while let Some(arrival) = self.breach(edge, goal, level, budget)? {
                    if !self.block_before(&arrival, level, budget)? {
                        return Ok(Verdict::Reached);
                    }
                }
            }
            if let Some(level) = self.propagate(level, budget)? {
                return Ok(Verdict::Safe(self.proposals(level)));
            }
        }
        Ok(Verdict::TooDeep)
    }

    /// The lemmas from a level on.
    fn proposals(&self, level: usize) -> Candidates {
        let formulas = |lemmas: &Vec<Lemma>| {
            let kept = lemmas.iter().filter(|it| !it.is_idle && it.level >= level);
            kept.map(|it| Formula::any(cube::ways_out(&it.cube, self.system.products))).collect()
        };
        self.lemmas.iter().map(formulas).enumerate().collect()
    }

    /// What is known while the edge is taken as the last of at most `level`.
    fn frame(&mut self, edge: usize, level: usize, budget: &Budget) -> Counted<Option<Solver<'a>>> {
        let from = self.system.edges[edge].from;
        if from.is_some() && level <= 1 {
            return Ok(None);
        }
        if !self.premises.contains_key(&edge) {
            self.premises.insert(edge, self.system.premises_with(edge, true, &[], budget)?);
        }
        let Some(premises) = &self.premises[&edge] else { return Ok(None) };
        let Some(from) = from else { return premises.branch(budget).map(Some) };
        // It is out of the map while it changes, since the budget may end half way.
        let mut frame = match self.frames.remove(&(edge, level)) {
            Some(frame) => frame,
            None => Frame { solver: premises.branch(budget)?, has: Vec::new() },
        };
        frame.has.resize(self.lemmas[from].len(), false);
        for (lemma, has) in self.lemmas[from].iter().zip(&mut frame.has) {
            if !*has && !lemma.is_idle && lemma.level + 1 >= level {
                let clause = cube::outside(&lemma.cube, &mut frame.solver.lowering);
                frame.solver.assume_possible_cases(&clause, budget)?;
                *has = true;
            }
        }
        let solver = (!frame.solver.is_impossible()).then(|| frame.solver.branch(budget));
        self.frames.insert((edge, level), frame);
        solver.transpose()
    }

    fn breach(
        &mut self,
        edge: usize,
        goal: &Formula,
        level: usize,
        budget: &Budget,
    ) -> Counted<Option<Arrival<'a>>> {
        let Some(mut solver) = self.frame(edge, level, budget)? else { return Ok(None) };
        let after = goal.compose(&self.system.edges[edge].effect.images, budget)?;
        let demands = vec![solver.negation(&after, budget)?.0];
        solver.assume(&demands[0], budget)?;
        Ok(match solver.refute(Effort::INTEGERS, budget)? {
            Outcome::Open(branch) => Some(Arrival { edge, demands, branch }),
            Outcome::Refuted(_) => None,
        })
    }

    /// Whether the lemmas let a run of at most `level` edges enter the cube.
    fn entry(
        &mut self,
        location: usize,
        cube: &[Literal],
        level: usize,
        budget: &Budget,
    ) -> Counted<Entry<'a>> {
        let (system, mut is_needed) = (self.system, vec![false; cube.len()]);
        for at in 0..self.edges_into[location].len() {
            let edge = self.edges_into[location][at];
            let forms = cube.iter().map(|it| system.pull(edge, &it.form, budget));
            let forms = forms.collect::<Counted<Vec<_>>>()?;
            let is_round = system.edges[edge].from == Some(location);
            let held_before = |(it, form): (&Literal, &Form)| {
                it.form.terms == form.terms
                    && it.modulus.map_or(form.constant <= it.form.constant, |modulus| {
                        form.constant.minus(&it.form.constant).modulo(&modulus.into()).is_zero()
                    })
            };
            if is_round && cube.iter().zip(&forms).all(held_before) {
                continue;
            }
            let Some(mut solver) = self.frame(edge, level, budget)? else { continue };
            let demands = cube.iter().zip(forms).map(|it| it.0.of(it.1, &mut solver.lowering));
            let demands = Vec::from_iter(demands);
            for (mark, demand) in demands.iter().enumerate() {
                solver.assume_marked(demand, mark % Solver::MAX_MARKS, budget)?;
            }
            if is_round {
                let clause = cube::outside(cube, &mut solver.lowering);
                solver.assume_first(&clause, budget)?;
            }
            match solver.refute(Effort::INTEGERS, budget)? {
                Outcome::Open(branch) => {
                    self.edges_into[location][..=at].rotate_right(1);
                    return Ok(Entry::Open(Arrival { edge, demands, branch }));
                }
                refuted => {
                    for (mark, it) in is_needed.iter_mut().enumerate() {
                        *it |= refuted.rests_on(mark % Solver::MAX_MARKS);
                    }
                }
            }
        }
        Ok(Entry::Blocked(is_needed))
    }

    fn is_sampled(&self, location: usize, cube: &[Literal], budget: &Budget) -> Counted<bool> {
        let states = self.samples.at(location);
        budget.spend(states.len() / 2)?;
        Ok(states.iter().any(|state| cube.iter().all(|it| it.holds(state, self.system.products))))
    }

    /// Blocks some of the states that the arrival may come from. False if they seem to be reached.
    fn block_before(&mut self, arrival: &Arrival, level: usize, budget: &Budget) -> Counted<bool> {
        let (edge, products) = (&self.system.edges[arrival.edge], self.system.products);
        let (Some(from), point) = (edge.from, arrival.branch.point()) else { return Ok(false) };
        let cube = Implicant::new(edge.effect.guards.iter().chain(&arrival.demands), &point)
            .projected(&|it| products.has_only(it, |it| it < edge.effect.sources), budget)?;
        let is_high = |it| products.monomial(it).degree() > MAX_DEGREE;
        if cube.iter().any(|it| {
            it.form.bits() > MAX_BITS || (!it.form.is_linear() && it.form.unknowns().any(is_high))
        }) {
            return Err(OutOfBudget);
        }
        // The solver's point may be fractional, and so lie outside its own cube.
        let is_blocked = |it: &Lemma| it.level + 1 >= level && cube::is_within(&cube, &it.cube);
        Ok(!self.lemmas[from].iter().any(is_blocked)
            && self.block(from, cube, level - 1, budget)?)
    }

    /// False if the cube seems to be reached.
    fn block(
        &mut self,
        location: usize,
        cube: Cube,
        level: usize,
        budget: &Budget,
    ) -> Counted<bool> {
        if self.is_sampled(location, &cube, budget)? {
            return Ok(false);
        }
        let is_needed = loop {
            match self.entry(location, &cube, level, budget)? {
                Entry::Blocked(is_needed) => break is_needed,
                Entry::Open(arrival) if self.block_before(&arrival, level, budget)? => {}
                Entry::Open(_) => return Ok(false),
            }
        };
        let cube = self.widened(location, cube, &is_needed, level, budget)?;
        let guess = self.trend(location, &cube).filter(|_| !self.is_guessing);
        self.lemmas[location].push(Lemma { cube, level, is_idle: false, obstacle: None });
        self.retire_within(location, self.lemmas[location].len() - 1);
        if let Some(guess) = guess.map(|it| (location, it)).filter(|it| !self.guesses.contains(it))
        {
            self.guesses.push(guess.clone());
            self.is_guessing = true;
            let _ = budget.share(8, |budget| self.block(location, guess.1, level, budget));
            self.is_guessing = false;
        }
        Ok(true)
    }

    fn retire_within(&mut self, location: usize, number: usize) {
        let lemmas = &mut self.lemmas[location];
        for other in (0..lemmas.len()).filter(|&it| it != number) {
            lemmas[other].is_idle |= lemmas[other].level <= lemmas[number].level
                && cube::is_within(&lemmas[other].cube, &lemmas[number].cube);
        }
    }

    /// Raises the lemmas that hold for one more edge. Gives a level from which on they are inductive.
    fn propagate(&mut self, frontier: usize, budget: &Budget) -> Counted<Option<usize>> {
        self.frames.clear();
        for level in 1..frontier {
            let mut is_left = false;
            for location in 0..self.lemmas.len() {
                for number in 0..self.lemmas[location].len() {
                    let lemma = &self.lemmas[location][number];
                    if !lemma.is_idle && lemma.level == level {
                        is_left |= !self.raise(location, number, budget)?;
                    }
                }
            }
            if !is_left {
                return Ok(Some(level + 1));
            }
        }
        Ok(None)
    }

    fn raise(&mut self, location: usize, number: usize, budget: &Budget) -> Counted<bool> {
        let Lemma { cube, level, obstacle, .. } = &self.lemmas[location][number];
        if let Some((from, state)) = obstacle {
            budget.spend(2 * self.lemmas[*from].len())?;
            let blocks = |it: &Lemma| {
                it.level >= *level && it.cube.iter().all(|it| it.holds(state, self.system.products))
            };
            if !self.lemmas[*from].iter().any(blocks) {
                return Ok(false);
            }
        }
        let entry = self.entry(location, &cube.clone(), level + 1, budget)?;
        let lemma = &mut self.lemmas[location][number];
        if let Entry::Open(Arrival { edge, branch, .. }) = entry {
            let edge = &self.system.edges[edge];
            lemma.obstacle = edge.from.zip(branch.point().integers(edge.effect.sources));
            return Ok(false);
        }
        (lemma.level, lemma.obstacle) = (lemma.level + 1, None);
        self.retire_within(location, number);
        Ok(true)
    }
}
