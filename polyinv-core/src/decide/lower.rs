//! From formulas to clauses over linear forms. Certificates rest on the order in which this numbers
//! new variables and choices; the checker repeats it in code of its own.

use super::form::{Form, Products};
use crate::algebra::{Field, Integer, Polynomial};
use crate::budget::{Budget, Counted};
use crate::model::{FIRST_QUOTIENT, Formula, Guard, Relation, Rounded};
use std::rc::Rc;

#[derive(Clone)]
pub(crate) enum Clause {
    AtLeastZero(Form),
    Zero(Form),
    All(Rc<[Clause]>),
    Any(Rc<Choice>),
}

pub(crate) struct Choice {
    /// Choices are numbered in the order in which they begin.
    pub number: usize,
    pub cases: Vec<Clause>,
    pub is_disequality: bool,
}

impl Clause {
    pub fn conjuncts(&self) -> Vec<&Self> {
        match self {
            Self::All(parts) => parts.iter().flat_map(Self::conjuncts).collect(),
            _ => vec![self],
        }
    }

    /// The forms of its comparisons, in all its cases.
    pub fn each_form<'a>(&'a self, visit: &mut dyn FnMut(&'a Form)) {
        match self {
            Self::AtLeastZero(form) | Self::Zero(form) => visit(form),
            Self::All(parts) => parts.iter().for_each(|part| part.each_form(visit)),
            Self::Any(choice) => choice.cases.iter().for_each(|case| case.each_form(visit)),
        }
    }
}

/// Gives the multiple that a value is of a modulus which is no constant.
pub(crate) type Witness<'a> = &'a mut dyn FnMut(&Polynomial, &Polynomial) -> Counted<Polynomial>;

#[derive(Clone, Default)]
pub(crate) struct Lowering {
    /// The first variable that is not in use.
    pub width: usize,
    choices: usize,
    quotients: Vec<([Polynomial; 2], usize)>,
}

impl Lowering {
    pub fn new(width: usize) -> Self {
        Self { width, ..Self::default() }
    }

    pub fn variable(&mut self) -> usize {
        self.width += 1;
        self.width - 1
    }

    /// Updates with integer coefficients. Any other becomes a new variable, with an equation in `premises`.
    pub fn images(
        &mut self,
        updates: &[Polynomial],
        premises: &mut Vec<Formula>,
    ) -> Vec<Polynomial> {
        let image = |update: &Polynomial| {
            if update.terms().all(|term| term.1.is_integer()) {
                return update.clone();
            }
            let own = Polynomial::variable(self.variable());
            premises.push(Formula::zero(&own - update));
            own
        };
        updates.iter().map(image).collect()
    }

    /// What follows from the formula, or with a `witness` from its negation, in comparisons alone.
    /// The definitions of its quotients come first.
    pub fn plain(
        &mut self,
        formula: &Formula,
        mut witness: Option<Witness>,
        budget: &Budget,
    ) -> Counted<Formula> {
        let mut parts = Vec::new();
        let body = self.rewritten(formula, &mut witness, &mut parts, budget)?;
        parts.push(body);
        Ok(Formula::all(parts))
    }

    fn rewritten(
        &mut self,
        formula: &Formula,
        witness: &mut Option<Witness>,
        definitions: &mut Vec<Formula>,
        budget: &Budget,
    ) -> Counted<Formula> {
        let is_negated = witness.is_some();
        let compare =
            |guard: Guard| Formula::Compare(if is_negated { guard.negated() } else { guard });
        let join = |parts, is_all| {
            if is_all != is_negated { Formula::All(parts) } else { Formula::Any(parts) }
        };
        Ok(match formula {
            Formula::Compare(guard) => compare(guard.clone()),
            Formula::Congruent { value, modulus } => {
                let size = modulus.as_constant().filter(|it| !it.is_zero());
                let multiple = match witness {
                    Some(witness) if size.is_none() => witness(value, modulus)?,
                    _ => Polynomial::variable(self.variable()),
                };
                let rest = value - &modulus.times(&multiple, budget)?;
                match size.filter(|_| is_negated) {
                    Some(size) => {
                        let room = Polynomial::constant(size.abs()) - rest.clone();
                        Formula::All(vec![positive(rest), positive(room)])
                    }
                    None => compare(Guard::new(rest, Relation::Zero)),
                }
            }
            Formula::Rounded(it) => {
                let (divisors, body) = self.divided(it, definitions, budget)?;
                let mut parts: Vec<_> = divisors
                    .into_iter()
                    .map(|it| compare(Guard::new(it, Relation::NonZero)))
                    .collect();
                parts.push(self.rewritten(&body, witness, definitions, budget)?);
                join(parts, true)
            }
            Formula::All(parts) | Formula::Any(parts) => {
                let each =
                    parts.iter().map(|part| self.rewritten(part, witness, definitions, budget));
                join(each.collect::<Counted<_>>()?, matches!(formula, Formula::All(_)))
            }
        })
    }

