//! Ideals, by Buchberger's algorithm with the Gebauer–Möller criteria and the sugar strategy.
//!
//! The basis is completed lazily: a membership test stops as soon as its answer is yes. Running out
//! of budget leaves the ideal unchanged and usable.

use super::accumulator::{Accumulator, scaled};
use super::polynomial::MAX_TERMS;
use super::{Field, Monomial, Polynomial, Rational};
use crate::budget::{Budget, Counted, OutOfBudget};

/// An ideal of polynomials, with as much of its Gröbner basis as has been needed so far.
///
/// ```
/// use polyinv_core::Budget;
/// use polyinv_core::algebra::{Ideal, Polynomial};
///
/// let parse = |text| Polynomial::parse(text, &["x", "y"]).unwrap();
/// let budget = Budget::default();
/// let mut ideal = Ideal::new([parse("x^2"), parse("x - y")]);
/// assert_eq!(ideal.contains(&parse("y^2"), &budget), Ok(true));
/// assert_eq!(ideal.contains(&parse("y"), &budget), Ok(false));
/// assert_eq!(ideal.radical_contains(&parse("y"), &budget), Ok(true));
/// ```
#[derive(Clone, Debug)]
pub struct Ideal<C = Rational> {
    /// Generators not yet reduced into the basis, each with its position among all generators.
    waiting: Vec<(usize, Polynomial<C>)>,
    generators: usize,
    elements: Vec<Element<C>>,
    /// The elements whose leading monomial no later one divides, ascending by it.
    reducers: Vec<usize>,
    /// The next pair is last.
    pairs: Vec<Pair>,
    /// How many elements have had their pairs formed.
    paired: usize,
    /// The elements that still take part in new pairs.
    partners: Vec<usize>,
    mode: Mode,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Mode {
    Plain,
    /// Each element remembers how it is made of the generators.
    Traced,
    /// The generators are linear in the variables from this one on, which mark a module's basis.
    Module(usize),
}

#[derive(Clone, Debug)]
struct Element<C> {
    polynomial: Polynomial<C>,
    cofactors: Vec<Polynomial<C>>,
    sugar: u32,
    cost: usize,
}

#[derive(Clone, Debug)]
struct Pair {
    sugar: u32,
    lcm: Monomial,
    members: [usize; 2],
}

impl<C: Field> Element<C> {
    fn new(polynomial: Polynomial<C>, cofactors: Vec<Polynomial<C>>) -> Self {
        Self { sugar: polynomial.degree(), cost: 0, polynomial, cofactors }
    }

    fn add_cofactors(
        &mut self,
        from: &Self,
        factor: &C,
        shift: &Monomial,
        budget: &Budget,
    ) -> Counted<()> {
        for (index, cofactor) in from.cofactors.iter().enumerate() {
            if index == self.cofactors.len() {
                self.cofactors.push(Polynomial::zero());
            }
            budget.spend(self.cofactors[index].cost() / 4)?;
            let multiple =
                cofactor.times(&Polynomial::term(shift.clone(), factor.clone()), budget)?;
            self.cofactors[index] = std::mem::take(&mut self.cofactors[index]) + multiple;
        }
        Ok(())
    }
}

impl<C: Field> Ideal<C> {
    /// The ideal that some polynomials generate. No work is done yet.
    pub fn new(generators: impl IntoIterator<Item = Polynomial<C>>) -> Self {
        let mut ideal = Self {
            waiting: Vec::new(),
            generators: 0,
            elements: Vec::new(),
            reducers: Vec::new(),
            pairs: Vec::new(),
            paired: 0,
            partners: Vec::new(),
            mode: Mode::Plain,
        };
        generators.into_iter().for_each(|generator| ideal.add(generator));
        ideal
    }

    /// An ideal that can answer [`Ideal::cofactors`].
    pub(crate) fn traced(generators: impl IntoIterator<Item = Polynomial<C>>) -> Self {
        Self { mode: Mode::Traced, ..Self::new(generators) }
    }

    /// A module of vectors, written as linear forms in the variables from `first` on.
    pub(crate) fn module(first: usize) -> Self {
        Self { mode: Mode::Module(first), ..Self::new([]) }
    }

    /// Adds a generator.
    pub fn add(&mut self, generator: Polynomial<C>) {
        let at = self
            .waiting
            .partition_point(|(_, g)| g.leading_monomial() > generator.leading_monomial());
        self.waiting.insert(at, (self.generators, generator));
        self.generators += 1;
    }

    /// Whether `polynomial` lies in the ideal.
    pub fn contains(
        &mut self,
        polynomial: &Polynomial<C>,
        budget: &Budget,
    ) -> Result<bool, OutOfBudget> {
        Ok(self.normal_form(polynomial, budget)?.is_zero())
    }

