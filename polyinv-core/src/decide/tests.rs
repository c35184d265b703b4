//! The solver against trying every point, and its simplex against z3.

use super::*;
use crate::algebra::{Monomial, Rational};
use crate::model::{Guard, Relation};
use crate::random::Random;
use std::io::Write;
use std::process::{Command, Stdio};

fn small(random: &mut Random, size: usize) -> i64 {
    random.below(2 * size + 1) as i64 - size as i64
}

fn polynomial(random: &mut Random, degree: usize) -> Polynomial {
    let mut term = |_| {
        let factors: Vec<_> = (0..=random.below(degree)).map(|_| (random.below(3), 1)).collect();
        (Monomial::new(factors).unwrap(), small(random, 4).into())
    };
    Polynomial::from_terms((0..3).map(&mut term).collect::<Vec<_>>()).offset(small(random, 6))
}

fn formula(random: &mut Random, degree: usize, depth: usize) -> Formula {
    use Relation::*;
    match random.below(if depth == 0 { 8 } else { 11 }) {
        0 => Formula::Congruent {
            value: polynomial(random, degree),
            modulus: Polynomial::integer(small(random, 4)),
        },
        1 if degree > 1 => {
            Formula::Congruent { value: polynomial(random, 2), modulus: Polynomial::variable(0) }
        }
        2 if degree > 1 => {
            let [a, b] = [(); 2].map(|()| polynomial(random, 1).to_text(&["x", "y", "z"]));
            Formula::parse(
                &format!(
                    "({a}) {} (y + 7 - {}) <= {b}",
                    ["/", "%"][random.below(2)],
                    random.below(9)
                ),
                &["x", "y", "z"],
            )
            .unwrap()
        }
        8 => Formula::All((0..2).map(|_| formula(random, degree, depth - 1)).collect()),
        9.. => Formula::Any((0..2).map(|_| formula(random, degree, depth - 1)).collect()),
        _ => Guard::new(
            polynomial(random, degree),
            [Zero, NonZero, Positive, NonNegative, NonNegative][random.below(5)],
        )
        .into(),
    }
}

/// How many goals hold at every point of a small box, and how many of those are proved.
fn against_every_point(degree: usize, effort: Effort, problems: u64) -> [usize; 2] {
    let mut counts = [0; 2];
    for seed in 0..problems {
        let (random, products, budget) =
            (&mut Random::new(seed), Products::default(), Budget::new(300_000));
        let mut premises: Vec<_> =
            (0..=random.below(3)).map(|_| formula(random, degree, 2)).collect();
        premises.push(
            Formula::parse(
                "-3 <= x && x <= 3 && -3 <= y && y <= 3 && -3 <= z && z <= 3",
                &["x", "y", "z"],
            )
            .unwrap(),
        );
        let goal = formula(random, degree, 2);
        let is_true = (0..343i64).all(|point| {
            let value = |at: usize| Rational::from(point / 7i64.pow(at as u32) % 7 - 3);
            goal.holds(&value) || !premises.iter().all(|it| it.holds(&value))
        });
        let is_proved = Solver::given(&products, 3, &premises, &budget).and_then(|mut solver| {
            if seed % 2 == 0 {
                solver.prepare(0, &budget)?;
                solver.find_equations(&budget)?;
            }
            solver.proves(&goal, effort, &budget)
        });
        assert!(
            is_true || is_proved != Ok(true),
            "seed {seed}: {premises:?} does not give {goal:?}"
        );
        counts = [counts[0] + usize::from(is_true), counts[1] + usize::from(is_proved == Ok(true))];
    }
    counts
}

#[test]
fn of_linear_goals_only_true_ones_are_proved_and_nearly_all_of_those() {
    let [true_ones, proved] = against_every_point(1, Effort::UTMOST, 1500);
    assert!(true_ones > 200 && 100 * proved >= 98 * true_ones, "{proved} of {true_ones}");
}

#[test]
fn of_polynomial_goals_only_true_ones_are_proved_and_many_of_those() {
    let [true_ones, proved] = against_every_point(2, Effort::PRODUCTS, 500);
    assert!(true_ones > 50 && 2 * proved >= true_ones, "{proved} of {true_ones}");
}

fn in_smtlib(form: &Form) -> String {
    let number = |it: &Integer| match it.to_rational() {
        value if it.is_negative() => format!("(- {})", value.abs()),
        value => value.to_string(),
    };
    let terms = form.terms.iter().map(|(unknown, it)| format!(" (* {} x{unknown})", number(it)));
    format!("(+ 0 {}{})", number(&form.constant), terms.collect::<String>())
}

