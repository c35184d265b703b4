//! Iterators' methods as loops, iterators in variables, and raw pointers.
#![allow(unused)]

fn for_each(v: &[u8]) {
    let (mut items, mut bits) = (0u32, 0u32);
    // bound: bits == 8*items && items < v.len()
    // exits: yes
    v.iter().for_each(|_| {
        items += 1;
        bits += 8;
    });
    // prove: bits == 8*v.len()
    for _ in 0..2 {}
}

fn fold(n: u32) {
    // bound: square == root*root && root == i
    let (last, area) = (0..n).fold((0u32, 0u32), |(root, square), i| {
        (root + 1, square + 2 * root + 1)
    });
    // prove: area == n*n && last == n
    for _ in 0..2 {}
}

fn fold_from_a_variable(start: u64, n: u64) -> u64 {
    // bound: 2*sum == 2*start + i*i - i
    (0..n).fold(start, |sum, i| sum + i)
}

fn fold_into_a_list(v: &[u8]) -> Vec<u8> {
    // bound: out.len() == 2*i
    v.iter().enumerate().fold(Vec::new(), |mut out, (i, &byte)| {
        out.push(byte);
        out.push(i as u8);
        out
    })
}

fn the_pattern_hides_a_variable(n: u32) {
    let sum = 7;
    // bound: sum == 2*i
    // false: sum == 7
    (0..n).fold(0, |sum, i| sum + 2);
    // prove: sum == 7
    for _ in 0..2 {}
}

fn return_ends_one_round(n: u32) {
    let (mut seen, mut kept) = (0u32, 0u32);
    // bound: seen == i && kept <= seen
    // false: kept == seen
    (0..n).for_each(|i| {
        seen += 1;
        if i % 2 == 0 {
            return;
        }
        kept += 1;
    });
    // prove: seen == n
    for _ in 0..2 {}
}

fn operands_run_in_order(mut n: u32) {
    let mut rounds = 0;
    // false: i < n
    (0..n).fold(std::mem::replace(&mut n, 0), |total, i| {
        rounds += 1;
        total
    });
    // prove: rounds == old(n)
    for _ in 0..2 {}
}

fn a_move_closure_changes_copies(n: u32) {
    let (mut a, mut b) = (0u32, 0u32);
    // bound: b == 2*a
    (0..n).for_each(move |_| {
        a += 1;
        b += 2;
    });
    // prove: a == 0
    // false: a == n
    for _ in 0..2 {}
}

struct Tally {
    count: u32,
    name: String,
}

fn a_move_closure_copies_a_field(n: u32) {
    let mut tally = Tally { count: 0, name: String::new() };
    (0..n).for_each(move |_| tally.count += 1);
    let count = tally.count;
    // false: count == n
    for _ in 0..2 {}
}

fn a_move_closure_writes_through_a_reference(tally: &mut Tally, n: u32) {
    tally.count = 0;
    let target = &mut *tally;
    (0..n).for_each(move |_| target.count += 1);
    let count = tally.count;
    // false: count == 0
    for _ in 0..2 {}
}

fn a_moved_list_is_not_asserted(mut list: Vec<u8>, n: usize) {
    let (size, mut left) = (list.len(), list.len());
    (0..n).for_each(move |_| drop(list.len()));
    let mut done = 0;
    // bound: done + left == size
    while left > 0 {
        left -= 1;
        done += 1;
    }
}

fn a_loop_in_the_closure(n: u32) {
    let mut total = 0;
    // bound: 2*total == i*i - i
    (0..n).for_each(|i| {
        let mut j = 0;
        // bound: 2*total == i*i - i + 2*j
        while j < i {
            j += 1;
            total += 1;
        }
    });
}

fn try_fold(v: &[u8]) -> Option<()> {
    // bound: bits == 8*items
    let (count, size) = v.iter().try_fold((0usize, 0usize), |(items, bits), &byte| {
        byte.checked_sub(1)?;
        Some((items + 1, bits + 8))
    })?;
    // prove: count == v.len() && size == 8*count
    for _ in 0..2 {}
    None
}

fn try_for_each_stops_early(v: &[u8]) {
    let mut seen = 0;
    // bound: seen < v.len()
    let outcome: Result<(), u8> = v.iter().try_for_each(|&byte| {
        seen += 1;
        if byte == 0 { Err(byte) } else { Ok(()) }
    });
    // prove: seen <= v.len()
    // false: seen == v.len()
    for _ in 0..2 {}
}

