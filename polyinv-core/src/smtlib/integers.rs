//! The obligations of a proof about integers. A congruence or a quotient brings in a new variable.

use super::{apply, comment, operator, term_in};
use crate::algebra::Polynomial;
use crate::bounds::{Argument, Obligations, Subject};
use crate::budget::{Budget, Counted};
use crate::decide::{Products, Solver};
use crate::model::{Formula, Model};

/// If the obligations are too large to write, it is one query that no solver calls `unsat`.
pub(super) fn script(argument: &Argument, model: &Model) -> String {
    let budget = Budget::default();
    let all = argument
        .obligations(model, &budget)
        .and_then(|all| all.iter().map(|it| queries(it, model, &budget)).collect());
    all.unwrap_or_else(|_| {
        comment("the obligations are too large to write")
            + "(set-logic QF_LIA)\n(check-sat)\n(reset)\n"
    })
}

fn title(subject: &Subject, model: &Model) -> String {
    let target = |index: usize| model.transitions[index].to.map(|it| model.location(it));
    match *subject {
        Subject::Step(index, fact) => target(index).map(|it| {
            format!("transition {index} gives {} at {}", fact.to_text(&it.variables), it.name)
        }),
        Subject::Descent(index) => {
            target(index).map(|it| format!("transition {index} lowers the measure of {}", it.name))
        }
        Subject::Conclusion(at, formula) => Some(model.location(at))
            .map(|it| format!("{} follows at {}", formula.to_text(&it.variables), it.name)),
    }
    .unwrap_or_default()
}

fn queries(it: &Obligations, model: &Model, budget: &Budget) -> Counted<String> {
    let (mut lowering, own) = (it.lowering.clone(), |variable: usize| format!("x{variable}"));
    let premises = it
        .premises
        .iter()
        .map(|premise| lowering.plain(premise, None, budget))
        .collect::<Counted<Vec<_>>>()?;
    let (names, mut script) = (model.names(it.source), String::new());
    for (subject, goal) in &it.goals {
        let (mut lowering, mut is_linear) = (lowering.clone(), true);
        let negation = lowering.plain(
            goal,
            Some(&mut |value, modulus| witness(it, names.len(), value, modulus, budget)),
            budget,
        )?;
        let mut note = |polynomial: &Polynomial| is_linear &= polynomial.degree() <= 1;
        premises.iter().chain([&negation]).for_each(|formula| formula.each_polynomial(&mut note));
        let negation = match subject {
            // The solver makes the substitution, so that it checks ours.
            Subject::Step(_, fact)
                if fact.atoms().iter().all(|it| matches!(it, Formula::Compare(_))) =>
            {
                fact.each_polynomial(&mut note);
                fact.variables().into_iter().for_each(|variable| note(&it.images[variable]));
                format!(
                    "(not {})",
                    write(fact, &|variable| term_in(&it.images[variable], "", &own))
                )
            }
            _ => write(&negation, &own),
        };
        script += &comment(&title(subject, model));
        names
            .iter()
            .enumerate()
            .for_each(|(index, name)| script += &comment(&format!("x{index} is {name}")));
        script += if is_linear { "(set-logic QF_LIA)\n" } else { "(set-logic QF_NIA)\n" };
        (0..lowering.width).for_each(|index| script += &format!("(declare-const x{index} Int)\n"));
        for assertion in premises.iter().map(|premise| write(premise, &own)).chain([negation]) {
            script += &format!("(assert {assertion})\n");
        }
        // In a new scope z3 starts with its arithmetic solver. Without one, large constants can stall it.
        script += if is_linear { "" } else { "(push 1)\n" };
        script += "(check-sat)\n(reset)\n";
    }
    Ok(script)
}

/// No solver finds the multiple of a variable modulus by itself.
fn witness(
    it: &Obligations,
    sources: usize,
    value: &Polynomial,
    modulus: &Polynomial,
    budget: &Budget,
) -> Counted<Polynomial> {
    let products = Products::default();
    let mut premises = Solver::new(&products, it.lowering.clone());
    it.premises.iter().try_for_each(|premise| premises.assume_formula(premise, budget))?;
    premises.prepare(sources, budget)?;
    premises.find_equations(budget)?;
    premises.witness(value, modulus, budget)
}

/// Of a formula that has only comparisons.
pub(super) fn write(formula: &Formula, variable: &dyn Fn(usize) -> String) -> String {
    let each = |parts: &[Formula]| parts.iter().map(|part| write(part, variable)).collect();
    match formula {
        Formula::Compare(guard) => {
            let is_whole = guard.polynomial.terms().all(|term| term.1.is_integer());
            let whole = if is_whole { guard.clone() } else { guard.normalized() };
            format!("({} {} 0)", operator(guard.relation), term_in(&whole.polynomial, "", variable))
        }
        Formula::Any(cases) => apply("or", "false", each(cases)),
        Formula::All(parts) => apply("and", "true", each(parts)),
        Formula::Congruent { .. } | Formula::Rounded(_) => "true".to_owned(),
    }
}
