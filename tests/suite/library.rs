//! The core's API, with no Rust source.

use crate::support::Random;
use polyinv_core::algebra::{Field, Polynomial, Rational};
use polyinv_core::model::{LocationId, Model, ModelError, Transition};
use polyinv_core::{
    Budget, Completeness, Decision, Degree, Missing, conserved_quantities, find_invariants,
    parametric, prove,
};

/// A loop of one location and one step. An empty start is a free one.
pub fn simple(variables: &[&str], starts: &[&str], updates: &[&str]) -> (Model, LocationId) {
    let mut model = Model::new();
    let head = model.add_location("head", variables.iter().copied());
    variables
        .iter()
        .zip(starts)
        .fold(model.start(head), |start, (name, value)| start.set(name, value))
        .add()
        .unwrap();
    variables
        .iter()
        .zip(updates)
        .fold(model.step(head, head), |step, (name, value)| step.set(name, value))
        .add()
        .unwrap();
    (model, head)
}

const EXAMPLE_2: [&str; 2] = ["10*x - 8*y", "6*x - 4*y"];
const XYZ: [&str; 3] = ["x", "y", "z"];

#[test]
fn a_candidate_that_fails_late_is_dropped() {
    let roots: Vec<_> = (0..100).map(|root| format!("(i - {root})")).collect();
    let (model, head) = simple(
        &["i", "x", "j"],
        &["0", "0", "0"],
        &["i + 1", &format!("x + {}", roots.join("*")), "j + 2"],
    );
    let found = find_invariants(&model, Degree::AtMost(1), &Budget::default());
    assert_eq!(found.at(head).equations(), ["j == 2*i"]);
    assert_eq!(found.at(head).completeness(), Completeness::Complete);
}

#[test]
fn a_false_candidate_that_no_sample_refutes_is_never_reported() {
    // A jump meets the first guard. The second is beyond the sampler's exact values.
    for (guard, completeness) in [
        ("i == 1000000000000", Completeness::Complete),
        ("i == 1000000000000000000000000", Completeness::Undecided),
    ] {
        let mut model = Model::new();
        let head = model.add_location("head", ["i", "j", "x"]);
        model.start(head).set("i", "0").set("j", "0").set("x", "0").add().unwrap();
        model.step(head, head).set("i", "i + 1").set("j", "j + 3").add().unwrap();
        model.step(head, head).when(guard).set("x", "1").add().unwrap();
        let found = find_invariants(&model, Degree::AtMost(1), &Budget::default());
        assert_eq!(found.at(head).equations(), ["j == 3*i"]);
        assert_eq!(found.at(head).completeness(), completeness);
    }
}

