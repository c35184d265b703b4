//! Each goal needs another way of proposing, has a certificate, and has a twin that is false.

use super::argue;
use crate::budget::Budget;
use crate::model::{Formula, Model};

/// A test, and the values that it gives the variables.
type Way<'a> = (&'a str, &'a [&'a str]);

fn check(names: &[&str], start: Way, rounds: &[Way], [goal, twin]: [&str; 2]) {
    let mut model = Model::new();
    let head = model.add_location("head", names.iter().copied());
    for (at, (test, values)) in [&start].into_iter().chain(rounds).enumerate() {
        let way = if at == 0 { model.start(head).fresh("k") } else { model.step(head, head) };
        let set = names.iter().zip(*values).fold(way.when(test), |way, it| way.set(it.0, it.1));
        set.add().unwrap();
    }
    let attempt = |text: &str| {
        argue(&model, head, &Formula::parse(text, names).unwrap(), &Budget::new(4_000_000))
    };
    attempt(goal).unwrap().certificate(&model, &Budget::default()).unwrap().check().unwrap();
    assert!(attempt(twin).is_none());
}

#[test]
fn a_chain_of_exchanges_has_a_potential() {
    let rounds: [Way; 5] = [
        ("a >= 2", &["n", "a - 2", "b + 3", "c", "d"]),
        ("b >= 5", &["n", "a", "b - 5", "c + 2", "d"]),
        ("c >= 3", &["n", "a", "b", "c - 3", "d + 7"]),
        ("b >= 1", &["n", "a", "b - 1", "c", "d"]),
        ("c >= 1", &["n", "a", "b", "c - 1", "d"]),
    ];
    let start: Way = ("k >= 0", &["k", "k", "0", "0", "0"]);
    check(&["n", "a", "b", "c", "d"], start, &rounds, ["5*d <= 7*n", "3*d <= 4*n"]);
}

#[test]
fn states_are_blocked_by_their_remainders() {
    let rounds: [Way; 1] = [("x > 0", &["2*x"])];
    check(&["x"], ("k == 1", &["k"]), &rounds, ["x % 7 != 3", "x % 7 != 4"]);
}

#[test]
fn each_parity_has_an_equation() {
    let rounds: [Way; 2] =
        [("i % 2 == 0", &["i + 1", "s - i"]), ("i % 2 == 1", &["i + 1", "s + i"])];
    let goals = ["i != 2000 || s == 1000", "i != 2000 || s == 999"];
    check(&["i", "s"], ("k == 0", &["0", "0"]), &rounds, goals);
}

#[test]
fn a_bound_at_the_end_becomes_one_for_each_round() {
    let rounds: [Way; 2] = [("i < n", &["n", "i + 1", "s + i"]), ("i < n", &["n", "i + 1", "s"])];
    check(&["n", "i", "s"], ("k >= 0", &["k", "0", "0"]), &rounds, ["s <= n*n", "s <= n"]);
}

#[test]
fn a_product_of_neighbours_is_even() {
    let rounds: [Way; 1] = [("x >= 0", &["x + 1", "s + x*x + x"])];
    let goals = ["s == 0 (mod 2)", "s == 0 (mod 4)"];
    check(&["x", "s"], ("k >= 0", &["k", "0"]), &rounds, goals);
}
