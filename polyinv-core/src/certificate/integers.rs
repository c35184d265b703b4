//! The checker of proofs about integers. Like that of equations, it has arithmetic of its own, and
//! shares no code with the search.

use super::Integers;
use super::check::{Checker, Flaw, Sum, constant, read};
use crate::algebra::Polynomial;
use crate::bounds::Ranking;
use crate::decide::{Refutation, Step, Term};
use crate::model::{Body, FIRST_QUOTIENT, Formula, LocationId, Model, Relation, Transition};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

/// A formula of comparisons with zero.
enum Plain {
    Compare(Sum, Relation),
    All(Vec<Plain>),
    Any(Vec<Plain>),
}

/// What one case gives: sums that are at least zero, and choices by their numbers.
#[derive(Clone, Default)]
struct Case {
    bounds: Vec<Sum>,
    choices: Vec<usize>,
}

/// The premises of one goal.
#[derive(Clone, Default)]
struct Problem {
    /// The first variable that is not in use.
    width: usize,
    quotients: Vec<([Sum; 2], Sum)>,
    choices: Vec<Vec<Case>>,
    given: Case,
}

/// The values of a formula's variables, and whether it is to be negated, with which witnesses.
struct Reading<'a> {
    images: &'a [Sum],
    witnesses: Option<std::slice::Iter<'a, Polynomial>>,
    definitions: Vec<Plain>,
}

fn variable(index: usize) -> Sum {
    Sum::from([(vec![index], BigRational::one())])
}

fn negative(sum: &Sum) -> Sum {
    sum.iter().map(|(factors, it)| (factors.clone(), -it)).collect()
}

fn plus(mut total: Sum, other: &Sum) -> Sum {
    other.iter().for_each(|(factors, it)| {
        *total.entry(factors.clone()).or_insert_with(BigRational::zero) += it
    });
    total.retain(|_, it| !it.is_zero());
    total
}

fn as_constant(sum: &Sum) -> Option<BigRational> {
    sum.keys().all(Vec::is_empty).then(|| sum.values().sum())
}

fn is_whole(sum: &Sum) -> bool {
    sum.values().all(BigRational::is_integer)
}

/// What `sum >= 0`, or `sum > 0`, says of integers: coprime coefficients, and a rounded constant.
fn rounded(sum: &Sum, is_strict: bool) -> Sum {
    let gcd = |a: &BigInt, b: &BigInt| {
        if b.is_zero() {
            a.abs()
        } else {
            (b / BigRational::new(a.clone(), b.clone()).denom()).abs()
        }
    };
    let (mut terms, mut above, mut below) = (sum.clone(), BigInt::zero(), BigInt::one());
    let spare = terms.remove(&Vec::new()).unwrap_or_else(BigRational::zero);
    for it in terms.values() {
        (above, below) = (gcd(&above, it.numer()), &below / gcd(&below, it.denom()) * it.denom());
    }
    if above.is_zero() {
        let holds = spare.is_positive() || (spare.is_zero() && !is_strict);
        return if holds { Sum::new() } else { constant(-BigRational::one()) };
    }
    let factor = BigRational::new(below, above);
    terms.values_mut().for_each(|it| *it *= &factor);
    let spare = spare * factor;
    plus(
        terms,
        &constant(if is_strict { spare.ceil() - BigRational::one() } else { spare.floor() }),
    )
}

impl Problem {
    fn fresh(&mut self) -> Sum {
        self.width += 1;
        variable(self.width - 1)
    }

    /// Numbers the choices in the order in which they begin.
    fn gather(&mut self, plain: Plain, case: &mut Case) {
        match plain {
            Plain::Compare(sum, Relation::NonZero) => {
                let sides =
                    [sum.clone(), negative(&sum)].map(|it| Plain::Compare(it, Relation::Positive));
                self.gather(Plain::Any(sides.into()), case);
            }
            Plain::Compare(sum, Relation::Zero) => {
                case.bounds.extend([rounded(&sum, false), rounded(&negative(&sum), false)])
            }
            Plain::Compare(sum, relation) => {
                case.bounds.push(rounded(&sum, relation == Relation::Positive))
            }
            Plain::All(parts) => parts.into_iter().for_each(|part| self.gather(part, case)),
            Plain::Any(cases) => {
                let number = self.choices.len();
                self.choices.push(Vec::new());
                case.choices.push(number);
                for each in cases {
                    let mut own = Case::default();
                    self.gather(each, &mut own);
                    self.choices[number].push(own);
                }
            }
        }
    }

    fn assume(&mut self, plain: Plain) {
        let mut given = std::mem::take(&mut self.given);
        self.gather(plain, &mut given);
        self.given = given;
    }
}