    /// The remainder by the Gröbner basis: equal for two polynomials whose difference is in the ideal.
    pub fn normal_form(
        &mut self,
        polynomial: &Polynomial<C>,
        budget: &Budget,
    ) -> Result<Polynomial<C>, OutOfBudget> {
        Ok(self.reduce_fully(polynomial, budget)?.polynomial)
    }

    /// Whether a power of `polynomial` lies in the ideal: whether it vanishes wherever the ideal
    /// does, over the algebraic closure.
    pub fn radical_contains(
        &mut self,
        polynomial: &Polynomial<C>,
        budget: &Budget,
    ) -> Result<bool, OutOfBudget> {
        let rest = self.normal_form(polynomial, budget)?;
        if rest.degree() == 0 || self.elements.is_empty() {
            return Ok(rest.is_zero());
        }
        let width =
            self.elements.iter().map(|e| e.polynomial.width()).fold(rest.width(), usize::max);
        let mut extended = Self { mode: Mode::Plain, ..self.clone() };
        extended.add(rest.times(&Polynomial::variable(width), budget)? - Polynomial::integer(1));
        extended.contains(&Polynomial::integer(1), budget)
    }

    /// The reduced Gröbner basis: monic, and ascending by leading monomial.
    pub fn groebner_basis(&mut self, budget: &Budget) -> Result<Vec<Polynomial<C>>, OutOfBudget> {
        self.complete(budget)?;
        let reduce_tail = |&index: &usize| {
            let mut tail = self.elements[index].polynomial.clone();
            let leading = Polynomial::from_terms(tail.terms.pop());
            Ok(self.reduce(Element::new(tail, Vec::new()), budget)?.polynomial + leading)
        };
        self.reducers.iter().map(reduce_tail).collect()
    }

    /// One polynomial for each generator, such that the products add up to `polynomial`.
    pub(crate) fn cofactors(
        &mut self,
        polynomial: &Polynomial<C>,
        budget: &Budget,
    ) -> Counted<Option<Vec<Polynomial<C>>>> {
        let mut rest = self.reduce_fully(polynomial, budget)?;
        rest.cofactors.resize(self.generators, Polynomial::zero());
        Ok(rest.polynomial.is_zero().then(|| rest.cofactors.into_iter().map(|c| -c).collect()))
    }

    /// The remainder by the basis as it stands. It is linear in `polynomial`, and congruent to it.
    pub(crate) fn remainder(
        &mut self,
        polynomial: Polynomial<C>,
        budget: &Budget,
    ) -> Counted<Polynomial<C>> {
        self.admit_generators(budget)?;
        Ok(self.reduce(Element::new(polynomial, Vec::new()), budget)?.polynomial)
    }

    pub(crate) fn complete(&mut self, budget: &Budget) -> Counted<()> {
        self.admit_generators(budget)?;
        while self.grow(budget)? {}
        Ok(())
    }

    fn reduce_fully(&mut self, polynomial: &Polynomial<C>, budget: &Budget) -> Counted<Element<C>> {
        self.admit_generators(budget)?;
        let mut rest = self.reduce(Element::new(polynomial.clone(), Vec::new()), budget)?;
        while !rest.polynomial.is_zero() && self.grow(budget)? {
            let newest = self.elements[self.elements.len() - 1].polynomial.leading_monomial();
            if rest.polynomial.terms.iter().any(|term| newest.divides(&term.0)) {
                rest = self.reduce(rest, budget)?;
            }
        }
        Ok(rest)
    }

    fn admit_generators(&mut self, budget: &Budget) -> Counted<()> {
        while let Some((position, generator)) = self.waiting.last() {
            let mut cofactors = Vec::new();
            if self.mode == Mode::Traced {
                cofactors.resize(*position, Polynomial::zero());
                cofactors.push(Polynomial::integer(1));
            }
            let element = self.reduce(Element::new(generator.clone(), cofactors), budget)?;
            self.waiting.pop();
            self.insert(element);
        }
        Ok(())
    }