#[test]
fn a_step_that_is_a_multiple_of_our_own_prime_is_seen() {
    let is_prime = |n: &u64| (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
    for prime in (0..=0x0f3a_5c15).rev().filter(is_prime).take(3) {
        let (model, head) = simple(&["x", "y"], &["0", "0"], &[&format!("x + {prime}"), "y + 1"]);
        let found = find_invariants(&model, Degree::AtMost(2), &Budget::default());
        assert_eq!(found.at(head).equations(), [format!("x == {prime}*y")]);
        assert_eq!(found.at(head).completeness(), Completeness::Complete);
    }
}

#[test]
fn no_budget_is_never_read_as_no_invariant() {
    let (model, head) = simple(&["i", "s"], &["0", "0"], &["i + 1", "s + i"]);
    for units in [0, 10, 100, 1000, 10_000, 100_000] {
        let found = find_invariants(&model, Degree::AtMost(2), &Budget::new(units));
        let is_whole = found.at(head).equations() == ["2*s == i^2 - i"];
        assert!(
            is_whole
                || (found.at(head).equations().is_empty()
                    && found.at(head).completeness() != Completeness::Complete),
            "{units}"
        );
    }
}

#[test]
fn claims_are_decided_even_where_they_are_not_inductive() {
    let (model, head) = simple(&XYZ, &["0", "1", "0"], &["x + y", "y + 2", "z + 1"]);
    let decide =
        |text| prove(&model, head, &Polynomial::parse(text, &XYZ).unwrap(), &Budget::default());
    assert!(matches!(decide("x - z^2"), Decision::Proved(_)));
    assert!(matches!(decide("x^5 - z^10"), Decision::Proved(_)));
    let Decision::Refuted(run) = decide("x - z") else { panic!("not refuted") };
    assert_eq!(run.states().last().unwrap().1, [4, 5, 2].map(Rational::from));
}

#[test]
fn example_two_has_four_cases() {
    let (model, head) = simple(&["x", "y"], &[], &EXAMPLE_2);
    let found = parametric(&model, head, 2, &Budget::default());
    assert_eq!(
        found.cases().iter().map(|case| case.basis().len()).collect::<Vec<_>>(),
        [5, 3, 3, 1]
    );
}

fn rank(mut rows: Vec<Vec<Rational>>) -> usize {
    let Some(pivot) = rows.pop() else { return 0 };
    let Some(column) = pivot.iter().position(|entry| !entry.is_zero()) else { return rank(rows) };
    let clear = |row: Vec<Rational>| {
        row.iter()
            .zip(&pivot)
            .map(|(a, b)| a.times(&pivot[column]).plus(&b.times(&row[column]).negated()))
            .collect()
    };
    1 + rank(rows.into_iter().map(clear).collect())
}

#[test]
fn the_matrix_and_the_cases_agree_with_each_fixed_start() {
    let (budget, mut random) = (Budget::new(u64::MAX), Random(5));
    for updates in [EXAMPLE_2, ["y", "x + y"], ["2*x", "4*y"], ["x + 1", "y + x"], ["-y", "x"]] {
        let (model, head) = simple(&["x", "y"], &[], &updates);
        let found = parametric(&model, head, 2, &Budget::default());
        assert_eq!(found.missing(), None, "{updates:?}");
        let drawn: Vec<_> =
            (0..12).map(|_| [(); 2].map(|()| random.below(41) as i64 - 20)).collect();
        for start in [[0, 0], [1, 1], [4, 3], [-8, -6], [0, 5], [7, 0]].into_iter().chain(drawn) {
            let at_start =
                |polynomial: &Polynomial| polynomial.evaluate(|variable| start[variable].into());
            let (fixed, _) =
                simple(&["x", "y"], &[&start[0].to_string(), &start[1].to_string()], &updates);
            let dimension =
                find_invariants(&fixed, Degree::AtMost(2), &budget).at(head).dimension();
            let matrix: Vec<Vec<_>> =
                found.matrix().iter().map(|row| row.iter().map(at_start).collect()).collect();
            assert_eq!(6 - rank(matrix.clone()), dimension, "{updates:?} from {start:?}");
            let mut cases = found.cases().iter().filter(|case| {
                case.zero().iter().all(|it| at_start(it).is_zero())
                    && !case.nonzero().iter().any(|it| at_start(it).is_zero())
            });
            let (Some(case), None) = (cases.next(), cases.next()) else {
                panic!("{start:?} is not in exactly one case of {updates:?}")
            };
            let images = [
                Polynomial::variable(0),
                Polynomial::variable(1),
                Polynomial::integer(start[0]),
                Polynomial::integer(start[1]),
            ];
            let mut vectors = Vec::new();
            for invariant in case.basis().iter().map(|it| it.compose(&images, &budget).unwrap()) {
                assert!(matches!(prove(&fixed, head, &invariant, &budget), Decision::Proved(_)));
                let vector: Vec<_> = found
                    .monomials()
                    .iter()
                    .map(|m| {
                        invariant
                            .terms()
                            .find(|term| term.0 == m)
                            .map_or(Rational::ZERO, |term| term.1.clone())
                    })
                    .collect();
                assert!(matrix.iter().all(|row| {
                    row.iter()
                        .zip(&vector)
                        .fold(Rational::ZERO, |sum, (a, b)| sum.plus(&a.times(b)))
                        .is_zero()
                }));
                vectors.push(vector);
            }
            assert_eq!((vectors.len(), rank(vectors)), (dimension, dimension));
        }
    }
}

#[test]
fn a_matrix_beyond_the_budget_leaves_the_generic_invariants() {
    let (model, head) = simple(&XYZ, &[], &["2*x + y^2 + z", "2*y - y^2 + 2*z", "1 - z"]);
    let found = parametric(&model, head, 2, &Budget::new(20_000_000));
    assert_eq!(found.missing(), Some(Missing::Matrix));
    assert_eq!(
        found.generic(),
        [Polynomial::parse("z^2 - c^2 - z + c", &["x", "y", "z", "a", "b", "c"]).unwrap()]
    );
}

#[test]
fn each_trace_map_conserves_one_cubic() {
    for (updates, quantity) in [
        (["y", "z", "2*y*z - x"], "x^2 + y^2 + z^2 - 2*x*y*z"),
        (["y", "2*x*z - y", "4*x*y*z - 2*x^2 - 2*y^2 + 1"], "y + 2*x*z - 4*x^2*y"),
        (
            ["1 + x + y + x*y - z", "x", "y"],
            "x + y + z - x^2 + x*y + x*z - y^2 + y*z - z^2 + x*y*z",
        ),
    ] {
        let (model, head) = simple(&XYZ, &[], &updates);
        let at = |degree| conserved_quantities(&model, head, degree, &Budget::default()).unwrap();
        assert_eq!((at(2), at(3)), (Vec::new(), vec![Polynomial::parse(quantity, &XYZ).unwrap()]));
        assert_eq!(at(6), at(3));
    }
}

#[test]
fn a_bad_transition_is_refused_with_its_cause() {
    let (mut model, head) = simple(&["x"], &[], &["x"]);
    assert_eq!(
        model.step(head, head).set("y", "1").add(),
        Err(ModelError::UnknownVariable("y".to_owned()))
    );
    assert_eq!(
        model.step(head, head).set("x", "x + w").add().unwrap_err().to_string(),
        "in `x + w`: unknown name `w` (at byte 4)"
    );
    assert_eq!(
        model.add_transition(Transition::new(None, Some(head), 0, Vec::new(), Vec::new())),
        Err(ModelError::UpdateCount(1))
    );
    assert_eq!(
        model.add_transition(Transition::new(
            None,
            Some(head),
            0,
            Vec::new(),
            vec![Polynomial::variable(0)]
        )),
        Err(ModelError::VariableOutOfRange(0))
    );
}

#[test]
fn a_model_of_format_one_opens_and_a_damaged_one_does_not() {
    let stored = r#"{"format":1,"locations":[{"name":"head","variables":["x"]}],"transitions":[{"from":null,"to":0,"fresh":0,"guards":[],"updates":[[["-1/2",[]]]]},{"from":0,"to":0,"fresh":1,"guards":[{"relation":"nonzero","polynomial":[["1",[[0,1]]]]}],"updates":[[["3",[[0,2],[1,1]]]]]}]}"#;
    let mut model = Model::new();
    let head = model.add_location("head", ["x"]);
    model.start(head).set("x", "-1/2").add().unwrap();
    model.step(head, head).fresh("q").when("x != 0").set("x", "3*x^2*q").add().unwrap();
    assert_eq!(serde_json::from_str::<Model>(stored).unwrap(), model);
    assert_eq!(serde_json::to_string(&model).unwrap(), stored);
    for (good, bad) in [
        ("\"format\":1", "\"format\":3"),
        ("\"to\":0", "\"to\":7"),
        ("-1/2", "1/0"),
        ("[0,2]", "[0,200]"),
        ("[1,1]", "[2,1]"),
        ("\"fresh\":1", "\"fresh\":18446744073709551615"),
    ] {
        assert!(serde_json::from_str::<Model>(&stored.replace(good, bad)).is_err(), "{bad}");
    }
}
