//! The library's questions about integers, and the evidence for their answers.

use crate::evidence::emit;
use crate::facts::{FILES, facts_file};
use crate::support::{Random, Scratch};
use polyinv_core::algebra::Rational;
use polyinv_core::certificate::{Certificate, Flaw};
use polyinv_core::model::{Formula, LocationId, Model, ModelError, Transition};
use polyinv_core::{Budget, Decision, Proof, find_facts, find_measure, prove_formula};
use serde_json::{Value, json};

fn certified(proof: &Proof, model: &Model) -> Certificate {
    let certificate = proof.certificate(model, &Budget::default()).unwrap();
    let stored: Certificate =
        serde_json::from_str(&serde_json::to_string(&certificate).unwrap()).unwrap();
    assert_eq!((stored.check(), &stored), (Ok(()), &certificate));
    stored
}

/// `for cell in 0.. { col += 1; if col >= width { col = 0; row += 1 } }`
fn carry() -> (Model, LocationId) {
    let mut model = Model::new();
    let head = model.add_location("head", ["cell", "row", "col", "width"]);
    model
        .start(head)
        .when("width > 0")
        .set("cell", "0")
        .set("row", "0")
        .set("col", "0")
        .add()
        .unwrap();
    model
        .step(head, head)
        .when("col + 1 < width")
        .set("cell", "cell + 1")
        .set("col", "col + 1")
        .add()
        .unwrap();
    let carry = model.step(head, head).when("col + 1 >= width").set("cell", "cell + 1");
    carry.set("col", "0").set("row", "row + 1").add().unwrap();
    (model, head)
}

/// Two counters, of which the inner one moves the outer one on.
fn nest() -> (Model, LocationId) {
    let mut model = Model::new();
    let [outer, inner] = ["outer", "inner"].map(|name| model.add_location(name, ["i", "n"]));
    model.start(outer).set("i", "0").add().unwrap();
    model.step(outer, inner).when("i < n").set("i", "i + 1").add().unwrap();
    model
        .step(inner, inner)
        .when("i < n && (i == 0 (mod 3) || i > 9)")
        .set("i", "i + 1")
        .add()
        .unwrap();
    model.step(inner, outer).add().unwrap();
    (model, outer)
}

fn decide(model: &Model, at: LocationId, text: &str) -> Decision {
    prove_formula(
        model,
        at,
        &Formula::parse(text, model.location(at).variables()).unwrap(),
        &Budget::new(5_000_000),
    )
}

#[test]
fn a_bound_gives_an_equation_and_both_have_a_certificate() {
    let (model, head) = carry();
    let found = find_facts(&model, &Budget::default());
    for text in ["col < width", "cell == row*width + col"] {
        assert!(found.at(head).texts().iter().any(|it| it == text), "{:?}", found.at(head));
    }
    assert_eq!(
        certified(found.proof(), &model).formulas().count(),
        found.at(head).formulas().len()
    );
}

#[test]
fn a_formula_is_proved_or_refuted_by_a_run_that_obeys_the_guards() {
    let (model, head) = carry();
    let Decision::Proved(proof) =
        decide(&model, head, "row == cell / width && col == cell % width")
    else {
        panic!()
    };
    certified(&proof, &model);
    let Decision::Refuted(run) = decide(&model, head, "row < 2 || col < 3") else { panic!() };
    let (_, last) = run.states().last().unwrap();
    assert!(last[1] >= 2.into() && last[2] >= 3.into() && last[2] < last[3], "{run:?}");
    assert_eq!(last[0], Rational::from(run.states().len() as i64 - 1));
}

#[test]
fn a_measure_counts_whole_rounds() {
    let (model, outer) = nest();
    let measure = find_measure(&model, outer, &Budget::default()).unwrap().unwrap();
    assert_eq!(measure.texts(), ["n - i"]);
    assert_eq!(
        certified(measure.proof(), measure.model()).measure(),
        Some((outer, measure.parts()))
    );
    let (endless, head) = carry();
    assert!(find_measure(&endless, head, &Budget::default()).unwrap().is_none());
}

