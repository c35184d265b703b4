//! Where a value is not what its spelling suggests. Each trap has a twin that must still be understood.
#![allow(unused, non_upper_case_globals, unexpected_cfgs)]
use std::num::NonZeroU32;
use std::ops::{Add, Deref};

const STRIDE: i32 = 3;

struct Inner {
    size: i32,
}

impl Inner {
    fn size(&self) -> i32 {
        self.size
    }

    fn unit(&self) -> i32 {
        1
    }

    fn size_plus(&self, more: i32) -> i32 {
        self.size + more
    }
}

struct Outer(Inner);

impl Outer {
    fn unit(&self) -> i32 {
        7
    }
}

impl Deref for Outer {
    type Target = Inner;

    fn deref(&self) -> &Inner {
        &self.0
    }
}

struct Ticket {
    number: i32,
}

impl Clone for Ticket {
    fn clone(&self) -> Self {
        Self { number: self.number + 1 }
    }
}

struct Tally<'a> {
    count: &'a mut i32,
}

macro_rules! grow {
    ($place:expr) => {
        $place += 1
    };
}

fn either_array(is_short: bool) {
    let chosen: &[u8] = if is_short { &[1, 2] } else { &[1, 2, 3] };
    let mut total = 0;
    // reject: total == 2*i
    // expect: total == i*chosen.len()
    for i in 0..3 {
        total += chosen.len();
    }
}

fn array_or_slice(is_short: bool, short: &[u8; 2], long: &[u8]) {
    let chosen = if is_short { short } else { long };
    let mut total = 0;
    // reject: total == 2*i
    for i in 0..3 {
        total += chosen.len();
    }
}

fn either_array_in_a_pair(is_short: bool) {
    let chosen: (&[u8], u8) = if is_short { (&[1, 2], 0) } else { (&[1, 2, 3], 0) };
    let mut total = 0;
    // reject: total == 2*i
    for i in 0..3 {
        total += chosen.0.len();
    }
}

fn arrays_of_one_length(is_first: bool, first: &[u8; 2], second: &[u8; 2]) {
    let chosen = if is_first { first } else { second };
    let mut total = 0;
    // expect: total == 2*i
    for i in 0..3 {
        total += chosen.len();
    }
}

fn branch_goes_through_deref(is_outer: bool, outer: &Outer, inner: &Inner) {
    let chosen = if is_outer { outer } else { inner };
    let mut total = 0;
    // reject: total == 7*i
    for i in 0..3 {
        total += chosen.unit();
    }
}

fn branches_of_one_type(is_first: bool, first: &Outer, second: &Outer) {
    let chosen = if is_first { first } else { second };
    let mut total = 0;
    // expect: total == 7*i
    for i in 0..3 {
        total += chosen.unit();
    }
}

fn minimum_in_two_types(a: i32, b: i32) {
    let (mut below, mut seen) = (0, 0);
    // reject: below == 0
    for i in 0..3 {
        if 0 <= a && a < 100 && 0 <= b && b < 100 {
            seen += (a as u8).min(b as u8);
        }
        if a.min(b) < 0 {
            below += 1;
        }
    }
}

fn payload_of_a_failure(a: u32, is_near: bool) {
    let less = if is_near { a.checked_sub(2) } else { a.checked_sub(3) };
    let mut total = 0;
    // reject: total == i
    for i in 0..3 {
        total += if a < 2 { 5 } else { 1 };
    }
}

fn closure_outlives_a_slice(data: &[u8]) {
    let mut rest = data;
    let whole = || rest.len();
    rest = &rest[1..];
    let mut total = 0;
    // reject: total == i*rest.len()
    for i in 0..3 {
        total += whole();
    }
}

fn closure_sees_a_slice(data: &[u8]) {
    let rest = &data[1..];
    let whole = || rest.len();
    let mut total = 0;
    // expect: total == i*rest.len()
    for i in 0..3 {
        total += whole();
    }
}

fn closure_took_the_old_value() {
    let mut items = vec![1];
    let count = || {
        let taken = items;
        taken.len()
    };
    items = vec![1, 2, 3];
    let (step, mut total) = (count(), 0);
    // reject: total == 3*i
    for i in 0..3 {
        total += step;
    }
}

fn closure_outlives_a_borrow() {
    let (mut a, mut b, mut total) = (0, 0, 0);
    // reject: a == 0
    for i in 0..3 {
        let mut alias = &mut a;
        let mut tick = || *alias += 1;
        alias = &mut b;
        tick();
        total += 1;
    }
}

