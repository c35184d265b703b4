//! Ranges, chunks, lists, strings, masks, constants and derives, and then the twins that must not be taken for them.
#![allow(unused)]
use std::collections::{BinaryHeap, HashMap, VecDeque};
use std::mem;
use std::ops::Add;

const SIZES: [usize; 2] = [3, 5];
const ORIGIN: (i32, i32) = (2, 7);

#[derive(Clone, Copy, Default)]
struct Point {
    x: i64,
    y: i64,
}

impl Point {
    fn new(x: i64, y: i64) -> Self {
        Self { x, y }
    }
    fn moved(self, by: i64) -> Self {
        Point { x: self.x + by, ..self }
    }
}

macro_rules! ensure {
    ($test:expr) => {
        if !$test {
            return;
        }
    };
}

fn fill(v: &mut [u8]) {
    for x in v.iter_mut() {
        *x = 0;
    }
}

fn same_test_twice(data: &[u8]) {
    let (mut a, mut b) = (0, 0);
    // expect: b == 2*a
    for &item in data {
        if item == 0 {
            a += 1;
        }
        if item == 0 {
            b += 2;
        }
    }
}

fn same_inequality_twice(data: &[u8]) {
    let (mut low, mut high) = (0usize, 0usize);
    // expect: low + high == i
    for (i, &item) in data.iter().enumerate() {
        if item < 9 {
            low += 1;
        }
        if item >= 9 {
            high += 1;
        }
    }
}

fn range_in_a_variable(n: u32) {
    let (span, mut sum) = (0..n, 0);
    // expect: 2*sum == i^2 - i
    for i in span {
        sum += i;
    }
}

fn range_into_iter(n: u32) {
    let mut sum = 0;
    // expect: 2*sum == i^2 - i
    for i in (0..n).into_iter() {
        sum += i;
    }
}

fn chunks(data: &[u8]) {
    let mut at = 0;
    // expect: at == 4*i
    for (i, chunk) in data.chunks_exact(4).enumerate() {
        at += chunk.len();
    }
}

fn ragged_chunks(data: &[u8]) {
    let (mut at, mut left) = (0, data.len());
    // expect: at + left == data.len()
    for chunk in data.chunks(4) {
        at += chunk.len();
        left -= chunk.len();
    }
}

fn mutable_slice_pattern(mut buf: &mut [u8]) {
    let mut done = 0;
    // expect: done + buf.len() == old(buf.len())
    while let [first, rest @ ..] = buf {
        *first = 1;
        buf = rest;
        done += 1;
    }
}

fn first_chunk(mut buf: &[u8]) {
    let mut done = 0;
    // expect: 4*done + buf.len() == old(buf.len())
    while let Some((_, rest)) = buf.split_first_chunk::<4>() {
        buf = rest;
        done += 1;
    }
}

fn checked_split(mut buf: &[u8]) {
    let mut done = 0;
    // expect: 3*done + buf.len() == old(buf.len())
    while let Some((_, rest)) = buf.split_at_checked(3) {
        buf = rest;
        done += 1;
    }
}

fn get_range(mut buf: &[u8]) {
    let mut done = 0;
    // expect: 2*done + buf.len() == old(buf.len())
    while let Some(rest) = buf.get(2..) {
        buf = rest;
        done += 1;
    }
}

fn append_and_split(mut from: Vec<u8>, to: &mut Vec<u8>) {
    // expect: from.len() + to.len() == old(from.len()) + old(to.len())
    while from.len() >= 2 {
        let mut tail = from.split_off(from.len() - 2);
        to.append(&mut tail);
    }
}

fn extend_by_arrays(n: usize) {
    let mut out = Vec::new();
    // expect: out.len() == 5*i
    for i in 0..n {
        out.extend_from_slice(&[1u8, 2, 3]);
        out.extend([4, 5]);
    }
}

fn extend_by_bytes(values: &[u32]) {
    let mut out: Vec<u8> = Vec::new();
    // expect: out.len() == 6*i
    for (i, value) in values.iter().enumerate() {
        out.extend_from_slice(&value.to_le_bytes());
        out.extend_from_slice(b"\r\n");
    }
}

fn draining(mut items: Vec<u8>) {
    let mut cut = 0;
    // expect: items.len() + 2*cut == old(items.len())
    while items.len() >= 2 {
        items.drain(..2);
        cut += 1;
    }
}