#[test]
fn no_budget_gives_no_answer() {
    let (model, head) = nest();
    assert!(find_facts(&model, &Budget::new(10)).at(head).is_cut_short());
    assert!(find_measure(&model, head, &Budget::new(10)).is_err());
    let claim = Formula::parse("i >= 0", &["i", "n"]).unwrap();
    assert!(matches!(prove_formula(&model, head, &claim, &Budget::new(10)), Decision::Unknown));
}

#[test]
fn only_a_model_with_conditions_needs_format_2() {
    for ((model, _), format) in [(carry(), 1), (nest(), 2)] {
        let stored = serde_json::to_value(&model).unwrap();
        assert_eq!(
            (&stored["format"], serde_json::from_value::<Model>(stored.clone()).unwrap()),
            (&json!(format), model)
        );
    }
    let stray = Transition::new(None, None, 0, Vec::new(), Vec::new())
        .when(Formula::parse("x / 2 < 0", &["x"]).unwrap());
    assert_eq!(Model::new().add_transition(stray), Err(ModelError::VariableOutOfRange(0)));
}

/// Models with small numbers, any shape of graph, fractions and products.
fn random_model(random: &mut Random) -> Model {
    let (mut model, names) = (Model::new(), ["x", "y", "z"]);
    let all: Vec<_> = (0..=random.below(3)).map(|_| model.add_location("", names)).collect();
    let value = |random: &mut Random| {
        let [a, b] = [(); 2].map(|()| random.pick(&["x", "y", "z", "f"]));
        let shape = random.pick(&[
            "A + K", "A + K", "A - K", "A + B", "A - B", "K", "2*A", "A/2", "A*B", "K - A",
        ]);
        shape.replace('A', a).replace('B', b).replace('K', &random.below(4).to_string())
    };
    model
        .start(all[0])
        .when("0 <= z && z <= 3")
        .set("x", "0")
        .set("y", random.pick(&["1", "z"]))
        .add()
        .unwrap();
    for _ in 0..2 + random.below(4) {
        let mut step =
            model.step(random.pick(&all), random.pick(&all)).fresh("f").when("-1 <= f && f <= 2");
        for _ in 0..random.below(3) {
            let shape = random.pick(&[
                "A < B",
                "A <= B",
                "A == B",
                "A != B",
                "A == B (mod 3)",
                "A > 5 || B < 0",
            ]);
            step = step.when(&shape.replace('A', random.pick(&names)).replace('B', &value(random)));
        }
        let changed = random.pick(&names);
        step.set(random.pick(&names), &value(random))
            .set(changed, &format!("{changed} + 1"))
            .add()
            .unwrap();
    }
    model
}

#[test]
fn the_facts_of_random_models_hold_on_their_runs_and_have_certificates() {
    let mut evaluated = 0;
    for seed in 0..150 {
        let mut random = Random(seed);
        let model = random_model(&mut random);
        let found = find_facts(&model, &Budget::new(3_000_000));
        certified(found.proof(), &model);
        let (mut at, mut values) = (None, Vec::<Rational>::new());
        for _ in 0..600 {
            let step = &model.transitions()[random.below(model.transitions().len())];
            let point = [
                values.clone(),
                (0..step.fresh()).map(|_| (random.below(5) as i64 - 1).into()).collect(),
            ]
            .concat();
            let holds = |it: &Formula| it.holds(&|variable| point[variable].clone());
            if step.source() != at
                || !step.conditions().iter().all(holds)
                || !step.guards().iter().all(|it| holds(&it.clone().into()))
            {
                (at, values) =
                    if random.below(60) == 0 { (None, Vec::new()) } else { (at, values) };
                continue;
            }
            let next: Vec<_> = step
                .updates()
                .iter()
                .map(|it| it.evaluate(|variable| point[variable].clone()))
                .collect();
            if next.iter().all(|it| it.is_integer() && it.numerator().bits() < 200) {
                (at, values) = (step.target(), next);
                for fact in found.at(at.unwrap()).formulas() {
                    assert!(
                        fact.holds(&|variable| values[variable].clone()),
                        "seed {seed}: {fact:?} at {values:?}"
                    );
                    evaluated += 1;
                }
            }
        }
    }
    assert!(evaluated > 10_000, "{evaluated}");
}