fn try_fold_leaves_the_rest(n: u32) {
    let mut range = 0..n;
    range.try_fold(0u32, |sum, i| if i < 2 { Some(sum + i) } else { None });
    let first = range.start;
    // false: first == 0
    // false: first == n
    for _ in 0..2 {}
}

fn control_flow(n: u32) {
    use std::ops::ControlFlow;
    let mut seen = 0;
    // bound: seen == i
    (0..n).try_for_each(|i| {
        seen += 1;
        if i == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    // false: seen == n
    for _ in 0..2 {}
}

fn scan(n: u32) -> Vec<u32> {
    // bound: square == root*root
    let squares = (0..n).scan((0u32, 0u32), |(root, square), _| {
        *square += 2 * *root + 1;
        *root += 1;
        Some(*square)
    });
    squares.collect()
}

fn scan_goes_on_after_none(n: u32) {
    // bound: state == 3*i
    // false: i <= 1
    let mut items = (0..n).scan(0, |state, i| {
        *state += 3;
        if i == 1 { None } else { Some(i) }
    });
    (items.next(), items.next(), items.next());
}

fn scan_is_lazy(n: u32) {
    let mut calls = 0;
    // bound: state == i
    let mut items = (0..n).scan(0, |state, i| {
        *state += 1;
        calls += 1;
        Some(i)
    });
    items.next();
    // false: calls == n
    // false: calls == 0
    for _ in 0..2 {}
}

struct Twice(u32);

impl Iterator for Twice {
    type Item = u32;
    fn next(&mut self) -> Option<u32> {
        self.0 = self.0.checked_sub(1)?;
        Some(self.0)
    }
    fn for_each<F: FnMut(u32)>(self, mut each: F) {
        for _ in 0..2 {
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| each(self.0)));
        }
    }
}

fn the_users_own_method(n: u32) {
    let (mut a, mut b) = (0, 0);
    Twice(n).into_iter().for_each(|item| {
        a += 1;
        assert!(item > 0);
        b += 1;
    });
    // false: a == b
    for _ in 0..2 {}
}

fn next_of_a_range(n: u32) {
    let (mut range, mut sum) = (0..n, 0);
    // bound: 2*sum == range.start*range.start - range.start && range.start <= n
    // exits: yes
    while let Some(i) = range.next() {
        sum += i;
    }
}

fn both_ends(n: u32) {
    let (mut range, mut pairs) = (0..n, 0);
    // bound: range.start == pairs && range.end + pairs == n
    while let (Some(_), Some(_)) = (range.next(), range.next_back()) {
        pairs += 1;
    }
}

fn an_empty_range_stays(mut range: std::ops::Range<u32>) {
    let mut calls = 0;
    // false: range.start == old(range.start) + calls
    while calls < 5 {
        range.next();
        calls += 1;
    }
}

fn a_closed_range_to_the_end_of_its_type() {
    let (mut range, mut rounds) = (250..=255u8, 0u32);
    // false: rounds <= 5
    // exits: yes
    while let Some(_) = range.next() {
        rounds += 1;
    }
}

fn next_of_a_slice(v: &[u8]) {
    let (mut items, mut seen) = (v.iter(), 0);
    // bound: seen + items.len() == v.len()
    // exits: yes
    loop {
        match items.next() {
            Some(_) => seen += 1,
            None => break,
        }
    }
    // prove: seen == v.len()
    for _ in 0..2 {}
}

fn two_at_a_time(v: &[u8]) {
    let (mut items, mut pairs) = (v.iter(), 0);
    // bound: 2*pairs + items.len() <= v.len()
    while let Some(&byte) = items.next() {
        if byte > 0 && items.next().is_some() {
            pairs += 1;
        }
    }
}

fn another_method_takes_items(v: &[u8]) {
    let (mut items, mut seen) = (v.iter(), 0);
    // false: seen + items.len() == v.len()
    while let Some(&byte) = items.next() {
        seen += 1;
        items.nth(byte as usize);
    }
}

fn a_filter_skips_items(v: &[u8]) {
    let (mut items, mut seen) = (v.iter().filter(|it| **it > 0), 0);
    while let Some(_) = items.next() {
        seen += 1;
    }
    // false: seen == v.len()
    for _ in 0..2 {}
}

