//! Proof obligations in SMT-LIB 2. Variables are `x0`, `x1` and so on; users' names appear only in
//! comments.

pub(crate) mod horn;
mod integers;

use crate::algebra::{Field, Polynomial, Rational};
use crate::invariants::Proof;
use crate::model::{Guard, Model, Relation};

impl Proof {
    /// A script with one `(check-sat)` for each step of the proof, which was made for `model`. The
    /// proof is right if every answer is `unsat`.
    pub fn to_smtlib(&self, model: &Model) -> String {
        if let Some(argument) = &self.integers {
            return integers::script(argument, model);
        }
        let zero = |polynomial: &Polynomial| Guard::new(polynomial.clone(), Relation::Zero);
        let mut script = String::new();
        let mut add = |title: String,
                       names: &[String],
                       premises: &[Guard],
                       goal: &Polynomial,
                       images: &[Polynomial]| {
            script += &comment(&title);
            for (index, name) in names.iter().enumerate() {
                script += &comment(&format!("x{index} is {name}"));
            }
            // The solver makes the substitution, so that it checks ours.
            let image =
                |variable: usize| images.get(variable).map_or_else(|| format!("x{variable}"), term);
            let width = images.iter().map(Polynomial::width).fold(names.len(), usize::max);
            script += &query(
                width,
                premises,
                &[format!("(not (= {} 0.0))", term_in(goal, ".0", &image))],
            );
            script += "(reset)\n";
        };
        for (index, transition) in model.transitions.iter().enumerate() {
            let Some(to) = transition.to else { continue };
            let known = transition.from.map_or(&[][..], |from| &self.facts[from.0]);
            let guards = transition.guards.iter().filter(|guard| !guard.is_inequality()).cloned();
            let premises: Vec<_> = known.iter().map(zero).chain(guards).collect();
            for fact in &self.facts[to.0] {
                let target = model.location(to);
                let title = format!(
                    "transition {index} gives {} == 0 at {}",
                    fact.to_text(&target.variables),
                    target.name
                );
                add(title, model.names(transition.from), &premises, fact, &transition.updates);
            }
        }
        for (at, conclusion) in
            self.conclusions.iter().filter(|(at, c)| !self.facts[at.0].contains(c))
        {
            let location = model.location(*at);
            let title = format!(
                "{} == 0 follows at {}",
                conclusion.to_text(&location.variables),
                location.name
            );
            add(
                title,
                &location.variables,
                &self.facts[at.0].iter().map(zero).collect::<Vec<_>>(),
                conclusion,
                &[],
            );
        }
        script
    }
}

/// One line of comment, whatever `text` holds.
pub(crate) fn comment(text: &str) -> String {
    format!(
        "; {}\n",
        text.replace(|c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}'), " ")
    )
}

/// Asks whether real numbers satisfy all the guards and the further assertions.
pub(crate) fn query(variables: usize, guards: &[Guard], further: &[String]) -> String {
    let mut script = String::from("(set-logic QF_NRA)\n");
    for index in 0..guards.iter().map(|guard| guard.polynomial.width()).fold(variables, usize::max)
    {
        script += &format!("(declare-const x{index} Real)\n");
    }
    let comparison =
        |guard: &Guard| format!("({} {} 0.0)", operator(guard.relation), term(&guard.polynomial));
    for assertion in guards.iter().map(comparison).chain(further.iter().cloned()) {
        script += &format!("(assert {assertion})\n");
    }
    script + "(check-sat)\n"
}

fn operator(relation: Relation) -> &'static str {
    match relation {
        Relation::Zero => "=",
        Relation::NonZero => "distinct",
        Relation::Positive => ">",
        Relation::NonNegative => ">=",
    }
}

fn term(polynomial: &Polynomial) -> String {
    term_in(polynomial, ".0", &|variable| format!("x{variable}"))
}

/// `suffix` makes a numeral real, or is empty.
fn term_in(polynomial: &Polynomial, suffix: &str, variable: &dyn Fn(usize) -> String) -> String {
    let products = polynomial.terms().rev().map(|(monomial, coefficient)| {
        let factors = monomial
            .powers()
            .flat_map(|(index, exponent)| std::iter::repeat_n(variable(index), exponent as usize));
        let scale = (!coefficient.is_one()).then(|| number(coefficient, suffix));
        apply("*", &format!("1{suffix}"), scale.into_iter().chain(factors).collect())
    });
    apply("+", &format!("0{suffix}"), products.collect())
}

fn apply(operator: &str, unit: &str, operands: Vec<String>) -> String {
    match operands.as_slice() {
        [] => unit.to_owned(),
        [only] => only.clone(),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}

fn number(value: &Rational, suffix: &str) -> String {
    if value.is_negative() {
        format!("(- {})", number(&value.abs(), suffix))
    } else if value.is_integer() {
        format!("{value}{suffix}")
    } else {
        format!("(/ {}.0 {}.0)", value.numerator(), value.denominator())
    }
}
