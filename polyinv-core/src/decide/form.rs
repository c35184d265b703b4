//! Linear forms with integer coefficients. A product of variables counts as one more unknown.

use crate::algebra::{Field, Integer, Monomial, Polynomial};
use std::cell::RefCell;
use std::collections::BTreeMap;

/// Twice a variable's number, or one more than twice a product's.
pub(crate) type Unknown = u32;

pub(crate) fn unknown(variable: usize) -> Unknown {
    2 * variable as Unknown
}

pub(crate) fn variable_of(unknown: Unknown) -> Option<usize> {
    (unknown & 1 == 0).then_some(unknown as usize / 2)
}

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Form {
    /// Ascending, with no zero coefficient.
    pub terms: Vec<(Unknown, Integer)>,
    pub constant: Integer,
}

impl Form {
    pub fn of(unknown: Unknown) -> Self {
        Self { terms: vec![(unknown, Integer::ONE)], constant: Integer::ZERO }
    }

    pub fn variable(variable: usize) -> Self {
        Self::of(unknown(variable))
    }

    pub fn number(constant: Integer) -> Self {
        Self { terms: Vec::new(), constant }
    }

    /// The terms may come in any order, and more than once.
    pub fn new(mut terms: Vec<(Unknown, Integer)>, constant: Integer) -> Self {
        terms.sort_unstable_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 = kept.1.plus(&next.1);
            }
            is_same
        });
        terms.retain(|term| !term.1.is_zero());
        Self { terms, constant }
    }

    pub fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty() && self.constant.is_zero()
    }

    pub fn is_linear(&self) -> bool {
        self.unknowns().all(|it| variable_of(it).is_some())
    }

    pub fn as_variable(&self) -> Option<usize> {
        match self.terms.as_slice() {
            [(unknown, Integer::Small(1))] if self.constant.is_zero() => variable_of(*unknown),
            _ => None,
        }
    }

    pub fn unknowns(&self) -> impl Iterator<Item = Unknown> + Clone + '_ {
        self.terms.iter().map(|term| term.0)
    }

    #[inline(always)]
    pub fn coefficient(&self, unknown: Unknown) -> Option<&Integer> {
        for term in &self.terms {
            if term.0 >= unknown {
                return (term.0 == unknown).then_some(&term.1);
            }
        }
        None
    }

    /// The length of its longest coefficient.
    pub fn bits(&self) -> u64 {
        self.terms.iter().map(|term| term.1.bits()).max().unwrap_or(0)
    }

    /// The budget units that one pass over it costs.
    pub fn cost(&self) -> usize {
        let lead = self.terms.first().map_or(0, |term| term.1.bits());
        let words = (self.constant.bits().max(lead) / 63) as usize;
        (1 + self.terms.len()) * (1 + words * words) + 4 * words
    }

    /// `a * self + b * other`, of factors that are not zero.
    pub fn combined(&self, a: &Integer, other: &Self, b: &Integer) -> Self {
        self.combined_without(Unknown::MAX, a, other, b)
    }

    /// The same without one unknown, which `other` does not have.
    pub fn combined_without(
        &self,
        left_out: Unknown,
        a: &Integer,
        other: &Self,
        b: &Integer,
    ) -> Self {
        let constant = self.constant.times(a).plus(&other.constant.times(b));
        let (ours, theirs) = (self.terms.as_slice(), other.terms.as_slice());
        if let Some(terms) = combined_in_words(ours, theirs, (a, b), left_out) {
            return Self { terms, constant };
        }
        let (mut terms, mut i, mut j) = (Vec::with_capacity(ours.len() + theirs.len()), 0, 0);
        while i < ours.len() || j < theirs.len() {
            if j == theirs.len() || (i < ours.len() && ours[i].0 < theirs[j].0) {
                if ours[i].0 != left_out {
                    terms.push((ours[i].0, ours[i].1.times(a)));
                }
                i += 1;
            } else if i == ours.len() || theirs[j].0 < ours[i].0 {
                terms.push((theirs[j].0, theirs[j].1.times(b)));
                j += 1;
            } else {
                let sum = ours[i].1.times(a).plus(&theirs[j].1.times(b));
                if !sum.is_zero() {
                    terms.push((ours[i].0, sum));
                }
                (i, j) = (i + 1, j + 1);
            }
        }
        Self { terms, constant }
    }

    pub fn plus_times(&self, other: &Self, factor: &Integer) -> Self {
        if factor.is_zero() { self.clone() } else { self.combined(&Integer::ONE, other, factor) }
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.plus_times(other, &Integer::ONE)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus_times(other, &Integer::MINUS_ONE)
    }

    pub fn scaled(&self, factor: &Integer) -> Self {
        if factor.is_zero() {
            return Self::default();
        }
        let terms = self.terms.iter().map(|term| (term.0, term.1.times(factor))).collect();
        Self { terms, constant: self.constant.times(factor) }
    }

    pub fn negated(&self) -> Self {
        self.scaled(&Integer::MINUS_ONE)
    }

    pub fn negate(&mut self) {
        self.terms.iter_mut().for_each(|term| term.1 = term.1.negated());
        self.constant = self.constant.negated();
    }

    pub fn offset(mut self, by: &Integer) -> Self {
        self.constant = self.constant.plus(by);
        self
    }

    /// What is at least zero exactly where this is negative.
    pub fn opposite(&self) -> Self {
        self.negated().offset(&Integer::MINUS_ONE)
    }

    /// The terms that `keep` accepts, without the constant.
    pub fn part(&self, keep: impl Fn(Unknown) -> bool) -> Self {
        let terms = self.terms.iter().filter(|term| keep(term.0)).cloned().collect();
        Self { terms, constant: Integer::ZERO }
    }

    /// The greatest common divisor of the coefficients and `start`.
    pub fn divisor_with(&self, start: &Integer) -> Integer {
        let mut divisor = start.abs();
        for term in &self.terms {
            if divisor.is_one() {
                break;
            }
            divisor = term.1.gcd(&divisor);
        }
        divisor
    }

    /// The same with the constant too. That comes last, as it may be far longer than the rest.
    pub fn whole_divisor_with(&self, start: &Integer) -> Integer {
        match self.divisor_with(start) {
            divisor if divisor.is_one() => divisor,
            divisor if divisor.is_zero() => self.constant.abs(),
            divisor => divisor.gcd(&self.constant.modulo(&divisor)),
        }
    }

    pub fn content(&self) -> Integer {
        self.divisor_with(&Integer::ZERO)
    }

    /// Divided by a positive divisor of the coefficients, with the constant rounded down.
    pub fn over(mut self, divisor: &Integer) -> Self {
        if !divisor.is_one() {
            self.terms.iter_mut().for_each(|term| term.1 = term.1.floor_over(divisor));
            self.constant = self.constant.floor_over(divisor);
        }
        self
    }

    /// The form with the smallest numbers that is congruent to this, modulo a positive number.
    pub fn nearest_residues(&self, modulus: &Integer) -> Self {
        let small = |it: &Integer| it.minus(&it.nearest_over(modulus).times(modulus));
        Self::new(self.terms.iter().map(|it| (it.0, small(&it.1))).collect(), small(&self.constant))
    }

    /// The plainest form that is at least zero at the same integer points.
    pub fn tightened(self) -> Self {
        if self.is_constant() {
            return Self::number((-i64::from(self.constant.is_negative())).into());
        }
        let content = self.content();
        self.over(&content)
    }

    /// The least positive multiple that has integer coefficients.
    pub fn primitive(self) -> Self {
        let divisor = self.whole_divisor_with(&Integer::ZERO);
        if divisor.is_zero() { self } else { self.over(&divisor) }
    }

    /// A positive multiple of this, plus the multiple of `equation` that cancels `unknown`.
    pub fn without(self, unknown: Unknown, equation: &Self) -> Self {
        match self.coefficient(unknown).zip(equation.coefficient(unknown)) {
            Some((ours, theirs)) if theirs.is_negative() => {
                self.combined(&theirs.negated(), equation, ours)
            }
            Some((ours, theirs)) => self.combined(theirs, equation, &ours.negated()),
            None => self,
        }
    }

    /// With each unknown replaced by its image, all at once. One that has none stays.
    pub fn substituted<'a>(&self, image: impl Fn(Unknown) -> Option<&'a Self>) -> Self {
        let (mut terms, mut constant) =
            (Vec::with_capacity(self.terms.len() + 2), self.constant.clone());
        for (unknown, factor) in &self.terms {
            match image(*unknown) {
                Some(form) => {
                    terms.extend(form.terms.iter().map(|term| (term.0, term.1.times(factor))));
                    constant = constant.plus(&form.constant.times(factor));
                }
                None => terms.push((*unknown, factor.clone())),
            }
        }
        Self::new(terms, constant)
    }

    pub fn renamed(&self, rename: impl Fn(Unknown) -> Unknown) -> Self {
        let terms = self.terms.iter().map(|term| (rename(term.0), term.1.clone()));
        Self::new(terms.collect(), self.constant.clone())
    }
}