#[test]
fn every_fact_and_measure_in_the_corpus_has_a_certificate_that_checks() {
    let (mut formulas, mut measures) = (0, 0);
    for name in FILES {
        for line in emit(&facts_file(name), "certificate", &["--termination"]).lines() {
            let certificate: Certificate = serde_json::from_str(line).unwrap();
            assert_eq!(certificate.check(), Ok(()), "{name}");
            formulas += certificate.formulas().count();
            measures += usize::from(certificate.measure().is_some());
        }
    }
    assert!(formulas > 200 && measures > 60, "{formulas}, {measures}");
}

/// The pointer to each number and each list in a document.
fn pointers(value: &Value, at: &str, all: &mut Vec<String>) {
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(name, it)| pointers(it, &format!("{at}/{name}"), all))
        }
        Value::Array(items) => items
            .iter()
            .enumerate()
            .for_each(|(index, it)| pointers(it, &format!("{at}/{index}"), all)),
        _ => {}
    }
    all.push(at.to_owned());
}

#[test]
fn no_change_to_one_place_makes_the_checker_accept_a_false_bound_or_measure() {
    let (model, outer) = nest();
    let measure = find_measure(&model, outer, &Budget::default()).unwrap().unwrap();
    let honest = serde_json::to_value(certified(measure.proof(), measure.model())).unwrap();
    let check =
        |value: &Value| serde_json::from_value::<Certificate>(value.clone()).map(|it| it.check());
    // Without the first step's increment, the loop need not end.
    let mut forged = honest.clone();
    *forged.pointer_mut("/model/transitions/1/updates/0").unwrap() = json!([["1", [[0, 1]]]]);
    assert_eq!(check(&forged).unwrap(), Err(Flaw::Transition(1)));
    let mut all = Vec::new();
    pointers(&forged["integers"], "/integers", &mut all);
    assert!(all.len() > 300);
    for (pointer, value) in all.iter().flat_map(|it| {
        [json!([]), json!(null), json!(0), json!(1), json!("0"), json!("-1"), json!("1/2")]
            .map(|value| (it, value))
    }) {
        let mut changed = forged.clone();
        *changed.pointer_mut(pointer).unwrap() = value;
        assert!(!matches!(check(&changed), Ok(Ok(()))), "{pointer} in {changed}");
    }
}

#[test]
fn the_core_finds_the_facts_of_an_emitted_model() {
    let source = "fn f(n: usize) { let mut at = 0; while at < n { at += (n - at).min(4); } }";
    let model: Model = serde_json::from_str(&emit(source, "integer-model", &[])).unwrap();
    let (head, _) = model.locations().next().unwrap();
    assert!(
        find_facts(&model, &Budget::default()).at(head).texts().contains(&"at <= n".to_owned())
    );
    assert!(emit(source, "model", &[]).lines().all(|it| it.starts_with("{\"format\":1,")));
}

#[test]
#[ignore = "needs z3"]
fn z3_confirms_the_obligations_of_the_facts_and_measures() {
    let script = emit(&facts_file("kinds.rs"), "smtlib", &["--termination"]);
    let scratch = Scratch::with(&[
        ("true.smt2", &script),
        ("false.smt2", &script.replace("(+ x1 1)", "(+ x1 2)")),
    ]);
    assert!(script.matches("QF_LIA").count() > 500);
    assert_eq!(
        scratch.run("z3", &["-T:200", "true.smt2"]).stdout,
        "unsat\n".repeat(script.matches("(check-sat)").count())
    );
    assert!(
        scratch.run("z3", &["-T:200", "false.smt2"]).stdout.lines().any(|answer| answer == "sat")
    );
}