fn last_then_pop(mut stack: Vec<u8>) {
    let mut popped = 0;
    // expect: stack.len() + popped == old(stack.len())
    while let Some(&top) = stack.last() {
        stack.pop();
        popped += 1;
    }
}

fn front_then_pop(mut queue: VecDeque<u8>) {
    let mut popped = 0;
    // expect: queue.len() + popped == old(queue.len())
    while let Some(&top) = queue.front() {
        queue.pop_front();
        popped += 1;
    }
}

fn collected(n: usize) {
    let mut items: Vec<usize> = (0..n).collect();
    let mut gone = 0;
    // expect: items.len() + gone == n
    while let Some(_) = items.pop() {
        gone += 1;
    }
}

fn queue_from_an_array(n: usize) {
    let mut queue = VecDeque::from([7]);
    let (mut seen, mut split) = (0, 0);
    // expect: queue.len() + seen == 2*split + 1
    while let Some(node) = queue.pop_front() {
        seen += 1;
        if split < n {
            queue.extend([node, node]);
            split += 1;
        }
    }
}

fn lists_from_others(data: &[u8], n: usize) {
    let owned = data.to_owned();
    let turned: Vec<u8> = data.into();
    let mut all = Vec::from_iter(0..n);
    let mut total = Vec::from(data).len() + owned.repeat(3).len() + turned.len();
    // expect: total + n == 5*data.len() + all.len()
    for _ in 0..n {
        all.push(0);
        total += 1;
    }
}

fn strings_from_others(name: &str, n: usize) {
    let start = String::from("é").repeat(2);
    let mut bytes = name.to_string().clone().into_bytes();
    let mut line = format!("{n}");
    // expect: bytes.len() == name.len() + 4*i
    // expect: line.len() == entry(line.len()) + i
    for i in 0..n {
        bytes.extend_from_slice(start.as_bytes());
        line.push('.');
    }
}

fn heap_from_a_glob(n: usize) {
    use std::collections::*;
    let (mut heap, mut chain) = (BinaryHeap::from([1, 2]).into_vec(), LinkedList::new());
    // expect: heap.len() == i + 2
    // expect: chain.len() == i
    for i in 0..n {
        heap.push(0);
        chain.push_back(0);
    }
}

fn stripping(path: &str) {
    let (mut rest, mut up) = (path, 0);
    // expect: rest.len() + 3*up == path.len()
    while let Some(below) = rest.strip_prefix("../") {
        rest = below;
        up += 1;
    }
}

fn collected_by_turbofish(n: usize) {
    let mut items = (0..n).collect::<Vec<_>>();
    let mut gone = 0;
    // expect: items.len() + gone == n
    while let Some(_) = items.pop() {
        gone += 1;
    }
}

fn constant_parts(n: usize) {
    let (mut at, mut x) = (0, ORIGIN.0);
    // expect: at == 5*i
    // expect: x == 2 + 7*i
    for i in 0..n {
        at += SIZES[1];
        x += ORIGIN.1;
    }
}

fn constant_index(n: usize) {
    const LOW: usize = 0;
    const HIGH: usize = 1;
    let mut counts = [0usize; 2];
    // expect: counts[0] + counts[1] == i
    for i in 0..n {
        if i % 3 == 0 {
            counts[LOW] += 1;
        } else {
            counts[HIGH] += 1;
        }
    }
}

fn size_of_type(n: usize) {
    let mut at = 0;
    // expect: at == 4*i
    for i in 0..n {
        at += mem::size_of::<u32>();
    }
}

fn array_swap(n: u32) {
    let mut pair = [0u64, 1];
    // degree: 4
    // expect: (pair[1]^2 - pair[0]*pair[1] - pair[0]^2)^2 == 1
    for _ in 0..n {
        pair[0] += pair[1];
        pair.swap(0, 1);
    }
}

fn struct_update(n: i64) {
    let mut p = Point::new(0, 0);
    // expect: p.y == 2*p.x
    for _ in 0..n {
        p = p.moved(1);
        p = Point { y: p.y + 2, ..p };
    }
}

fn derived_default(n: i64) {
    let mut p = Point::default();
    // expect: p.y == 2*p.x
    for _ in 0..n {
        p.x += 1;
        p.y += 2;
    }
}

fn derived_clone(n: i64) {
    let mut p = Point::new(0, 0);
    // expect: p.y == 2*p.x
    for _ in 0..n {
        let q = p.clone();
        p = Point::new(q.x + 1, q.y + 2);
    }
}