/// The terms of [`Form::combined_without`], if every number fits a word, as nearly all do.
#[inline(always)]
fn combined_in_words(
    mut ours: &[(Unknown, Integer)],
    mut theirs: &[(Unknown, Integer)],
    factors: (&Integer, &Integer),
    left_out: Unknown,
) -> Option<Vec<(Unknown, Integer)>> {
    use Integer::Small;
    let (&Small(a), &Small(b)) = factors else { return None };
    let mut terms = Vec::with_capacity(ours.len() + theirs.len());
    loop {
        let (unknown, value);
        (unknown, value, ours, theirs) = match (ours, theirs) {
            ([], []) => return Some(terms),
            ([(i, Small(x)), left @ ..], [(j, Small(y)), right @ ..]) if i == j => {
                (*i, x.checked_mul(a)?.checked_add(y.checked_mul(b)?)?, left, right)
            }
            ([(i, Small(x)), left @ ..], []) => (*i, x.checked_mul(a)?, left, theirs),
            ([(i, Small(x)), left @ ..], [(j, _), ..]) if i < j => {
                (*i, x.checked_mul(a)?, left, theirs)
            }
            ([], [(j, Small(y)), right @ ..]) => (*j, y.checked_mul(b)?, ours, right),
            ([(i, _), ..], [(j, Small(y)), right @ ..]) if j < i => {
                (*j, y.checked_mul(b)?, ours, right)
            }
            _ => return None,
        };
        if value != 0 && unknown != left_out {
            terms.push((unknown, Small(value)));
        }
    }
}