fn closure_outlives_a_name() {
    let (mut a, mut total) = (0, 0);
    // reject: a == i
    for i in 0..3 {
        let mut tick = {
            let alias = &mut a;
            || *alias += 1
        };
        tick();
        a += 1;
    }
}

fn closure_writes_through_a_borrow(count: &mut i32) {
    let mut total = 0;
    // expect: count == old(count) + total
    for i in 0..3 {
        let mut tick = || *count += 1;
        tick();
        total += 1;
    }
}

fn argument_moves_the_receiver() {
    let (first, second) = (Inner { size: 1 }, Inner { size: 5 });
    let mut total = 0;
    // reject: total == 5*i
    for i in 0..3 {
        let mut chosen = &first;
        total += chosen.size_plus({
            chosen = &second;
            0
        });
    }
}

fn index_moves_the_sequence() {
    let (first, second) = (vec![0, 0], vec![0, 0, 0, 0]);
    let mut total = 0;
    // reject: total == 3*i
    for i in 0..3 {
        let mut chosen = &first;
        total += chosen[{
            chosen = &second;
            1
        }..]
            .len();
    }
}

fn argument_moves_the_vec<'a>(mut chosen: &'a mut Vec<u8>, other: &'a mut Vec<u8>) {
    let before = chosen.len();
    chosen.push({
        chosen = other;
        1
    });
    let mut total = 0;
    // reject: total == i*before + i
    for i in 0..3 {
        total += chosen.len();
    }
}

fn macro_writes_through_a_field(tally: Tally, pair: (&mut i32, u8)) {
    let (mut seen, mut other) = (0, 0);
    let (first, second) = (*tally.count, *pair.0);
    // reject: seen == i*first
    // reject: other == i*second
    for i in 0..3 {
        seen += *tally.count;
        other += *pair.0;
        grow!(*tally.count);
        grow!(*pair.0);
    }
}

fn macro_only_reads(limit: (i32, i32)) {
    let (mut seen, mut noise) = (0, [0; 9]);
    // expect: seen == i*limit.0
    for i in 0..3 {
        seen += limit.0;
        grow!(noise[limit.1 as usize]);
    }
}

fn clones_differ() {
    let (tickets, pair) = (vec![Ticket { number: 1 }; 2], (Ticket { number: 1 }, 0).clone());
    let (mut a, mut b) = (0, 0);
    // reject: a == i
    // reject: b == i
    for i in 0..3 {
        a += tickets[0].number;
        b += pair.0.number;
    }
}

fn copies_agree() {
    let (ones, pair) = (vec![1; 2], (1, 0).clone());
    let mut a = 0;
    // expect: a == 2*i
    for i in 0..3 {
        a += ones[0] + pair.0;
    }
}

fn item_hides_a_variable() {
    let (step, mut total) = (1, 0);
    // reject: total == i
    for i in 0..3 {
        static step: i32 = 5;
        total += step;
    }
}

fn constant_may_be_absent() {
    #[cfg(feature = "absent")]
    const STRIDE: i32 = 1;
    let mut total: i32 = 0;
    // reject: total == i
    for i in 0..3 {
        total += STRIDE;
    }
}

mod defaults {
    pub const GAP: i32 = 4;
}

mod overridden {
    use super::defaults::*;
    #[cfg(feature = "absent")]
    const GAP: i32 = 1;
    #[cfg(not(feature = "absent"))]
    const ONLY: i32 = 2;

    pub fn run() {
        glob_may_show();
    }

    fn glob_may_show() {
        let (mut total, mut other): (i32, i32) = (0, 0);
        // reject: total == i
        // expect: other == 2*i
        for i in 0..3 {
            total += GAP;
            other += ONLY;
        }
    }
}

fn divisor_is_not_an_integer(n: u32, size: NonZeroU32) {
    let (mut rest, mut parts) = (n, 0u32);
    let whole: u32 = n / size;
    while rest > 0 {
        let left: u32 = rest % size;
        rest -= left.max(1);
        parts += 1;
    }
}

fn pointer_to_one_part() {
    let (mut pair, mut total) = ((0, 0), 0);
    let pointer = &raw mut pair.1;
    // expect: total == 2*pair.0
    // reject: pair.1 == 0
    for _ in 0..3 {
        unsafe { *pointer += 1 };
        pair.0 += 1;
        total += 2;
    }
}

fn pointer_to_a_borrow() {
    let (mut a, mut total) = (1, 0);
    let mut alias = &mut a;
    let pointer = &raw mut alias;
    unsafe { **pointer += 1 };
    // reject: total == i
    for i in 0..3 {
        total += a;
    }
}

