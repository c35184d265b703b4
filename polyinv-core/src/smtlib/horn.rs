//! A model of integers, and goals at some of its locations, as constrained Horn clauses.

use super::integers::write;
use super::{apply, comment, term_in};
use crate::budget::{Budget, Counted};
use crate::decide::Lowering;
use crate::model::{Formula, Model, Transition};

const START: &str = "(set-logic HORN)\n";
const END: &str = "(check-sat)\n(reset)\n";

/// A script that no solver satisfies, with the reason.
pub(crate) fn unsatisfiable(reason: &str) -> String {
    format!("{START}{}(assert false)\n{END}", comment(reason))
}

/// A script that is satisfiable exactly if each goal holds at its location, which no transition
/// leaves. The goals have only comparisons.
pub(crate) fn script(
    model: &Model,
    goals: &[(usize, Formula)],
    budget: &Budget,
) -> Counted<String> {
    let mut script = START.to_owned();
    for (id, location) in model.locations().filter(|it| goals.iter().all(|goal| goal.0 != it.0.0)) {
        script += &comment(&format!(
            "p{} is {}, over {}",
            id.0,
            location.name,
            location.variables.join(", ")
        ));
        script += &format!(
            "(declare-fun p{} ({}) Bool)\n",
            id.0,
            vec!["Int"; location.variables.len()].join(" ")
        );
    }
    for transition in &model.transitions {
        script += &clause(model, transition, goals, budget)?;
    }
    Ok(script + END)
}

fn clause(
    model: &Model,
    transition: &Transition,
    goals: &[(usize, Formula)],
    budget: &Budget,
) -> Counted<String> {
    let Some(to) = transition.to else { return Ok(String::new()) };
    let (sources, own) =
        (model.names(transition.from).len(), |variable: usize| format!("x{variable}"));
    let mut lowering = Lowering::new(sources + transition.fresh);
    let guards = transition.guards.iter().cloned().map(Formula::from);
    let mut premises: Vec<_> = guards.chain(transition.conditions.iter().cloned()).collect();
    let images = lowering.images(&transition.updates, &mut premises);
    let call = |location: usize, arguments: Vec<String>| match arguments.is_empty() {
        true => format!("p{location}"),
        false => format!("(p{location} {})", arguments.join(" ")),
    };
    let mut body =
        Vec::from_iter(transition.from.map(|it| call(it.0, (0..sources).map(own).collect())));
    for premise in &premises {
        body.push(write(&lowering.plain(premise, None, budget)?, &own));
    }
    let image = |variable: usize| term_in(&images[variable], "", &own);
    let head = match goals.iter().find(|it| it.0 == to.0) {
        Some((_, goal)) => {
            body.push(format!("(not {})", write(goal, &image)));
            "false".to_owned()
        }
        None => call(to.0, (0..images.len()).map(image).collect()),
    };
    // A quantifier needs a variable.
    let variables: String = (0..lowering.width.max(1)).map(|it| format!("(x{it} Int)")).collect();
    Ok(format!("(assert (forall ({variables}) (=> {} {head})))\n", apply("and", "true", body)))
}