#[test]
#[ignore = "needs z3"]
fn the_simplex_agrees_with_z3() {
    let (mut script, mut expected, budget) = (String::new(), String::new(), Budget::new(u64::MAX));
    (0..8).for_each(|unknown| script += &format!("(declare-const x{unknown} Real)"));
    for seed in 0..2000 {
        let (mut random, mut simplex) = (Random::new(seed), Simplex::default());
        // Some are degenerate, and some outgrow a machine word.
        let (unknowns, size) = (1 + random.below(8), [1, 3, 1000, 1 << 40][random.below(4)]);
        let form = |random: &mut Random| {
            let terms = (0..=random.below(4))
                .map(|_| (random.below(unknowns) as Unknown, small(random, size).into()));
            Form::new(terms.collect(), small(random, size).into())
        };
        let (mut forms, mut is_feasible) = (Vec::<Form>::new(), true);
        script += "(push)";
        for _ in 0..=random.below(20) {
            let kind = [Kind::Zero, Kind::AtLeastZero][random.below(6).min(1)];
            forms.push(form(&mut random));
            let last = &forms[forms.len() - 1];
            script += &format!(
                "(assert ({} {} 0))",
                if kind == Kind::Zero { "=" } else { ">=" },
                in_smtlib(last)
            );
            if let Err(multipliers) = simplex.add(last, kind, &budget).unwrap() {
                let sum = multipliers
                    .iter()
                    .fold(Form::default(), |sum, (at, factor)| sum.plus_times(&forms[*at], factor));
                assert!(sum.is_constant() && sum.constant.is_negative(), "seed {seed}");
                is_feasible = false;
                break;
            }
        }
        let mut ask = |assertion: String, is_satisfiable: bool| {
            script += &format!("(push)(assert {assertion})(check-sat)(pop)\n");
            expected += if is_satisfiable { "sat\n" } else { "unsat\n" };
        };
        ask("true".to_owned(), is_feasible);
        let objective = form(&mut random);
        let at_most = |bound: &Integer| {
            format!("(<= {} 0)", in_smtlib(&objective.clone().offset(&bound.negated())))
        };
        match is_feasible.then(|| simplex.least(&objective, &budget).unwrap()) {
            Some(Some(least)) => {
                ask(at_most(&least), true);
                ask(at_most(&least.minus(&Integer::ONE)), false);
            }
            Some(None) => ask(at_most(&(-num_bigint::BigInt::from(10).pow(150)).into()), true),
            None => {}
        }
        script += "(pop)";
    }
    let mut z3 =
        Command::new("z3").arg("-in").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut input = z3.stdin.take().unwrap();
    std::thread::spawn(move || input.write_all(script.as_bytes()));
    let answers = String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap();
    assert!(expected.matches("unsat").count() > 500);
    assert_eq!(answers.lines().zip(expected.lines()).position(|it| it.0 != it.1), None);
    assert_eq!(answers.len(), expected.len());
}

#[test]
fn goals_with_products_are_proved() {
    let names = ["x", "y", "q", "r"];
    let cases = [
        ("x == q*y + r && 0 <= r && r < y && q >= 0 && x >= 0", "q == x / y && r == x % y"),
        ("x != 0 && q == x / 10", "q^2 < x^2"),
        ("y != 0 && r == x % y", "r^2 < y^2"),
        ("0 <= q && q < x && 0 <= r && r < y", "q*y + r < x*y"),
        ("x >= 1 && y >= 2 && q == x / y", "q < x"),
        ("x >= y && y >= 0", "x^3 >= y^3"),
        ("0 == 0", "x^2 >= x && x^2 + y^2 >= 2*x*y"),
        ("x < 0 && y < 0", "x*y > 0"),
        ("x*y == 0 && x != 0", "y == 0"),
        ("x == q (mod y) && r == 0 (mod y)", "x*x + r == q*q (mod y)"),
    ];
    for (premise, goal) in cases {
        let [premise, formula] = [premise, goal].map(|it| Formula::parse(it, &names).unwrap());
        let (products, budget) = (Products::default(), Budget::new(100_000));
        let mut solver = Solver::given(&products, names.len(), [&premise], &budget).unwrap();
        solver.prepare(names.len(), &budget).unwrap();
        assert_eq!(solver.proves(&formula, Effort::PRODUCTS, &budget), Ok(true), "{goal}");
    }
}