fn clearing_low_bits(data: &[u32]) {
    let (mut total, mut aligned, mut spare) = (0u32, 0u32, 0u32);
    // expect: total == aligned + spare
    for &amount in data {
        total += amount;
        aligned += amount & !7;
        spare += amount & 7;
    }
}

fn truncating_cast_is_a_remainder(value: u32) {
    let (mut rest, mut low, mut weight) = (value, 0u64, 1u64);
    // expect: rest*weight + low == value
    while rest > 0 {
        low += rest as u8 as u64 * weight;
        rest >>= 8;
        weight *= 256;
    }
}

fn checked_with_map(n: u32) -> Option<u32> {
    let (mut i, mut odd) = (0u32, 1u32);
    // expect: odd == 2*i + 1
    while i < n {
        i += 1;
        odd = i.checked_mul(2).and_then(|twice| twice.checked_add(1))?;
    }
    Some(odd)
}

fn checked_division(x: i32, y: i32) -> Option<i32> {
    let (mut a, mut b, mut s, mut t, mut u, mut v) = (x, y, 1, 0, 0, 1);
    // expect: a == s*x + t*y
    while b != 0 {
        let q = a.checked_div(b)?;
        (a, b) = (b, a.checked_rem(b)?);
        (s, u) = (u, s - q * u);
        (t, v) = (v, t - q * v);
    }
    Some(a)
}

fn overflowing(n: u8) -> Option<u8> {
    let (mut i, mut thrice) = (0u8, 0u8);
    // expect: thrice == 3*i
    while i < n {
        let (next, has_overflowed) = thrice.overflowing_add(3);
        if has_overflowed {
            return None;
        }
        (i, thrice) = (i + 1, next);
    }
    Some(thrice)
}

fn saturating_under_a_guard(n: u32) {
    let (mut left, mut done) = (n, 0);
    // expect: left + done == n
    while left > 0 {
        left = left.saturating_sub(1);
        done += 1;
    }
}

fn minimum_amount(n: usize) {
    let (mut left, mut done) = (n, 0);
    // expect: left + done == n
    while left > 0 {
        let step = std::cmp::min(left, 7);
        left = left.saturating_sub(step);
        done += step;
    }
}

fn parity_branches(n: u32) {
    let (mut even, mut odd) = (0, 0);
    // expect: even + odd == i
    for i in 0..n {
        if i % 2 == 0 {
            even += 1;
        }
        if i % 2 == 1 {
            odd += 1;
        }
    }
}

fn stepped_exit(n: usize) {
    let mut at = 0;
    // expect: at == 4*row
    for row in 0..n {
        for _ in (0..8).step_by(2) {
            at += 1;
        }
    }
}

fn stepped_exit_with_a_rest(n: usize) {
    let mut at = 0;
    // expect: at == 3*row
    for row in 0..n {
        for _ in (0..8).step_by(3) {
            at += 1;
        }
    }
}

fn inner_over_a_map(rows: usize, data: &[u8]) {
    let mut at = 0;
    // expect: at == row*data.len()
    for row in 0..rows {
        for item in data.iter().map(|item| item / 2) {
            at += 1;
        }
    }
}

fn generic_default_and_into<T: Copy + Add<Output = T> + PartialOrd + From<u8>>(n: T) {
    let (mut i, mut twice): (T, T) = (0.into(), 0.into());
    // ring: twice == 2*i
    while i < n {
        i = i + 1.into();
        twice = twice + 2.into();
    }
}

fn macro_that_only_reads(n: u32) {
    let (mut i, mut j) = (0, 0);
    // expect: j == 2*i
    while i < n {
        i += 1;
        j += 2;
        ensure!(i < 100);
    }
}

fn formatting_only_reads(n: u32, out: &mut String) {
    use std::fmt::Write;
    let (mut i, mut j) = (0, 0);
    // expect: j == 2*i
    while i < n {
        i += 1;
        j += 2;
        write!(out, "{i} {}", j).unwrap();
        assert_eq!(i * 2, j, "{}", i);
        let _ = || dbg!(&i, j);
    }
}

fn string_parameter(text: &String) {
    let (mut rest, mut at) = (text.as_bytes(), 0);
    // expect: rest.len() + at == text.len()
    while !rest.is_empty() {
        rest = &rest[1..];
        at += 1;
    }
}

fn string_grows(n: usize) {
    let mut text = String::new();
    // expect: text.len() == 3*i
    for i in 0..n {
        text.push_str("ab");
        text.push('c');
    }
}