fn the_rest_in_a_for_loop(v: &[u8]) {
    let (mut items, mut seen) = (v.iter().rev(), 0);
    if items.next().is_some() {
        seen += 1;
    }
    for _ in items {
        seen += 1;
    }
    // prove: seen == v.len()
    for _ in 0..2 {}
}

fn counts(v: &[u8], a: u32, b: u32) {
    let (zeros, all, span) = (v.iter().filter(|it| **it == 0).count(), v.iter().count(), (a..b).len());
    // prove: zeros <= v.len() && all == v.len()
    // false: zeros < v.len()
    // false: span + a == b
    for _ in 0..2 {}
}

unsafe fn pointer(start: *const u32, n: usize) {
    let (mut p, mut left) = (start, n);
    // bound: p + left == start + n
    while left > 0 {
        p = unsafe { p.add(1) };
        left -= 1;
    }
}

fn pointer_to_an_end(v: &[u32]) -> u32 {
    let (mut p, end, mut seen, mut sum) = (v.as_ptr(), unsafe { v.as_ptr().add(v.len()) }, 0, 0);
    // bound: end - p + seen == v.len() && seen <= v.len()
    // exits: yes
    while p != end {
        sum ^= unsafe { *p };
        p = unsafe { p.offset(1) };
        seen += 1;
    }
    // prove: seen == v.len()
    for _ in 0..2 {}
    sum
}

unsafe fn pointers_that_meet(start: *mut u8, n: usize) {
    let (mut low, mut high) = (start, unsafe { start.add(n) });
    // bound: low + high == 2*start + n
    // exits: yes
    while low < high {
        unsafe {
            high = high.sub(1);
            *low = high.read();
            low = low.add(1);
        }
    }
}

unsafe fn distance(start: *const u16, n: usize) {
    let mut p = start;
    for _ in 0..n {
        p = unsafe { p.add(2) };
    }
    let distance = unsafe { p.offset_from(start) };
    // prove: distance == 2*n
    for _ in 0..2 {}
}

fn elements_may_have_no_size<T>(v: &[T]) {
    let (mut p, end, mut seen) = (v.as_ptr(), unsafe { v.as_ptr().add(v.len()) }, 0);
    // bound: p == entry(p) + seen
    while p != end {
        p = unsafe { p.add(1) };
        seen += 1;
    }
    // false: seen == v.len()
    for _ in 0..2 {}
}

fn wrapping_comes_round(start: *const u32, n: usize) {
    let (mut p, end, mut seen) = (start, start.wrapping_add(n), 0);
    // bound: p == start + seen
    while p != end {
        p = p.wrapping_add(1);
        seen += 1;
    }
    // false: seen == n
    for _ in 0..2 {}
}

unsafe fn a_cast_changes_the_unit(start: *const u32, n: usize) {
    let (mut p, end, mut seen) = (start as *const u8, unsafe { start.add(n) } as *const u8, 0);
    while p != end {
        p = unsafe { p.add(1) };
        seen += 1;
    }
    // false: seen == n
    for _ in 0..2 {}
}

unsafe fn floats_differ_in_width(start: *const f64, n: usize) {
    let (mut p, end, mut seen) = (start as *const f32, unsafe { start.add(n) } as *const f32, 0);
    while p != end {
        p = unsafe { p.add(1) };
        seen += 1;
    }
    // false: seen == n
    for _ in 0..2 {}
}

fn a_write_through_a_pointer(n: u32) {
    let mut total = 0u32;
    let p = &mut total as *mut u32;
    for _ in 0..n {
        unsafe { p.write(p.read() + 1) };
    }
    let copy = total;
    // false: copy == 0
    for _ in 0..2 {}
}

fn a_copy_lies_elsewhere(row: [u8; 4]) {
    let (copy, mut same) = (row, 0);
    if row.as_ptr() == copy.as_ptr() {
        same = 1;
    }
    // false: same == 1
    for _ in 0..2 {}
}

unsafe fn the_origin_changes(a: *const u8, b: *const u8) {
    let (mut p, mut hits, mut i) = (a, 0, 0);
    // false: hits == i
    while i < 3 {
        if p == a {
            hits += 1;
        }
        p = b;
        i += 1;
    }
}

fn main() {}