    /// Works through pairs until one adds an element. False once the basis is a Gröbner basis.
    fn grow(&mut self, budget: &Budget) -> Counted<bool> {
        while self.paired < self.elements.len() {
            budget.spend(
                1 + (self.pairs.len() + self.partners.len() * self.partners.len() / 4) / 8,
            )?;
            self.form_pairs(self.paired);
            self.paired += 1;
        }
        while let Some(pair) = self.pairs.last() {
            if pair.lcm.degree() > Monomial::MAX_DEGREE {
                return Err(OutOfBudget);
            }
            let mut difference = Element::new(Polynomial::zero(), Vec::new());
            for (member, sign) in pair.members.into_iter().zip([1, -1]) {
                let (member, sign) = (&self.elements[member], C::integer(sign));
                let shift = pair.lcm.over(member.polynomial.leading_monomial());
                budget.spend(member.cost)?;
                difference.polynomial =
                    difference.polynomial + member.polynomial.shifted(&sign, &shift);
                difference.add_cofactors(member, &sign, &shift, budget)?;
            }
            difference.sugar = pair.sugar;
            let rest = self.reduce(difference, budget)?;
            self.pairs.pop();
            if self.insert(rest) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn reduce(&self, mut element: Element<C>, budget: &Budget) -> Counted<Element<C>> {
        if self.reducers.is_empty() {
            return Ok(element);
        }
        let mut pending = Accumulator::new();
        pending.add(std::mem::take(&mut element.polynomial.terms));
        let mut kept = Vec::new();
        while let Some((monomial, coefficient)) = pending.pop() {
            let Some(reducer) = self.reducer_of(&monomial) else {
                budget.spend(1 + self.reducers.len() / 16)?;
                kept.push((monomial, coefficient));
                continue;
            };
            let terms = reducer.polynomial.terms.as_slice();
            let tail = &terms[..terms.len() - 1];
            budget.spend(
                2 + self.reducers.len() / 16 + reducer.cost + coefficient.cost() * tail.len(),
            )?;
            let (factor, shift) = (coefficient.negated(), monomial.over(&terms[tail.len()].0));
            pending.add(scaled(tail, &factor, &shift));
            if self.mode == Mode::Traced {
                element.add_cofactors(reducer, &factor, &shift, budget)?;
            }
            if kept.len() > MAX_TERMS || (tail.len() > 16 && pending.size() > MAX_TERMS) {
                return Err(OutOfBudget);
            }
        }
        kept.reverse();
        element.polynomial.terms = kept;
        Ok(element)
    }

    fn reducer_of(&self, monomial: &Monomial) -> Option<&Element<C>> {
        let (reducers, elements) = (self.reducers.as_slice(), self.elements.as_slice());
        let mut index = 0;
        while index < reducers.len() {
            let element = &elements[reducers[index]];
            if element.polynomial.leading_monomial().divides(monomial) {
                return Some(element);
            }
            index += 1;
        }
        None
    }

    /// Adds a fully reduced element to the basis, unless it is zero.
    fn insert(&mut self, mut element: Element<C>) -> bool {
        let Some((leading, coefficient)) = element.polynomial.leading() else { return false };
        let (leading, scale) = (leading.clone(), coefficient.inverse());
        if !scale.is_one() {
            element.polynomial = element.polynomial.scaled(&scale);
            element.cofactors.iter_mut().for_each(|cofactor| *cofactor = cofactor.scaled(&scale));
        }
        element.cost = element.polynomial.cost();
        let leading_of = |index: &usize| self.elements[*index].polynomial.leading_monomial();
        self.reducers.retain(|index| !leading.divides(leading_of(index)));
        let at = self.reducers.partition_point(|index| *leading_of(index) < leading);
        self.reducers.insert(at, self.elements.len());
        self.elements.push(element);
        true
    }

    fn form_pairs(&mut self, new: usize) {
        let elements = &self.elements;
        let leading_of = |index: usize| elements[index].polynomial.leading_monomial();
        let leading = leading_of(new);
        self.pairs.retain(|pair| {
            !leading.divides(&pair.lcm)
                || pair.members.iter().any(|&m| leading_of(m).lcm(leading) == pair.lcm)
        });
        let mut offers: Vec<(Monomial, bool, usize)> = Vec::new();
        for &old in &self.partners {
            let lcm = leading_of(old).lcm(leading);
            let overlaps = lcm.degree() < leading.degree() + leading_of(old).degree();
            offers.push((lcm, overlaps, old));
        }
        // Among equal lcms a coprime pair sorts first, and so discards the others.
        offers.sort();
        let mut minimal: Vec<Monomial> = Vec::new();
        for (lcm, overlaps, old) in offers {
            let leaves_module = matches!(self.mode, Mode::Module(first)
                if lcm.powers().filter(|power| power.0 >= first).count() > 1);
            if leaves_module || minimal.iter().any(|smaller| smaller.divides(&lcm)) {
                continue;
            }
            if overlaps {
                let excess = |index: usize| elements[index].sugar - leading_of(index).degree();
                let pair = Pair {
                    sugar: lcm.degree() + excess(old).max(excess(new)),
                    lcm: lcm.clone(),
                    members: [old, new],
                };
                let at =
                    self.pairs.partition_point(|p| (p.sugar, &p.lcm) > (pair.sugar, &pair.lcm));
                self.pairs.insert(at, pair);
            }
            minimal.push(lcm);
        }
        self.partners.retain(|&old| !leading.divides(leading_of(old)));
        self.partners.push(new);
    }
}