impl Reading<'_> {
    fn compare(&self, sum: Sum, relation: Relation) -> Plain {
        match relation {
            _ if self.witnesses.is_none() => Plain::Compare(sum, relation),
            Relation::Zero => Plain::Compare(sum, Relation::NonZero),
            Relation::NonZero => Plain::Compare(sum, Relation::Zero),
            Relation::Positive => Plain::Compare(negative(&sum), Relation::NonNegative),
            Relation::NonNegative => Plain::Compare(negative(&sum), Relation::Positive),
        }
    }

    fn join(&self, parts: Vec<Plain>, is_all: bool) -> Plain {
        if is_all == self.witnesses.is_none() { Plain::All(parts) } else { Plain::Any(parts) }
    }
}

impl Checker {
    fn value(
        &mut self,
        polynomial: &Polynomial,
        images: &[Sum],
        quotients: &[Sum],
    ) -> Result<Sum, Flaw> {
        self.substitute(polynomial, &|at| match at.checked_sub(FIRST_QUOTIENT) {
            Some(quotient) => quotients.get(quotient),
            None => images.get(at),
        })
    }

    fn plain(
        &mut self,
        formula: &Formula,
        quotients: &[Sum],
        reading: &mut Reading,
        problem: &mut Problem,
    ) -> Result<Plain, Flaw> {
        let positive = |sum: Sum| Plain::Compare(sum, Relation::Positive);
        Ok(match formula {
            Formula::Compare(guard) => reading.compare(
                self.value(guard.polynomial(), reading.images, quotients)?,
                guard.relation(),
            ),
            Formula::Congruent { value, modulus } => {
                let (value, modulus) = (
                    self.value(value, reading.images, quotients)?,
                    self.value(modulus, reading.images, quotients)?,
                );
                let size = as_constant(&modulus).filter(|it| !it.is_zero());
                let multiple = match &mut reading.witnesses {
                    Some(witnesses) if size.is_none() => {
                        witnesses.next().map(read).filter(is_whole).ok_or(Flaw::Malformed)?
                    }
                    _ => problem.fresh(),
                };
                let rest = self.add_product(value, &negative(&modulus), &multiple)?;
                match size.filter(|_| reading.witnesses.is_some()) {
                    Some(size) => Plain::All(vec![
                        positive(plus(negative(&rest), &constant(size.abs()))),
                        positive(rest),
                    ]),
                    None => reading.compare(rest, Relation::Zero),
                }
            }
            Formula::Rounded(it) => {
                let (mut own, mut parts) = (Vec::new(), Vec::new());
                for [dividend, divisor] in &it.quotients {
                    let pair = [
                        self.value(dividend, reading.images, &own)?,
                        self.value(divisor, reading.images, &own)?,
                    ];
                    parts.push(reading.compare(pair[1].clone(), Relation::NonZero));
                    own.push(self.quotient(pair, reading, problem)?);
                }
                parts.push(self.plain(&it.body, &own, reading, problem)?);
                reading.join(parts, true)
            }
            Formula::All(parts) | Formula::Any(parts) => {
                let parts = parts
                    .iter()
                    .map(|it| self.plain(it, quotients, reading, problem))
                    .collect::<Result<_, _>>()?;
                reading.join(parts, matches!(formula, Formula::All(_)))
            }
        })
    }

    /// The variable for a quotient. Its remainder is smaller than the divisor, and has the dividend's sign.
    fn quotient(
        &mut self,
        pair: [Sum; 2],
        reading: &mut Reading,
        problem: &mut Problem,
    ) -> Result<Sum, Flaw> {
        self.spend(problem.quotients.len())?;
        if let Some(known) = problem.quotients.iter().find(|it| it.0 == pair) {
            return Ok(known.1.clone());
        }
        let ([dividend, divisor], own) = (pair.clone(), problem.fresh());
        let rest = self.add_product(dividend.clone(), &negative(&divisor), &own)?;
        let both = |sums: [Sum; 2], relation| {
            Plain::All(sums.map(|it| Plain::Compare(it, relation)).into())
        };
        let within =
            |size: Sum| both([plus(negative(&rest), &size), plus(size, &rest)], Relation::Positive);
        let sizes = [
            within(divisor.clone()),
            within(negative(&divisor)),
            Plain::Compare(divisor, Relation::Zero),
        ];
        let signs = [[dividend.clone(), rest.clone()], [negative(&dividend), negative(&rest)]];
        reading.definitions.extend([
            Plain::Any(sizes.into()),
            Plain::Any(signs.map(|it| both(it, Relation::NonNegative)).into()),
        ]);
        problem.quotients.push((pair, own.clone()));
        Ok(own)
    }