/// The products that have been given a number.
#[derive(Default)]
pub(crate) struct Products(RefCell<(Vec<Monomial>, BTreeMap<Monomial, Unknown>)>);

impl Products {
    /// Of a monomial that is not 1.
    pub fn unknown(&self, monomial: &Monomial) -> Unknown {
        if let Some(variable) = monomial.as_variable() {
            return unknown(variable);
        }
        let (list, numbers) = &mut *self.0.borrow_mut();
        *numbers.entry(monomial.clone()).or_insert_with(|| {
            list.push(monomial.clone());
            unknown(list.len()) - 1
        })
    }

    pub fn monomial(&self, unknown: Unknown) -> Monomial {
        match variable_of(unknown) {
            Some(variable) => Monomial::power(variable, 1),
            None => self.0.borrow().0[unknown as usize / 2].clone(),
        }
    }

    /// The form in other variables, also inside its products.
    pub fn renamed(&self, form: &Form, rename: impl Fn(usize) -> usize) -> Form {
        form.renamed(|it| match variable_of(it) {
            Some(variable) => unknown(rename(variable)),
            None => self.unknown(&self.monomial(it).renamed(&rename)),
        })
    }

    /// Whether `test` accepts every variable in the unknown.
    pub fn has_only(&self, unknown: Unknown, test: impl Fn(usize) -> bool) -> bool {
        match variable_of(unknown) {
            Some(variable) => test(variable),
            None => self.monomial(unknown).powers().all(|power| test(power.0)),
        }
    }

    /// The polynomial if its coefficients are integers, and otherwise a positive multiple whose are.
    pub fn form(&self, polynomial: &Polynomial) -> Form {
        if polynomial.terms().any(|term| !term.1.is_integer()) {
            return self.form(&polynomial.scaled(&polynomial.content().inverse()));
        }
        let terms = polynomial.terms().filter(|term| term.0.degree() > 0);
        Form::new(
            terms.map(|(monomial, it)| (self.unknown(monomial), Integer::of(it))).collect(),
            Integer::of(&polynomial.constant_term()),
        )
    }

    pub fn polynomial(&self, form: &Form) -> Polynomial {
        let terms = form.terms.iter().map(|term| (self.monomial(term.0), term.1.to_rational()));
        Polynomial::from_terms(terms.chain([(Monomial::ONE, form.constant.to_rational())]))
    }
}