fn updated_by_a_branch(mut left: u32) {
    let mut done = 0;
    // expect: left + done == old(left)
    while left > 1 {
        left = if left % 3 == 0 {
            done += 2;
            left - 2
        } else {
            done += 1;
            left - 1
        };
    }
}

fn wraps_in_a_branch(mut hash: u32, n: u32) {
    let mut steps = 0u32;
    // modulo 32: hash == old(hash) + 7*steps
    for i in 0..n {
        hash = if i % 2 == 0 {
            steps += 1;
            hash.wrapping_add(7)
        } else {
            hash
        };
    }
}

fn unknown_pairs(map: &HashMap<u32, u32>) {
    let (mut a, mut b, mut c) = (0u32, 0u32, 0u32);
    // expect: c == a + b
    for (k, v) in map {
        a += k;
        b += *v;
        c += *k + v;
    }
}

struct Item {
    name: String,
}

fn item_names(items: Vec<Item>, cap: usize) {
    let (mut used, mut free) = (0, cap);
    // expect: used + free == cap
    for it in items.into_iter() {
        used += it.name.len();
        free -= it.name.len();
    }
}

fn chars(text: &str) {
    let (mut at, mut left) = (0, text.len());
    // expect: at + left == text.len()
    for c in text.chars() {
        at += c.len_utf8();
        left -= c.len_utf8();
    }
}

fn abs_start(m: i32) {
    let n = m.abs();
    let (mut y, mut x, mut s) = (n, 1, 0);
    // expect: s + x*y == n
    while y != 0 {
        if y % 2 == 1 {
            s += x;
        }
        x *= 2;
        y /= 2;
    }
}

fn heap(mut h: BinaryHeap<u32>) {
    let mut k = 0;
    // expect: h.len() + k == old(h.len())
    while let Some(x) = h.pop() {
        k += 1;
    }
}

fn lend_as_slice(n: usize) {
    let mut v = Vec::new();
    // expect: v.len() == i
    for i in 0..n {
        v.push(0u8);
        fill(&mut v);
        fill(&mut v[1..]);
        fill(v.as_mut_slice());
    }
}

fn iter_mut_inside(n: usize) {
    let mut v: Vec<u32> = vec![];
    // expect: v.len() == i
    for i in 0..n {
        for x in &mut v {
            *x += 1;
        }
        v.iter_mut().for_each(|x| *x += 1);
        v.push(0);
    }
}

fn read_methods(n: usize) {
    let mut v: Vec<u32> = vec![];
    // expect: v.len() == i
    for i in 0..n {
        let s: u32 = v.iter().sum();
        let _ =
            (v.is_sorted(), v.rchunks(2).count(), v.last().copied(), v.as_ptr_range(), v.repeat(2));
        v.push(s);
    }
}

fn unchecked_slice(mut data: &[u8]) {
    let mut n = 0;
    // expect: data.len() + 2*n == old(data.len())
    while data.len() >= 2 {
        data = unsafe { data.get_unchecked(2..) };
        n += 1;
    }
}

fn take_while(n: u32) {
    let mut s = 0;
    // expect: s == i^2
    for i in (0u32..).take_while(|i| i * i < n) {
        s += 2 * i + 1;
    }
}

fn step_rev(n: usize) {
    let mut k = 0;
    // expect: i + 2*k == entry(i)
    for i in (0..n).step_by(2).rev() {
        k += 1;
    }
}

fn default_init(n: u32) {
    let (mut a, mut b): (u32, u32) = Default::default();
    let mut c: u32 = Default::default();
    // expect: b == 2*a
    // expect: c == a
    while a < n {
        a += 1;
        b += 2;
        c += 1;
    }
}

fn float_div_fixed(h: f64, m: f64) {
    let (mut a, mut b) = (0.0, 0.0);
    // reals: b == 2*a
    for _ in 0..9 {
        a += h / m;
        b += 2.0 * (h / m);
    }
}

fn consts_float(n: u32) {
    let mut angle = 0.0;
    // reals: angle == i*`std::f64::consts::PI`
    for i in 0..n {
        angle += std::f64::consts::PI;
    }
}

fn tests_with_a_gap(data: &[u8]) {
    let (mut low, mut high) = (0usize, 0usize);
    // reject: low + high == i
    for (i, &item) in data.iter().enumerate() {
        if item < 2 {
            low += 1;
        }
        if item > 2 {
            high += 1;
        }
    }
}