    /// Adds the formula to the problem, or with `witnesses` its negation.
    fn assume(
        &mut self,
        formula: &Formula,
        images: &[Sum],
        witnesses: Option<&[Polynomial]>,
        problem: &mut Problem,
    ) -> Result<(), Flaw> {
        let mut reading =
            Reading { images, witnesses: witnesses.map(<[_]>::iter), definitions: Vec::new() };
        let body = self.plain(formula, &[], &mut reading, problem)?;
        reading.definitions.into_iter().chain([body]).for_each(|it| problem.assume(it));
        Ok(())
    }

    /// Whether the terms are not negative, and add up to a negative constant.
    fn is_absurd(&mut self, terms: &[Term], bounds: &[Sum]) -> Result<bool, Flaw> {
        let mut total = Sum::new();
        for term in terms {
            self.spend(bounds.len() * term.factors.len())?;
            let (multiplier, factors) =
                (read(&term.multiplier), Vec::from_iter(term.factors.iter().map(read)));
            let has_zero =
                factors.iter().any(|it| bounds.contains(it) && bounds.contains(&negative(it)));
            let has_signs = as_constant(&multiplier).is_some_and(|it| !it.is_negative())
                && factors.iter().all(|it| bounds.contains(it));
            if !has_zero && !has_signs {
                return Ok(false);
            }
            let roots: Vec<_> = term.squared.iter().map(read).collect();
            let product = self.product(factors.iter().chain(&roots).chain(&roots))?;
            total = self.add_product(total, &multiplier, &product)?;
        }
        Ok(as_constant(&total).is_some_and(|it| it.is_negative()))
    }

    /// Whether the steps close every branch.
    fn refutes(&mut self, steps: &[Step], problem: Problem) -> Result<bool, Flaw> {
        // Each branch that is still to come, with how much of `known` it keeps.
        let (mut known, mut branches) = (Case::default(), vec![(0, 0, problem.given)]);
        for step in steps {
            let Some((bounds, choices, case)) = branches.pop() else { return Ok(false) };
            self.spend(1 + case.bounds.len() + known.choices.len())?;
            known.bounds.splice(bounds.., case.bounds);
            known.choices.splice(choices.., case.choices);
            let cases = match step {
                Step::Sum(terms) if self.is_absurd(terms, &known.bounds)? => Vec::new(),
                Step::Split(polynomial) if is_whole(&read(polynomial)) => {
                    let sides = [
                        rounded(&negative(&read(polynomial)), true),
                        rounded(&read(polynomial), false),
                    ];
                    sides.map(|it| Case { bounds: vec![it], choices: Vec::new() }).into()
                }
                Step::Cases { choice, order } if known.choices.contains(choice) => {
                    let (cases, mut sorted) = (&problem.choices[*choice], order.clone());
                    sorted.sort_unstable();
                    if !sorted.into_iter().eq(0..cases.len()) {
                        return Ok(false);
                    }
                    self.spend(cases.iter().flat_map(|it| &it.bounds).map(Sum::len).sum())?;
                    order.iter().map(|&at| cases[at].clone()).collect()
                }
                _ => return Ok(false),
            };
            branches.extend(
                cases.into_iter().rev().map(|case| (known.bounds.len(), known.choices.len(), case)),
            );
        }
        Ok(branches.is_empty())
    }

    fn proves(
        &mut self,
        goal: &Formula,
        images: &[Sum],
        refutation: &Refutation,
        problem: &Problem,
    ) -> Result<bool, Flaw> {
        self.spend(
            problem.given.bounds.len() + problem.choices.iter().map(Vec::len).sum::<usize>(),
        )?;
        let mut problem = problem.clone();
        self.assume(goal, images, Some(&refutation.witnesses), &mut problem)?;
        self.refutes(&refutation.steps, problem)
    }

    /// That some facts hold of the first variables, of so many in all.
    fn problem(
        &mut self,
        facts: &[Formula],
        variables: usize,
        width: usize,
    ) -> Result<(Problem, Vec<Sum>), Flaw> {
        self.spend(width)?;
        let (mut problem, own) =
            (Problem { width, ..Problem::default() }, Vec::from_iter((0..width).map(variable)));
        facts
            .iter()
            .try_for_each(|fact| self.assume(fact, &own[..variables], None, &mut problem))?;
        Ok((problem, own))
    }

    /// The premises of a transition, and its updates.
    fn step(
        &mut self,
        facts: &[Formula],
        transition: &Transition,
        sources: usize,
    ) -> Result<(Problem, Vec<Sum>), Flaw> {
        let (mut images, mut equations): (Vec<_>, Vec<_>) =
            (transition.updates().iter().map(read).collect(), Vec::new());
        let mut width = sources + transition.fresh();
        for image in images.iter_mut().filter(|it| !is_whole(it)) {
            equations.push(Plain::Compare(plus(negative(image), &variable(width)), Relation::Zero));
            (*image, width) = (variable(width), width + 1);
        }
        let (mut problem, own) = self.problem(facts, sources, width)?;
        transition
            .guards()
            .iter()
            .for_each(|it| problem.assume(Plain::Compare(read(it.polynomial()), it.relation())));
        transition
            .conditions()
            .iter()
            .try_for_each(|it| self.assume(it, &own, None, &mut problem))?;
        equations.into_iter().for_each(|it| problem.assume(it));
        Ok((problem, images))
    }