fn closure_copies_after_a_pointer() {
    let (mut a, mut total) = (1, 0);
    let pointer = &raw mut a;
    unsafe { *pointer += 1 };
    let look = move || a;
    // reject: total == i
    for i in 0..3 {
        total += look();
    }
}

fn closure_runs_later(n: u32) {
    let mut limit = n;
    let run = || {
        let mut total = 0;
        // expect: total == i*n
        // reject: total == i*limit
        for i in 0..3 {
            total += n;
        }
    };
    limit += 1;
    run();
}

fn literal_pattern_on_a_borrow(items: &mut [i32]) {
    let last = items.iter_mut().last().unwrap();
    let mut changes = 0;
    // reject: changes == 0
    for _ in 0..3 {
        if let 0 = last {
            increase(last);
            if let 1.. = last {
                changes += 1;
            }
        }
    }
}

fn increase(value: &mut i32) {
    for _ in 0..2 {
        *value += 1;
    }
}

fn argument_moves_a_borrow() {
    let (mut a, mut b, mut total) = (1, 1, 0);
    let mut alias = &mut a;
    alias.clone_from({
        alias = &mut b;
        &5
    });
    // reject: total == i
    for i in 0..3 {
        total += a;
    }
}

struct Grid<const STRIDE: i32>(u8);

impl<const STRIDE: i32> Grid<STRIDE> {
    const ROW: i32 = STRIDE;
    const GAP: i32 = 2;
}

fn parameter_hides_a_constant() {
    let (mut rows, mut gaps) = (0, 0);
    // reject: rows == 3*i
    // expect: gaps == 2*i
    for i in 0..3 {
        rows += Grid::<8>::ROW;
        gaps += Grid::<8>::GAP;
    }
}

#[derive(Clone, Copy)]
struct Score(i32);

impl Score {
    fn add(&self, more: i32) -> i32 {
        1
    }
}

impl Add<i32> for Score {
    type Output = i32;

    fn add(self, more: i32) -> i32 {
        2
    }
}

fn trait_method_comes_first(score: Score) {
    let mut total = 0;
    // reject: total == i
    for i in 0..3 {
        total += score.add(0);
    }
}

macro_rules! same {
    ($($value:tt)*) => {
        std::convert::identity::<i32>($($value)*)
    };
}

const FROM_A_MACRO: i32 = same!(2 + same!(1));

fn constant_from_a_macro() {
    let (mut a, mut b) = (0, 0);
    // expect: a == b*FROM_A_MACRO
    while b < 3 {
        a += FROM_A_MACRO;
        b += 1;
    }
}

// An assertion in the rest would name what is moved, borrowed or hidden.

const TEXT_SIZE: usize = size_of::<String>();

struct Batch {
    items: Vec<u8>,
    count: usize,
}

impl Batch {
    fn count_mut(&mut self) -> &mut usize {
        for _ in 0..1 {}
        &mut self.count
    }
}

fn eat(items: Vec<u8>) -> usize {
    items.len()
}

macro_rules! keep {
    ($e:expr) => {
        $e
    };
}

macro_rules! keep_tokens {
    ($($e:tt)*) => { $($e)* };
}

fn rest_of_a_struct_is_moved(mut old: Batch) -> Batch {
    let mut left = old.items.len();
    let new = Batch { count: 0, ..old };
    let mut done = 0;
    // expect: left + done == old.items.len()
    while left > old.count {
        (left, done) = (left - 1, done + 1);
    }
    new
}

fn field_is_moved_into_a_closure(batch: Batch) {
    let (mut left, mut done) = (batch.items.len(), 0);
    let keep = move || batch.items.len();
    // expect: left + done == batch.items.len()
    while left > batch.count {
        (left, done) = (left - 1, done + 1);
    }
    keep();
}

fn async_moves(batch: Batch) {
    let mut left = batch.items.len();
    let later = async move { batch.items.len() };
    for i in 0..batch.count {
        left -= 1;
    }
}

fn macro_moves(batch: Batch, other: Batch, pair: (Vec<u8>, usize)) {
    let mut left = batch.items.len();
    keep!(eat(batch.items));
    for i in 0..batch.count {
        left -= 1;
    }
    let mut left = other.items.len();
    keep_tokens!(eat(other.items));
    for i in 0..other.count {
        left -= 1;
    }
    let mut left = pair.0.len();
    keep_tokens!(eat(pair.0));
    for i in 0..pair.1 {
        left -= 1;
    }
}