    /// The divisors and the body, with a variable for each quotient.
    fn divided(
        &mut self,
        it: &Rounded,
        definitions: &mut Vec<Formula>,
        budget: &Budget,
    ) -> Counted<(Vec<Polynomial>, Formula)> {
        let (mut variables, mut divisors) = (Vec::<usize>::new(), Vec::new());
        let own = |polynomial: &Polynomial, variables: &[usize]| {
            polynomial.renamed(|it| it.checked_sub(FIRST_QUOTIENT).map_or(it, |at| variables[at]))
        };
        for pair in &it.quotients {
            let pair = pair.each_ref().map(|part| own(part, &variables));
            let known = self.quotients.iter().find(|it| it.0 == pair).map(|it| it.1);
            let variable = known.unwrap_or_else(|| self.variable());
            if known.is_none() {
                let rest = &pair[0] - &pair[1].times(&Polynomial::variable(variable), budget)?;
                definitions.push(truncation(&pair[0], &pair[1], &rest));
                self.quotients.push((pair.clone(), variable));
            }
            variables.push(variable);
            divisors.push(pair[1].clone());
        }
        Ok((divisors, it.body.try_map(&mut |polynomial| Ok(own(polynomial, &variables)))?))
    }

    pub fn choice(&mut self, cases: Vec<Clause>, is_disequality: bool) -> Clause {
        self.choices += 1;
        Clause::Any(Rc::new(Choice { number: self.choices - 1, cases, is_disequality }))
    }

    pub fn comparison(&mut self, guard: &Guard, products: &Products) -> Clause {
        let form = products.form(&guard.polynomial);
        let above = |form: Form| Clause::AtLeastZero(form.offset(&Integer::MINUS_ONE));
        match guard.relation {
            Relation::Zero => Clause::Zero(form),
            Relation::NonNegative => Clause::AtLeastZero(form),
            Relation::Positive => above(form),
            Relation::NonZero => {
                self.choice(vec![above(form.clone()), above(form.negated())], true)
            }
        }
    }

    /// Of a formula that [`Self::plain`] has made.
    pub fn clause(&mut self, formula: &Formula, products: &Products) -> Clause {
        match formula {
            Formula::Compare(guard) => self.comparison(guard, products),
            Formula::All(parts) => {
                Clause::All(parts.iter().map(|it| self.clause(it, products)).collect())
            }
            Formula::Any(cases) => {
                let number = self.choices;
                self.choices += 1;
                let cases = cases.iter().map(|it| self.clause(it, products)).collect();
                Clause::Any(Rc::new(Choice { number, cases, is_disequality: false }))
            }
            Formula::Congruent { .. } | Formula::Rounded(_) => Clause::All([].into()),
        }
    }

    pub fn lower(
        &mut self,
        formula: &Formula,
        products: &Products,
        budget: &Budget,
    ) -> Counted<Clause> {
        budget.spend(formula.term_count())?;
        let is_plain = formula.atoms().iter().all(|it| matches!(it, Formula::Compare(_)));
        if is_plain {
            return Ok(self.clause(formula, products));
        }
        let plain = self.plain(formula, None, budget)?;
        Ok(self.clause(&plain, products))
    }
}

fn positive(polynomial: Polynomial) -> Formula {
    Guard::new(polynomial, Relation::Positive).into()
}

/// The remainder is smaller than the divisor, and has the dividend's sign.
fn truncation(dividend: &Polynomial, divisor: &Polynomial, rest: &Polynomial) -> Formula {
    let within =
        |size: &Polynomial| Formula::All(vec![positive(size - rest), positive(size + rest)]);
    let signed = |dividend: Polynomial, rest: Polynomial| {
        Formula::All(vec![Formula::nonnegative(dividend), Formula::nonnegative(rest)])
    };
    Formula::All(vec![
        Formula::Any(vec![within(divisor), within(&-divisor), Formula::zero(divisor.clone())]),
        Formula::Any(vec![signed(dividend.clone(), rest.clone()), signed(-dividend, -rest)]),
    ])
}