    /// Whether it cannot be that each part is negative, does not fall, or comes after one that rises.
    fn descends(
        &mut self,
        parts: &[Polynomial],
        saved: &[usize],
        images: &[Sum],
        refutation: &Refutation,
        mut problem: Problem,
    ) -> Result<bool, Flaw> {
        let (before, mut rises) =
            (Vec::from_iter(saved.iter().map(|&it| variable(it))), Vec::<Sum>::new());
        for part in parts {
            let old = self.value(part, &before, &[])?;
            let rise = plus(self.value(part, images, &[])?, &negative(&old));
            self.spend(rises.iter().map(Sum::len).sum())?;
            let failures = rises
                .iter()
                .cloned()
                .chain([plus(rise.clone(), &constant(BigRational::one())), negative(&old)]);
            problem.assume(Plain::Any(
                failures.map(|it| Plain::Compare(it, Relation::Positive)).collect(),
            ));
            rises.push(rise);
        }
        self.refutes(&refutation.steps, problem)
    }

    pub(super) fn check_integers(&mut self, model: &Model, it: &Integers) -> Result<(), Flaw> {
        let (facts, ranking) = (&it.argument.facts, it.argument.ranking.as_ref());
        let is_whole = (facts.len(), it.steps.len(), it.conclusions.len())
            == (model.locations().len(), model.transitions().len(), it.argument.conclusions.len());
        if !is_whole || ranking.is_some_and(|it| !keeps_values(model, it)) {
            return Err(Flaw::Malformed);
        }
        let at = |end: Option<LocationId>| end.map_or(&[][..], |at| &facts[at.index()]);
        for (index, (transition, refutations)) in
            model.transitions().iter().zip(&it.steps).enumerate()
        {
            let (source, goals) = (transition.source(), at(transition.target()));
            let descent = ranking
                .filter(|it| transition.target() == Some(it.head))
                .and_then(|it| Some((it, it.saved[source?.index()].as_ref()?)));
            if refutations.len() != goals.len() + usize::from(descent.is_some()) {
                return Err(Flaw::Malformed);
            }
            let ((problem, images), mut holds) =
                (self.step(at(source), transition, model.names(source).len())?, true);
            for (goal, refutation) in goals.iter().zip(refutations) {
                holds &= self.proves(goal, &images, refutation, &problem)?;
            }
            if let Some((ranking, saved)) = descent {
                holds &= self.descends(
                    &ranking.parts,
                    saved,
                    &images,
                    &refutations[goals.len()],
                    problem,
                )?;
            }
            holds.then_some(()).ok_or(Flaw::Transition(index))?;
        }
        for (index, ((location, goal), refutation)) in
            it.argument.conclusions.iter().zip(&it.conclusions).enumerate()
        {
            let known = facts.get(location.index()).ok_or(Flaw::Malformed)?;
            let width = model.names(Some(*location)).len();
            let (problem, own) = self.problem(known, width, width)?;
            self.proves(goal, &own, refutation, &problem)?
                .then_some(())
                .ok_or(Flaw::Conclusion(index))?;
        }
        Ok(())
    }
}

/// Whether every location of the loop, and no other, has the head's values from the start of the round where it is said to.
fn keeps_values(model: &Model, ranking: &Ranking) -> bool {
    if ranking.head.index() >= model.locations().len()
        || ranking.saved.len() != model.locations().len()
    {
        return false;
    }
    let body = Body::new(model, ranking.head);
    let saved = |end: Option<LocationId>| ranking.saved[end?.index()].as_ref();
    let is_placed = model.locations().all(|(id, location)| match saved(Some(id)) {
        Some(places) if id == ranking.head => places.iter().copied().eq(0..body.variables()),
        Some(places) => {
            body.contains(Some(id))
                && places.len() == body.variables()
                && places.iter().all(|&it| it < location.variables().len())
        }
        None => !body.contains(Some(id)),
    });
    let mut inner = model
        .transitions()
        .iter()
        .filter(|it| it.target() != Some(ranking.head) && body.contains(it.target()));
    is_placed
        && inner.all(|it| {
            let ends = saved(it.source()).zip(saved(it.target()));
            ends.is_some_and(|(from, to)| {
                from.iter().zip(to).all(|(&from, &to)| read(&it.updates()[to]) == variable(from))
            })
        })
}
