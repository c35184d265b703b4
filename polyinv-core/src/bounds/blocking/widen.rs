//! Makes a blocked cube as large as it can be. It never takes in a state that a run has reached,
//! since such a lemma could be no part of an invariant.

use super::{Blocker, Entry};
use crate::algebra::Integer;
use crate::bounds::cube::{self, Cube, Literal};
use crate::bounds::samples::value;
use crate::budget::{Budget, Counted};
use crate::decide::Form;

/// The most literals among which sums are tried, and the longest coefficient that a sum may have.
const MAX_SUMMED: usize = 6;
const MAX_SUM_BITS: u64 = 10;

/// The sum of multiples in which two amounts of opposite signs cancel.
fn balanced((a, of_a): (&Form, &Integer), (b, of_b): (&Form, &Integer)) -> Option<Form> {
    of_a.times(of_b).is_negative().then(|| a.combined(&of_b.abs(), b, &of_a.abs()).tightened())
}

impl Blocker<'_, '_> {
    /// Drops the literals that are not needed, as long as that takes in no sample.
    fn reduced(
        &self,
        location: usize,
        mut cube: Cube,
        is_needed: &[bool],
        budget: &Budget,
    ) -> Counted<Cube> {
        let mut idle =
            Vec::from_iter(cube.iter().zip(is_needed).filter(|it| !it.1).map(|it| it.0.clone()));
        idle.sort_by_key(|it| std::cmp::Reverse((it.modulus, it.form.constant.bits())));
        for literal in idle {
            let fewer: Cube = cube.iter().filter(|it| **it != literal).cloned().collect();
            if !self.is_sampled(location, &fewer, budget)? {
                cube = fewer;
            }
        }
        Ok(cube)
    }

    /// Puts the wider cube in the place of the other if it is blocked too.
    fn widens(
        &mut self,
        (location, level): (usize, usize),
        cube: &mut Cube,
        wider: Cube,
        budget: &Budget,
    ) -> Counted<bool> {
        if !self.is_sampled(location, &wider, budget)?
            && let Entry::Blocked(is_needed) = self.entry(location, &wider, level, budget)?
        {
            *cube = self.reduced(location, wider, &is_needed, budget)?;
            return Ok(true);
        }
        Ok(false)
    }

    /// Sums of two bounds: those in which a round's steps or a variable cancel, and the plain one.
    fn sums(&self, location: usize, a: &Form, b: &Form, budget: &Budget) -> Counted<Vec<Form>> {
        let (system, mut sums) = (self.system, Vec::new());
        for &edge in &system.edges_into[location] {
            if system.edges[edge].from == Some(location) {
                let (of_a, of_b) = (
                    system.pull(edge, a, budget)?.minus(a),
                    system.pull(edge, b, budget)?.minus(b),
                );
                if of_a.is_constant() && of_b.is_constant() {
                    sums.extend(balanced((a, &of_a.constant), (b, &of_b.constant)));
                }
            }
        }
        sums.extend(
            a.terms.iter().filter_map(|it| balanced((a, &it.1), (b, b.coefficient(it.0)?))),
        );
        sums.push(a.plus(b).tightened());
        sums.retain(|it| !it.is_constant() && it.bits() <= MAX_SUM_BITS);
        sums.sort_by_cached_key(|it| (it.terms.len(), it.bits(), it.clone()));
        sums.dedup();
        Ok(sums)
    }

    /// Whether one sum has taken the place of two bounds.
    fn merges(&mut self, at: (usize, usize), cube: &mut Cube, budget: &Budget) -> Counted<bool> {
        let bounds = Vec::from_iter(cube.iter().filter(|it| it.modulus.is_none()).cloned());
        for (position, a) in bounds.iter().enumerate().take(MAX_SUMMED) {
            for b in &bounds[..position] {
                for sum in self.sums(at.0, &a.form, &b.form, budget)? {
                    let others = cube.iter().filter(|it| *it != a && *it != b).cloned();
                    let wider = cube::tidied(others.chain([Literal::bound(sum)]).collect());
                    if self.widens(at, cube, wider, budget)? {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// The cube with one bound moved up to the nearest sample, if there is room.
    fn stretched(&self, location: usize, cube: &Cube, at: usize) -> Option<Cube> {
        let (mut wider, products) = (cube.clone(), self.system.products);
        let Literal { form, modulus: None } = wider.remove(at) else { return None };
        let beside = self.samples.at(location).iter();
        let beside = beside.filter(|state| wider.iter().all(|it| it.holds(state, products)));
        let room = beside.map(|state| value(&form, state, products)).max()?;
        let room = Some(Integer::MINUS_ONE.minus(&room)).filter(Integer::is_positive)?;
        wider.insert(at, Literal::bound(form.offset(&room)));
        Some(wider)
    }

    pub(super) fn widened(
        &mut self,
        location: usize,
        cube: Cube,
        is_needed: &[bool],
        level: usize,
        budget: &Budget,
    ) -> Counted<Cube> {
        let (mut cube, at) = (self.reduced(location, cube, is_needed, budget)?, (location, level));
        for literal in cube.clone() {
            let fewer: Cube = cube.iter().filter(|it| **it != literal).cloned().collect();
            if fewer.len() < cube.len() {
                self.widens(at, &mut cube, fewer, budget)?;
            }
        }
        while self.merges(at, &mut cube, budget)? {}
        for position in 0..cube.len() {
            budget.spend(self.samples.at(location).len())?;
            if position < cube.len()
                && let Some(wider) = self.stretched(location, &cube, position)
            {
                self.widens(at, &mut cube, wider, budget)?;
            }
        }
        Ok(cube)
    }

    /// Where an earlier lemma differs only in its constants: all the cubes that would follow if
    /// they went on changing so.
    pub(super) fn trend(&self, location: usize, cube: &Cube) -> Option<Cube> {
        let is_alike = |it: &&Cube| {
            it.len() == cube.len()
                && *it != cube
                && it.iter().zip(cube).all(|it| it.0.is_like(it.1))
        };
        let earlier = self.lemmas[location].iter().map(|it| &it.cube).rfind(is_alike)?;
        let (mut all, mut moving) = (Cube::new(), Vec::<(&Form, Integer)>::new());
        for (old, new) in earlier.iter().zip(cube) {
            let change = new.form.constant.minus(&old.form.constant);
            if change.is_zero() || (old.modulus.is_none() && change.is_negative()) {
                all.push(old.clone());
            }
            if old.modulus.is_none() {
                let sums =
                    moving.iter().filter_map(|it| balanced((it.0, &it.1), (&old.form, &change)));
                all.extend(sums.map(Literal::bound));
                moving.push((&old.form, change));
            }
        }
        Some(cube::tidied(all)).filter(|it| it != earlier)
    }
}