fn whole_is_borrowed(batch: &mut Batch) {
    let (mut left, mut done) = (batch.items.len(), 0);
    let count = batch.count_mut();
    while left > 0 {
        (left, done) = (left - 1, done + 1);
        *count += 1;
    }
}

struct Shelf<'a> {
    kept: Option<&'a mut usize>,
}

impl Batch {
    fn leave<'a>(&'a mut self, shelf: &mut Shelf<'a>) {
        for _ in 0..1 {}
        shelf.kept = Some(&mut self.count);
    }
}

fn borrow_outlives_the_call(batch: &mut Batch) {
    let (mut left, mut shelf) = (batch.items.len(), Shelf { kept: None });
    batch.leave(&mut shelf);
    for i in 0..2 {
        left -= 1;
    }
    shelf.kept.take();
}

fn chunks_borrow(data: &mut Vec<u8>) {
    let mut left = data.len();
    for (i, part) in data.chunks_exact_mut(2).enumerate() {
        left -= 2;
        part[0] = 1;
    }
    let mut left = data.len();
    for (i, item) in (&mut *data).into_iter().enumerate() {
        left -= 1;
        *item = 1;
    }
    let mut left = data.len();
    if let [head, tail @ ..] = &mut data[..] {
        for i in 0..2 {
            left -= 1;
            *head += 1;
        }
    }
    let mut left = data.len();
    if let Some(part) = data.get_mut(1..) {
        for i in 0..2 {
            left -= 1;
            part[0] += 1;
        }
    }
    let mut left = data.len();
    for (i, item) in data.drain(..).enumerate() {
        left -= 1;
    }
}

fn body_hides_a_variable(step: usize) {
    let (mut at, size) = (0, step);
    let mut i = 0;
    while {
        at += step;
        i += 1;
        i < 3
    } {
        static step: usize = 50;
    }
    let mut total = 0;
    for k in 0..3 {
        static size: usize = 50;
        static step: usize = 9;
        total += i;
    }
    let mut left = size;
    for k in 0..size {
        static size: usize = 50;
        left -= 1;
    }
}

fn body_hides_a_constant() {
    let mut left = TEXT_SIZE;
    for k in 0..3 {
        const TEXT_SIZE: usize = 1;
        left -= 1;
    }
}

fn main() {
    let batch = || Batch { items: vec![1, 2, 3], count: 1 };
    rest_of_a_struct_is_moved(batch());
    field_is_moved_into_a_closure(batch());
    body_hides_a_variable(3);
    body_hides_a_constant();
    whole_is_borrowed(&mut batch());
    borrow_outlives_the_call(&mut batch());
    chunks_borrow(&mut vec![1, 2, 3, 4]);
    macro_moves(batch(), batch(), (vec![1, 2], 1));
    async_moves(batch());
    constant_from_a_macro();
    pointer_to_one_part();
    pointer_to_a_borrow();
    closure_copies_after_a_pointer();
    closure_runs_later(2);
    literal_pattern_on_a_borrow(&mut [0]);
    argument_moves_a_borrow();
    parameter_hides_a_constant();
    trait_method_comes_first(Score(0));
    for flag in [false, true] {
        either_array(flag);
        array_or_slice(flag, &[0; 2], &[0; 5]);
        either_array_in_a_pair(flag);
        arrays_of_one_length(flag, &[0; 2], &[1; 2]);
        branch_goes_through_deref(flag, &Outer(Inner { size: 1 }), &Inner { size: 2 });
        branches_of_one_type(flag, &Outer(Inner { size: 1 }), &Outer(Inner { size: 2 }));
        payload_of_a_failure(1, flag);
    }
    minimum_in_two_types(-1, 2);
    closure_outlives_a_slice(&[1, 2, 3]);
    closure_sees_a_slice(&[1, 2, 3]);
    closure_took_the_old_value();
    closure_outlives_a_borrow();
    closure_outlives_a_name();
    closure_writes_through_a_borrow(&mut 4);
    argument_moves_the_receiver();
    index_moves_the_sequence();
    argument_moves_the_vec(&mut vec![], &mut vec![1, 2, 3]);
    macro_writes_through_a_field(Tally { count: &mut 1 }, (&mut 2, 0));
    macro_only_reads((2, 3));
    clones_differ();
    copies_agree();
    item_hides_a_variable();
    constant_may_be_absent();
    overridden::run();
    divisor_is_not_an_integer(17, NonZeroU32::new(5).unwrap());
}
