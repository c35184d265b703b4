//! Pieces for the random functions that go through the crate's own macros. The holes are those of
//! [`super::grammar`].

pub const ITEMS: &str = "
    macro_rules! doubled { ($fragment:expr) => { $fragment * 2 }; }
    macro_rules! loosely_doubled { ($($fragment:tt)*) => { $($fragment)* * 2 }; }
    macro_rules! shape_of { ($name:ident) => { 1 }; ($fragment:expr) => { 2 }; }
    macro_rules! parsed_shape_of { ($fragment:expr) => { shape_of!($fragment) }; }
    macro_rules! raise_all { () => {}; ($place:expr $(, $fragment:expr)*) => { $place += 1; raise_all!($($fragment),*); }; }
    macro_rules! own_lent { () => { let lent: $T = 5; let _ = lent; }; }
    macro_rules! handed_lent { ($name:ident) => { let $name: $T = 5; }; }
    macro_rules! in_turn { ($($fragment:stmt);*) => { $($fragment;)* }; }
    macro_rules! in_a_round { ($fragment:block) => { 'round: for _ in 0..2 { $fragment; if false { break 'round; } } }; }
    macro_rules! counted { ($fragment:expr) => {{
        let (mut lent, mut total): ($T, $T) = (0, 0);
        while lent < 3 { lent += 1; total += $fragment; }
        total
    }}; }
    #[cfg(all())] macro_rules! configured { () => { 1 }; }
    #[cfg(any())] macro_rules! configured { () => { 2 }; }
    macro_rules! shadowed { () => { 1 }; }
    macro_rules! shadowed { () => { 2 }; }
";

pub const LOOPS: &[&str] = &[
    "{ let lent: $T = $k; $a += counted!(lent); }",
    "$a += counted!(2); $b += counted!(3);",
    "'round: for _ in 0..n { $a += 1; in_a_round!({ if $c { continue 'round; } }); $b += 1; }",
    "'round: for _ in 0..n { macro_rules! next_round { () => { continue 'round }; } $a += 1; for _ in 0..2 { if $c { next_round!(); } } $b += 1; }",
    "{ let lent: $T = 2; own_lent!(); for _ in 0..n { $a += lent; $S } }",
    "{ let lent: $T = 2; handed_lent!(lent); for _ in 0..n { $a += lent; $S } }",
];

pub const STATEMENTS: &[&str] = &[
    "$a += doubled!(1 + $k);",
    "$a += loosely_doubled!(1 + $k);",
    "$a += shape_of!(n); $b += parsed_shape_of!(n);",
    "raise_all!($a, $b);",
    "#[cfg(any())] raise_all!($a, $b);",
    "in_turn!(let lent: $T = $k; $a += lent);",
    "$a += configured!();",
    "$a += shadowed!();",
    "{ macro_rules! shadowed { () => { 3 }; } $a += shadowed!(); }",
    "{ let lent: $T = 1; macro_rules! earlier { () => { lent }; } let lent: $T = 2; $a += earlier!(); $b += lent; }",
];
