//! Variables that pass through macros, and loops that macros write.
#![allow(unused)]

macro_rules! bump {
    ($x:ident) => { bump!($x, 1) };
    ($x:expr, $by:expr) => { $x += $by };
}
fn through_two_rules(n: u32) {
    let (mut i, mut s) = (0, 0);
    // bound: s == 3*i
    // exits: yes
    while i < n {
        bump!(i);
        bump!(s, 1 + 2);
    }
}

macro_rules! twice {
    ($e:expr) => { $e * 2 };
}
macro_rules! loosely_twice {
    ($($t:tt)*) => { $($t)* * 2 };
}
fn an_expression_stays_whole(n: u32) {
    let (mut a, mut b) = (0, 0);
    // bound: a == 6*k && b == 5*k
    // false: a == b
    for k in 0..n {
        a += twice!(1 + 2);
        b += loosely_twice!(1 + 2);
    }
}

macro_rules! by_shape {
    ($x:ident) => { 1 };
    ($x:expr) => { 2 };
}
macro_rules! as_expression {
    ($x:expr) => { by_shape!($x) };
}
macro_rules! as_tokens {
    ($x:tt) => { by_shape!($x) };
}
fn a_parsed_fragment_is_opaque(n: u32) {
    let (mut a, mut b) = (0, 0);
    // bound: a == 2*k && b == k
    // false: a == b
    for k in 0..n {
        a += as_expression!(n);
        b += as_tokens!(n);
    }
}

macro_rules! own_step {
    () => { let step = 5; };
}
macro_rules! named_step {
    ($name:ident) => { let $name = 5; };
}
fn a_macros_variable_is_its_own(n: u32) {
    let (mut s, step) = (0, 2);
    own_step!();
    // bound: s == 2*k
    // false: s == 5*k
    // false: step == 5
    for k in 0..n {
        s += step;
    }
}
fn a_handed_name_is_the_callers(n: u32) {
    let (mut s, step) = (0, 2);
    named_step!(step);
    // bound: s == 5*k
    // false: s == 2*k
    for k in 0..n {
        s += step;
    }
}

const SIZE: u32 = 4;
fn width() -> u32 {
    7
}
macro_rules! item_width {
    () => { width() + SIZE };
}
fn a_free_name_is_an_item(n: u32) {
    let (mut s, width) = (0, || 1);
    // bound: s == 11*k
    // false: s == 5*k
    for k in 0..n {
        s += item_width!();
    }
}

fn a_local_macro_sees_its_definition(n: u32) {
    let (mut s, step) = (0, 2);
    macro_rules! advance {
        () => { s += step };
    }
    let step = 3;
    // bound: s == 2*k
    // false: s == 3*k
    for k in 0..n {
        advance!();
    }
}

macro_rules! once {
    ($body:block) => {
        'outer: loop {
            $body
            break 'outer;
        }
    };
}
fn labels_are_hygienic(n: u32) {
    let (mut a, mut b) = (0, 0);
    // false: a == b
    // bound: b <= a
    'outer: while a < n {
        a += 1;
        once!({
            if a == 2 {
                continue 'outer;
            }
        });
        b += 1;
    }
}

fn a_local_macro_sees_the_labels_around_it(n: u32) {
    let (mut a, mut b) = (0, 0);
    // bound: a == b
    'outer: while a < n {
        macro_rules! give_up {
            () => { break 'outer };
        }
        a += 1;
        if a == 9 {
            give_up!();
        }
        b += 1;
    }
}

macro_rules! stride {
    () => { 1 };
}
fn before_it_is_shadowed(n: u32) {
    let mut s = 0;
    // bound: s == k
    for k in 0..n {
        s += stride!();
    }
}
macro_rules! stride {
    () => { 2 };
}
mod keeps_its_own {
    macro_rules! stride {
        () => { 3 };
    }
}
fn after_it_is_shadowed(n: u32) {
    let mut s = 0;
    // bound: s == 2*k
    for k in 0..n {
        s += stride!();
    }
}
#[macro_use]
mod hands_out_its_own {
    macro_rules! stride {
        () => { 4 };
    }
}
fn after_a_module_shadows_it(n: u32) {
    let mut s = 0;
    // false: s == 2*k
    for k in 0..n {
        s += stride!();
    }
}