fn parity_of_a_signed_number(start: i32) {
    let (mut even, mut odd) = (0, 0);
    // reject: even + odd == i
    for i in 0..4 {
        if (i - start) % 2 == 0 {
            even += 1;
        }
        if (i - start) % 2 == 1 {
            odd += 1;
        }
    }
}

fn last_chunk_is_short(data: &[u8]) {
    let mut at = 0;
    for chunk in data.chunks(4) {
        at += chunk.len();
    }
    // reject: at == 4*k
    for k in 0..2 {
        at += 4;
    }
    let mut seen = 0;
    for chunk in data.chunks_exact(4) {
        seen += chunk.len();
    }
    // reject: seen == data.len() + k
    for k in 0..2 {
        seen += 1;
    }
}

fn range_was_advanced(n: u32) {
    let (mut span, mut seen) = (0..n, 0);
    span.next();
    // reject: seen == i
    for i in span {
        seen += 1;
    }
}

fn filtered_count(rows: usize, data: &[u8]) {
    let mut at = 0;
    // reject: at == row*data.len()
    for row in 0..rows {
        for item in data.iter().filter(|item| **item > 2) {
            at += 1;
        }
    }
}

fn string_from_characters(n: usize) {
    let (mut one, mut two) = (0, 0);
    // reject: one == i
    // reject: two == 2*i
    for i in 0..n {
        one += String::from('é').len();
        two += String::from_iter(['é', 'a']).len();
    }
}

fn copies_count_bytes(n: usize) {
    let (mut repeated, mut bytes, mut printed) = (0, 0, 0);
    // reject: repeated == 2*i
    // reject: bytes == i
    // reject: printed == i
    for i in 0..n {
        repeated += "é".repeat(2).len();
        bytes += "é".to_owned().into_bytes().len();
        printed += format!("{}", 9 + i).len();
    }
}

fn into_keeps_a_borrow(n: usize) {
    let mut items = vec![0u8];
    // reject: items.len() == 1
    for _ in 0..n {
        let same: &mut Vec<u8> = (&mut items).into();
        same.push(0);
    }
}

fn prefix_is_a_choice(text: &str) {
    let (mut rest, mut cut) = (text, 0);
    // reject: rest.len() + 2*cut == text.len()
    while let Some(tail) = rest.strip_prefix(['a', ' ']) {
        rest = tail;
        cut += 1;
    }
}

fn list_from_a_borrow(n: usize) {
    let mut count = 0;
    // reject: count == i
    for i in 0..n {
        count += 1;
        *Vec::from([&mut count])[0] += 1;
    }
}

fn leaked_drain(mut items: Vec<u8>) {
    let mut cut = 0;
    // reject: items.len() + cut == old(items.len())
    while items.len() >= 2 {
        mem::forget(items.drain(..1));
        cut += 1;
    }
}

fn saturating_without_a_guard(n: u32) {
    let (mut left, mut done) = (n, 0);
    // reject: left + done == n
    for _ in 0..9 {
        left = left.saturating_sub(1);
        done += 1;
    }
}

fn overflow_is_ignored(n: u8) {
    let mut total = 0u8;
    // reject: total == 100*i
    // modulo 8: total == 100*i
    for i in 0..n {
        total = total.overflowing_add(100).0;
    }
}

fn signed_byte_is_no_remainder(value: u32) {
    let (mut rest, mut low, mut weight) = (value * 99, 0i64, 1i64);
    // reject: rest*weight + low == 99*value
    while rest > 0 {
        low += rest as i8 as i64 * weight;
        rest >>= 8;
        weight *= 256;
    }
}

fn characters_differ_in_size(text: &str) {
    let mut copy = String::new();
    // reject: copy.len() == i
    for (i, letter) in text.chars().enumerate() {
        copy.push(letter);
    }
}

struct Offset {
    x: i64,
}

impl Default for Offset {
    fn default() -> Self {
        Self { x: 7 }
    }
}

fn own_default(n: i64) {
    let mut offset = Offset::default();
    // reject: offset.x == i
    for i in 0..n {
        offset.x += 1;
    }
}

macro_rules! twice {
    ($effect:expr) => {
        $effect;
        $effect;
    };
}

macro_rules! apply {
    (add($place:expr)) => {
        $place += 1
    };
}

fn add(count: &mut u32) {
    *count += 1;
}

