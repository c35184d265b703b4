//! The Gröbner engine and the dimensions, against Singular, on seeded random inputs.

use crate::library::simple;
use crate::support::{Random, Scratch};
use polyinv_core::algebra::{Field, Fp, Ideal, Polynomial, Rational};
use polyinv_core::{Budget, Completeness, Degree, find_invariants};

const NAMES: [&str; 3] = ["x", "y", "z"];
const PRIME: u32 = 32003;

fn random_text(random: &mut Random, names: &[&str], terms: usize, degree: usize) -> String {
    let term = |random: &mut Random| {
        (0..random.below(degree + 1))
            .fold(format!("({})", random.below(9) as i64 - 4), |text, _| {
                format!("{text}*{}", random.pick(names))
            })
    };
    (0..=random.below(terms)).map(|_| term(random)).collect::<Vec<_>>().join(" + ")
}

/// The lines that a script prints.
fn singular(script: &str) -> Vec<String> {
    let printed = Scratch::with(&[("script", &format!("{script} quit;"))])
        .run("Singular", &["-q", "--no-rc", "script"])
        .succeeds()
        .stdout;
    assert!(!printed.contains('?'), "{printed}");
    printed.lines().filter(|line| !line.starts_with("//")).map(str::to_owned).collect()
}

fn agrees<C: Field>(characteristic: u32, convert: impl Fn(&Rational) -> C) {
    let (mut random, budget, mut script, mut cases) =
        (Random(characteristic.into()), Budget::new(u64::MAX), String::new(), Vec::new());
    let read = |text: &str| {
        Polynomial::from_terms(
            Polynomial::parse(text, &NAMES).unwrap().terms().map(|(m, c)| (m.clone(), convert(c))),
        )
    };
    script += &format!(
        "ring wide = {characteristic}, (x, y, z, t), dp; short = 0; option(redSB); option(redTail); ideal given; ideal basis; poly goal;"
    );
    for _ in 0..300 {
        let mut generators: Vec<_> =
            (0..=random.below(3)).map(|_| random_text(&mut random, &NAMES, 4, 3)).collect();
        let goal = random_text(&mut random, &NAMES, 3, 2);
        if random.below(3) == 0 {
            generators[0] = format!("({goal})^2");
        }
        script += &format!(
            "given = {}; goal = {goal}; basis = simplify(std(given), 3);",
            generators.join(",")
        );
        script += "string(basis); string(reduce(goal, std(basis))); reduce(1, std(given + (1 - t*goal))) == 0;\n";
        cases.push((generators, goal));
    }
    let printed = singular(&script);
    assert_eq!(printed.len(), 3 * cases.len());
    for ((generators, goal), answers) in cases.iter().zip(printed.chunks(3)) {
        let mut ideal = Ideal::new(generators.iter().map(|text| read(text)));
        let basis: Vec<_> =
            answers[0].split(',').map(read).filter(|element| !element.is_zero()).collect();
        assert_eq!(
            ideal.clone().normal_form(&read(goal), &budget).unwrap(),
            read(&answers[1]),
            "{goal} by {generators:?}"
        );
        assert_eq!(
            ideal.clone().radical_contains(&read(goal), &budget).unwrap(),
            answers[2] == "1",
            "{goal} in {generators:?}"
        );
        let ours = ideal.groebner_basis(&budget).unwrap();
        assert!(
            ours.len() == basis.len() && ours.iter().all(|element| basis.contains(element)),
            "{generators:?}"
        );
    }
}

#[test]
#[ignore = "needs Singular"]
fn bases_normal_forms_and_radicals_agree_over_the_rationals() {
    agrees(0, Rational::clone);
}

#[test]
#[ignore = "needs Singular"]
fn bases_normal_forms_and_radicals_agree_over_a_prime_field() {
    agrees(PRIME, |value| Fp::<PRIME>::from_rational(value).unwrap());
}

/// Triangular maps keep the orbit's digits few, so Singular can take its rank over the rationals.
#[test]
#[ignore = "needs Singular"]
fn dimensions_agree_with_the_rank_of_the_orbit() {
    let (mut random, mut script, mut ours) = (
        Random(9),
        "ring r = 0, (x, y, z), dp; int i; ideal columns; ideal point; module rows; map at;"
            .to_owned(),
        Vec::new(),
    );
    for _ in 0..100 {
        let starts = [(); 3].map(|()| (random.below(7) as i64 - 3).to_string());
        let mut scale = || random.pick(&[1, 1, 1, -1, 2, 0]);
        let scales = [scale(), scale(), scale()];
        let feeds = [
            random.below(3).to_string(),
            random_text(&mut random, &NAMES[..1], 2, 2),
            random_text(&mut random, &NAMES[..2], 3, 2),
        ];
        let (updates, degree) = (
            [0, 1, 2].map(|i| format!("({})*{} + {}", scales[i], NAMES[i], feeds[i])),
            1 + random.below(3) as u32,
        );
        let (model, head) = simple(
            &NAMES,
            &starts.each_ref().map(String::as_str),
            &updates.each_ref().map(String::as_str),
        );
        let found = find_invariants(&model, Degree::AtMost(degree), &Budget::default());
        assert_eq!(
            found.at(head).completeness(),
            Completeness::Complete,
            "{updates:?} from {starts:?}"
        );
        ours.push(found.at(head).dimension().to_string());
        script += &format!(
            "columns = 1; for (i = 1; i <= {degree}; i++) {{ columns = columns, maxideal(i); }} point = {}; rows = 0;
            for (i = 0; i < 60; i++) {{ at = r, point; rows = rows, module(transpose(matrix(at(columns)))); ideal step = {}; point = at(step); kill step; }}
            ncols(columns) - size(std(rows));\n",
            starts.join(","),
            updates.join(",")
        );
    }
    assert_eq!(ours, singular(&script));
}