#[cfg(all())]
macro_rules! configured {
    () => { 1 };
}
#[cfg(any())]
macro_rules! configured {
    () => { 2 };
}
fn with_twins(n: u32) {
    let mut s = 0;
    // false: s == 2*k
    for k in 0..n {
        s += configured!();
    }
}

macro_rules! both {
    ($a:ident, $b:ident) => { $a += 1; $b += 1; };
}
fn behind_cfg(n: u32) {
    let (mut a, mut b) = (0, 0);
    // false: b == k
    for k in 0..n {
        #[cfg(any())]
        both!(a, b);
    }
}

macro_rules! define {
    ($name:ident, $value:expr) => {
        macro_rules! $name {
            () => { $value };
        }
    };
}
mod beside {
    macro_rules! made {
        () => { 1 };
    }
}
mod inner {
    define!(made, 2);
    pub fn with_a_made_macro(n: u32) {
        let mut s = 0;
        // false: s == k
        for k in 0..n {
            s += made!();
        }
    }
}

macro_rules! call_back {
    ($($t:tt)*) => { secretly!() };
}
fn through_a_call_that_is_left(n: u32) {
    let (mut a, mut b) = (0, 0);
    macro_rules! secretly {
        () => { a += 1 };
    }
    // false: a == 0
    for k in 0..n {
        bump!(b);
        #[cfg(all())]
        call_back!();
    }
}

macro_rules! sum_below {
    ($n:expr) => {{
        let (mut i, mut sum) = (0u32, 0u32);
        // bound: 2*sum + i == i*i
        while i < $n {
            sum += i;
            i += 1;
        }
        sum
    }};
}
fn only_a_macro_has_the_loop(i: u32) -> u32 {
    sum_below!(i)
}

fn a_macros_loop_has_its_callers_names() {
    macro_rules! count_up {
        ($x:ident, $by:ident) => {
            // bound: s == 2*k
            // false: step == 5
            for k in 0..9 {
                $x += $by;
            }
        };
    }
    let (mut s, step) = (0, 2);
    own_step!();
    count_up!(s, step);
}

macro_rules! squares {
    ($($name:ident: $t:ty),*) => {$(
        /// The square of `n`.
        fn $name(n: $t) -> $t {
            let (mut i, mut square): ($t, $t) = (0, 0);
            // bound: square == i*i
            while i < n {
                square += 2 * i + 1;
                i += 1;
            }
            square
        }
    )*};
}
squares!(small: u32, large: i64);

struct Meter {
    ticks: u64,
    cost: u64,
}
macro_rules! charging {
    ($(#[$note:meta])* $name:ident, $price:literal) => {
        $(#[$note])*
        fn $name(&mut self, n: u32) {
            (self.ticks, self.cost) = (0, 0);
            // bound: self.cost >= 2*self.ticks
            for _ in 0..n {
                self.ticks += 1;
                self.cost += $price;
            }
        }
    };
}
impl Meter {
    charging!(
        /// At the low price.
        cheap,
        2
    );
    charging!(dear, 3);
}

macro_rules! repeat {
    ($count:expr, $body:block) => {
        for _ in 0..$count $body
    };
}
fn a_loop_in_the_input(n: u32) {
    let (mut a, mut b) = (0, 0);
    repeat!(2, {
        // bound: b == 2*a
        while a < n {
            a += 1;
            b += 2;
        }
    });
}

fn main() {
    through_two_rules(5);
    an_expression_stays_whole(5);
    a_parsed_fragment_is_opaque(5);
    a_macros_variable_is_its_own(5);
    a_handed_name_is_the_callers(5);
    a_free_name_is_an_item(5);
    a_local_macro_sees_its_definition(5);
    labels_are_hygienic(5);
    a_local_macro_sees_the_labels_around_it(12);
    before_it_is_shadowed(5);
    after_it_is_shadowed(5);
    after_a_module_shadows_it(5);
    with_twins(5);
    behind_cfg(5);
    inner::with_a_made_macro(5);
    through_a_call_that_is_left(5);
    only_a_macro_has_the_loop(5);
    a_macros_loop_has_its_callers_names();
    (small(5), large(5));
    let mut meter = Meter { ticks: 0, cost: 0 };
    (meter.cheap(5), meter.dear(5));
    a_loop_in_the_input(5);
}