fn macro_repeats_or_takes_apart(n: u32) {
    let (mut a, mut b) = (0, 0);
    // reject: a == i
    // reject: b == 0
    for i in 0..n {
        twice!(add(&mut a));
        apply!(add(b));
    }
}

#[derive(Default)]
struct Meter {
    at: u32,
    left: u32,
    spare: u32,
}

impl Meter {
    fn churn(&mut self) {
        for _ in 0..2 {
            self.spare += 1;
        }
    }
    fn churn_and_move(&mut self) {
        for _ in 0..2 {
            self.churn();
            self.nudge();
        }
    }
    fn nudge(&mut self) {
        self.at += 1;
    }
    fn hand_over(&mut self) {
        for _ in 0..2 {
            Self::nudge(self);
        }
    }
    fn method_names_other_fields(&mut self) {
        // expect: self.at + self.left == old(self.at) + old(self.left)
        while self.left > 0 {
            (self.at, self.left) = (self.at + 1, self.left - 1);
            self.churn();
        }
    }
    fn method_reaches_the_field(&mut self) {
        // reject: self.at == old(self.at) + i
        for i in 0..3 {
            self.at += 1;
            self.churn_and_move();
        }
    }
    fn method_hands_on_self(&mut self) {
        // reject: self.at == old(self.at) + i
        for i in 0..3 {
            self.at += 1;
            self.hand_over();
        }
    }
}

fn main() {
    const DATA: &[u8] = &[0, 1, 2, 9, 2, 30, 0];
    same_test_twice(DATA);
    same_inequality_twice(DATA);
    range_in_a_variable(6);
    range_into_iter(6);
    chunks(DATA);
    ragged_chunks(DATA);
    mutable_slice_pattern(&mut [1; 7]);
    first_chunk(DATA);
    checked_split(DATA);
    get_range(DATA);
    append_and_split(DATA.to_vec(), &mut vec![1]);
    extend_by_arrays(6);
    extend_by_bytes(&[3, 70, 255]);
    draining(DATA.to_vec());
    last_then_pop(DATA.to_vec());
    front_then_pop([1, 2].into());
    collected(6);
    collected_by_turbofish(6);
    constant_parts(6);
    constant_index(6);
    size_of_type(6);
    array_swap(6);
    struct_update(6);
    derived_default(6);
    derived_clone(6);
    clearing_low_bits(&[3, 70, 255]);
    truncating_cast_is_a_remainder(6);
    checked_with_map(6);
    checked_division(6, 4);
    overflowing(6);
    saturating_under_a_guard(6);
    minimum_amount(6);
    parity_branches(6);
    stepped_exit(6);
    stepped_exit_with_a_rest(6);
    inner_over_a_map(6, DATA);
    generic_default_and_into(6);
    macro_that_only_reads(6);
    formatting_only_reads(6, &mut String::new());
    string_parameter(&"a é".to_owned());
    string_grows(6);
    updated_by_a_branch(6);
    wraps_in_a_branch(u32::MAX, 5);
    unknown_pairs(&[(1, 2), (3, 4)].into());
    item_names(vec![Item { name: "ab".to_owned() }], 4);
    chars("a é€");
    abs_start(6);
    heap([1, 2].into());
    lend_as_slice(6);
    iter_mut_inside(6);
    read_methods(6);
    unchecked_slice(DATA);
    take_while(6);
    step_rev(6);
    default_init(6);
    float_div_fixed(1.5, 1.5);
    consts_float(6);
    tests_with_a_gap(DATA);
    parity_of_a_signed_number(6);
    last_chunk_is_short(DATA);
    range_was_advanced(6);
    filtered_count(6, DATA);
    queue_from_an_array(6);
    lists_from_others(DATA, 6);
    strings_from_others("a é€", 6);
    stripping("../../a");
    heap_from_a_glob(6);
    string_from_characters(6);
    copies_count_bytes(6);
    into_keeps_a_borrow(6);
    prefix_is_a_choice("a é€");
    list_from_a_borrow(6);
    leaked_drain(DATA.to_vec());
    saturating_without_a_guard(6);
    overflow_is_ignored(6);
    signed_byte_is_no_remainder(6);
    characters_differ_in_size("a é€");
    own_default(6);
    macro_repeats_or_takes_apart(6);
    let mut meter = Meter { left: 3, ..Meter::default() };
    meter.method_names_other_fields();
    meter.method_reaches_the_field();
    meter.method_hands_on_self();
}
