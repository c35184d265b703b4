//! Checks in iterators' closures, and after searches.
#![allow(unused)]

fn in_for_each(v: &[u8], out: &mut [u8]) {
    let mut at = 0;
    v.iter().for_each(|_| {
        let _ = v[at]; // safe: index
        out[at] = 0; // may panic: index
        at += 1; // safe: overflow
    });
    let _ = &v[..at]; // safe: index
}

fn in_fold(v: &[u8]) -> u8 {
    (0..v.len()).fold(0, |all, i| all ^ v[i]) // safe: index
}

fn past_the_end_in_fold(v: &[u8]) -> u8 {
    (0..=v.len()).fold(0, |all, i| all ^ v[i]) // panics: index
}

fn after_a_move_closure(v: &[u8]) {
    let mut left = v.len() + 1;
    v.iter().for_each(move |_| left -= 1); // safe: overflow
    let _ = &v[..left]; // may panic: index
}

fn in_scan(v: &[u8]) -> Vec<u8> {
    let items = v.iter().scan(0, |at, _| {
        *at += 1;
        Some(v[*at - 1]) // safe: index
    });
    items.collect()
}

fn next_of_a_range(v: &[u8]) {
    let mut range = 0..v.len();
    while let Some(i) = range.next() {
        let _ = v[i]; // safe: index
        let _ = v[range.start]; // may panic: index
    }
}

fn next_of_a_closed_range(v: &[u8]) {
    let mut range = 0..=v.len();
    while let Some(i) = range.next() {
        let _ = &v[..i]; // safe: index
        let _ = v[i]; // may panic: index
    }
}

fn what_is_left(v: &[u8]) {
    let mut items = v.iter();
    while let Some(_) = items.next() {
        let _ = v[items.len()]; // safe: index
    }
    items.next().unwrap(); // panics: unwrap
}

fn first_of_some(v: &[u8]) {
    if v.len() > 0 {
        v.iter().next().unwrap(); // safe: unwrap
    }
}

fn position(v: &[u8]) -> Option<u8> {
    let first = v.iter().position(|&it| it == 0)?;
    let last = v.iter().rposition(|&it| it == 0)?;
    let _ = v[first]; // safe: index
    let _ = v[last]; // safe: index
    let _ = &v[first + 1..]; // safe: index
    Some(v[last + 1]) // may panic: index
}

fn position_in_a_tail(v: &[u8], from: usize) -> Option<u8> {
    let at = v[from..].iter().position(|&it| it == 0)?;
    Some(v[from + at]) // safe: index
}

fn position_in_a_longer_iterator(v: &[u8]) -> Option<u8> {
    let at = v.iter().chain(&[0]).position(|&it| it == 0)?;
    Some(v[at]) // may panic: index
}

fn position_before_a_change(v: &mut Vec<u8>) -> Option<u8> {
    let at = v.iter().position(|&it| it == 0)?;
    v.pop();
    Some(v[at]) // may panic: index
}

fn position_or_the_end(v: &[u8]) -> &[u8] {
    let end = v.iter().position(|&it| it == 0).unwrap_or(v.len());
    &v[..end] // safe: index
}

fn count(v: &[u8]) -> u8 {
    let zeros = v.iter().take_while(|it| **it == 0).count();
    let _ = &v[zeros..]; // safe: index
    v[zeros] // may panic: index
}

fn count_of_fewer_than_are_skipped(v: &[u8]) -> u8 {
    let rest = v.iter().skip(3).count();
    let _ = &v[rest..]; // safe: index
    v[2] // may panic: index
}

fn binary_search(v: &mut Vec<u32>, key: u32) {
    match v.binary_search(&key) {
        Ok(at) => v[at] = 0, // safe: index
        Err(at) => {
            let _ = &v[..at]; // safe: index
            let _ = v[at]; // may panic: index
        }
    }
}

fn either_outcome(v: &[(u32, u8)], key: u32) {
    let (Ok(at) | Err(at)) = v.binary_search_by_key(&key, |it| it.0);
    let _ = &v[at..]; // safe: index
    let near = v.binary_search_by(|it| it.0.cmp(&key)).unwrap_or_else(|gap| gap);
    let _ = &v[near..]; // safe: index
    let _ = v[near]; // may panic: index
}

fn a_changed_error(v: &[u32]) {
    if let Err(at) = v.binary_search(&1).map_err(|gap| gap + 1) {
        let _ = &v[at..]; // may panic: index
    }
}

fn partition_point(v: &[u32]) -> u32 {
    let at = v.partition_point(|&it| it < 5);
    let _ = v.split_at(at); // safe: index
    v[at] // may panic: index
}

fn find_in_a_text(text: &str) -> Option<u8> {
    let at = text.find("")?;
    let _ = &text.as_bytes()[at..]; // safe: index
    Some(text.as_bytes()[at]) // may panic: index
}

fn main() {}
