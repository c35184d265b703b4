//! Loops in the style of real crates, each with the bound that its indexing needs.
#![allow(unused)]

const BLOCK: usize = 16 * 4;

struct Hasher {
    buffer: [u8; 64],
    filled: usize,
}

impl Hasher {
    fn update(&mut self, mut input: &[u8]) {
        if self.filled >= BLOCK {
            return;
        }
        // bound: self.filled <= 63
        // exits: yes
        while !input.is_empty() {
            let take = (self.buffer.len() - self.filled).min(input.len());
            self.buffer[self.filled..self.filled + take].copy_from_slice(&input[..take]);
            self.filled = (self.filled + take) % BLOCK;
            input = &input[take..];
        }
    }

    fn pad(&mut self) {
        let mut at = 1;
        // bound: at <= 64
        while at < self.buffer.len() {
            self.buffer[at] = 0;
            at += 1;
        }
    }
}

fn limbs<const N: usize>(a: &[u64; N]) -> [u64; N] {
    let (mut out, mut i, mut carry) = ([0; N], 0, 0u64);
    // bound: i <= N && carry <= 1
    while i < N {
        let sum = a[i] as u128 + a[i] as u128 + carry as u128;
        (out[i], carry) = (sum as u64, (sum >> 64) as u64);
        i += 1;
    }
    out
}

fn scale(digits: &mut [u32], by: u32) -> u64 {
    let mut carry = 0u64;
    // prove: carry <= 4294967295
    for digit in digits {
        let product = *digit as u64 * by as u64 + carry;
        (*digit, carry) = (product as u32, product >> 32);
    }
    carry
}

fn decimal(mut n: u64, out: &mut [u8; 20]) -> usize {
    let mut at = 20;
    // bound: at >= 1 && at <= 20
    // exits: yes
    loop {
        at -= 1;
        out[at] = b'0' + (n % 10) as u8;
        n /= 10;
        if n == 0 {
            return at;
        }
    }
}

fn four_digits_at_a_time(mut n: u32) -> isize {
    let mut at = 10isize;
    // bound: at >= 2
    while n >= 10_000 {
        n /= 10_000;
        at -= 4;
    }
    at
}

fn signed_digits(mut n: i32) -> u32 {
    let mut count = 0;
    // bound: count <= 10
    // exits: yes
    while n != 0 {
        n /= 10;
        count += 1;
    }
    count
}

fn ones(mut x: u32) -> u32 {
    let mut count = 0;
    // bound: count <= 32
    while x != 0 {
        count += x & 1;
        x >>= 1;
    }
    count
}

fn doubling(n: u32) -> u32 {
    let (mut size, mut log) = (1u64, 0);
    // prove: log <= 32
    // exits: yes
    while size < n as u64 {
        size <<= 1;
        log += 1;
    }
    log
}

fn varint(bytes: &[u8]) -> Option<u64> {
    let (mut value, mut shift, mut at) = (0u64, 0u32, 0);
    // bound: shift <= 63 && at <= 9
    // exits: yes
    loop {
        let byte = *bytes.get(at)?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(value);
        }
        (shift, at) = (shift + 7, at + 1);
        if shift >= 64 {
            return None;
        }
    }
}

fn bit_packer(codes: &[u8], out: &mut Vec<u8>) {
    let (mut bits, mut pending) = (0u32, 0u32);
    // bound: bits <= 7
    for &code in codes {
        pending |= (code as u32 & 31) << bits;
        bits += 5;
        // bound: bits <= 12
        // exits: yes
        while bits >= 8 {
            out.push(pending as u8);
            (pending, bits) = (pending >> 8, bits - 8);
        }
    }
}

fn base64(input: &[u8], out: &mut [u8]) {
    let (whole, mut from, mut to) = (input.len() - input.len() % 3, 0, 0);
    // bound: from <= whole && from % 3 == 0 && 3*to == 4*from
    while from < whole {
        out[to] = input[from + 2];
        (from, to) = (from + 3, to + 4);
    }
}

fn unrolled(v: &[u8]) {
    let (end, mut i) = (v.len() & !7, 0);
    // bound: i <= end && end <= v.len() && i % 8 == 0
    while i < end {
        let _ = v[i + 7];
        i += 8;
    }
    // bound: i <= v.len() && v.len() <= i + 7
    while i < v.len() {
        i += 1;
    }
}

fn sift_down(v: &mut [u8], mut node: usize) {
    assert!(node < v.len());
    // bound: node < v.len()
    // exits: yes
    loop {
        let mut child = 2 * node + 1;
        if child >= v.len() {
            break;
        }
        child += (child + 1 < v.len() && v[child] < v[child + 1]) as usize;
        if v[node] >= v[child] {
            break;
        }
        v.swap(node, child);
        node = child;
    }
}

fn sift_up(v: &mut Vec<u8>, item: u8) {
    let mut at = v.len();
    v.push(item);
    // bound: at < v.len()
    // exits: yes
    while at > 0 && v[(at - 1) / 2] < item {
        at = (at - 1) / 2;
    }
}

fn partition(v: &mut [u8], pivot: u8) -> usize {
    let (mut left, mut right) = (0, v.len());
    // bound: left <= right && right <= v.len()
    // exits: yes
    loop {
        // bound: left <= right && right <= v.len()
        while left < right && v[left] < pivot {
            left += 1;
        }
        while left < right && v[right - 1] >= pivot {
            right -= 1;
        }
        if left + 1 >= right {
            return left;
        }
        right -= 1;
        v.swap(left, right);
        left += 1;
    }
}

fn signed_search(v: &[u8], key: u8) -> isize {
    let (mut lo, mut hi) = (0isize, v.len() as isize - 1);
    // bound: hi < v.len() && lo <= hi + 1
    // exits: yes
    while lo <= hi {
        let mid = (lo + hi) / 2;
        match v[mid as usize].cmp(&key) {
            std::cmp::Ordering::Less => lo = mid + 1,
            std::cmp::Ordering::Greater => hi = mid - 1,
            std::cmp::Ordering::Equal => return mid,
        }
    }
    -1
}

fn gallop(v: &[u8], key: u8) -> usize {
    let (mut last, mut step) = (0, 1);
    // bound: last < step && last <= v.len()
    // exits: yes
    while step < v.len() && v[step] < key {
        (last, step) = (step, step * 2 + 1);
    }
    last
}

fn dedup(v: &mut [u8]) -> usize {
    if v.len() < 2 {
        return v.len();
    }
    let (mut read, mut write) = (1, 1);
    // bound: 1 <= write && write <= read && read <= v.len()
    while read < v.len() {
        if v[read] != v[write - 1] {
            v[write] = v[read];
            write += 1;
        }
        read += 1;
    }
    write
}

fn unescape(text: &[u8], out: &mut Vec<u8>) {
    let (mut start, mut i) = (0, 0);
    // bound: start <= i && i <= text.len()
    // exits: yes
    while let Some(&byte) = text.get(i) {
        match byte {
            b'%' if i + 2 < text.len() => {
                out.extend_from_slice(&text[start..i]);
                i += 3;
                start = i;
            }
            b'+' => {
                i += 1;
                start = i;
            }
            _ => i += 1,
        }
    }
}

fn pieces(text: &str) -> usize {
    let mut last = 0;
    // bound: last <= text.len()
    for (at, character) in text.char_indices() {
        if character == ',' {
            last = at + 1;
        }
    }
    last
}

fn encoded(text: &str) -> usize {
    let (mut bytes, mut count) = (0, 0);
    // bound: count <= bytes && bytes <= 4*count && count < text.len()
    for character in text.chars() {
        bytes += character.len_utf8();
        count += 1;
    }
    bytes
}

fn common_prefix(a: &[u8], b: &[u8]) -> usize {
    let mut shared = 0;
    // bound: shared < a.len() && shared < b.len()
    for (x, y) in a.iter().zip(b) {
        if x != y {
            break;
        }
        shared += 1;
    }
    shared
}

fn in_chunks(data: &[u8]) {
    let mut done = 0;
    // bound: done < data.len()
    for chunk in data.chunks(16) {
        done += chunk.len();
    }
}

fn skipping(data: &[u8], first: usize) {
    // bound: first <= i && i < data.len()
    for (i, _) in data.iter().enumerate().skip(first).step_by(2) {}
}

fn backwards(data: &[u8]) {
    let mut best = 0;
    // bound: best < data.len() && i < data.len()
    for i in (0..data.len()).rev() {
        if data[i] > data[best] {
            best = i;
        }
    }
}

fn ring(slots: &[u8], hash: usize) -> usize {
    assert!(!slots.is_empty());
    let mask = slots.len() - 1;
    let (mut at, mut probes) = (hash & mask, 0);
    // bound: at < slots.len()
    while probes < 9 && slots[at] != 0 {
        (at, probes) = ((at + 1) & mask, probes + 1);
    }
    at
}

fn ring_by_remainder(slots: &[u8], n: usize) {
    debug_assert!(slots.len() > 0);
    let mut at = 0;
    // bound: at < slots.len()
    for _ in 0..n {
        at = (at + 3) % slots.len();
    }
}

fn translated_from_c(data: &[u8], n: usize) {
    let (mut i, mut kept) = (0usize, 0usize);
    // bound: kept <= i && i <= n
    // exits: yes
    while i < n {
        if data[i] == 0 {
            kept = kept.wrapping_add(1);
        }
        i = i.wrapping_add(1);
    }
}

fn clamped(steps: &[i8], limit: i32) {
    assert!(limit >= 0);
    let (mut at, mut fuel) = (0i32, 9u8);
    // bound: at <= limit && fuel <= 9
    // prove: at >= 0
    for &step in steps {
        at = (at + step as i32).clamp(0, limit);
        fuel = fuel.saturating_sub(2);
    }
}

fn set_bits(mut word: u64) {
    let (mut highest, mut lowest) = (0, 0);
    // bound: highest <= 63 && lowest <= 63
    // exits: yes
    while word != 0 {
        (highest, lowest) = (63 - word.leading_zeros(), word.trailing_zeros());
        word &= word - 1;
    }
}

fn until_done(data: &[u8]) {
    let (mut at, mut is_done) = (0, data.is_empty());
    // bound: at <= data.len()
    // exits: yes
    while !is_done {
        at += 1;
        is_done = at == data.len();
    }
}

fn checked(data: &[u8], step: usize) -> Option<()> {
    let mut at = 0usize;
    // bound: at <= data.len()
    loop {
        let next = at.checked_add(step.max(1))?;
        data.get(at..next)?;
        at = next;
    }
}

fn flat_index(cells: &[u8], rows: usize, cols: usize) {
    let mut at = 0;
    for r in 0..rows {
        // bound: r < rows && c < cols && at == r*cols + c
        // prove: at < rows*cols
        for c in 0..cols {
            at += 1;
        }
    }
}

fn triangle(n: usize) {
    let mut at = 0;
    for i in 0..n {
        // prove: 2*at < n*(n + 1)
        for j in 0..=i {
            at += 1;
        }
    }
}

fn transforms(v: &mut [u8]) {
    let mut half = 1;
    // bound: half >= 1
    // exits: yes
    while half < v.len() {
        let mut start = 0;
        // bound: start <= v.len()
        // prove: start == 0 (mod half)
        // exits: yes
        while start + 2 * half <= v.len() {
            // bound: k + half < v.len()
            for k in start..start + half {}
            start += 2 * half;
        }
        half *= 2;
    }
}

fn runs(data: &[u8]) {
    let mut at = 0;
    // bound: at <= data.len()
    // exits: yes
    while at < data.len() {
        let mut run = 1;
        // bound: at + run <= data.len() && run <= 255
        while run < 255 && at + run < data.len() && data[at + run] == data[at] {
            run += 1;
        }
        at += run;
    }
}

fn stack_depth(ops: &[u8]) {
    let mut stack = Vec::new();
    // bound: stack.len() <= i
    for (i, &op) in ops.iter().enumerate() {
        // exits: yes
        while let Some(0) = stack.pop() {}
        stack.push(op);
    }
}

fn signed_gcd(mut a: i64, mut b: i64) -> i64 {
    // exits: yes
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

fn by_subtraction(mut a: u32, mut b: u32) -> u32 {
    assert!(a > 0 && b > 0);
    // exits: yes
    while a != b {
        if a > b { a -= b } else { b -= a }
    }
    a
}

fn in_any_base(mut n: u64, base: u64) {
    assert!(base >= 2);
    // exits: yes
    while n > 0 {
        n /= base;
    }
}

fn accelerating(mut speed: i64) {
    let mut height = -20;
    // exits: yes
    while height < 0 {
        height += speed;
        speed += 1;
    }
}

fn runs_off_the_end(v: &[u8]) {
    let mut i = 0;
    // exits: yes
    while v[i] != 0 {
        i += 1;
    }
}

fn inverse_modulo_a_constant(a: i64) -> i64 {
    let (mut r0, mut r1, mut t0, mut t1) = (1_000_003, a, 0i64, 1i64);
    // shows: (mod 1000003)
    // prove: r0 == a*t0 (mod 1000003)
    while r1 != 0 {
        let q = r0 / r1;
        (r0, r1, t0, t1) = (r1, r0 % r1, t1, t0 - q * t1);
    }
    t0
}

fn stated_with_quotients(n: u32) {
    let (mut i, mut sum, mut halves) = (0u32, 0u32, 0u32);
    // prove: sum == i*(i + 1)/2
    // prove: halves == i/2 && i % 2 <= 1
    // false: halves == (i + 1)/2
    while i < n {
        halves += i % 2;
        i += 1;
        sum += i;
    }
}

fn quotient_by_subtraction(x: u32, y: u32) {
    assert!(y > 0);
    let (mut q, mut r) = (0, x);
    // prove: r >= y || (q == x / y && r == x % y)
    while r >= y {
        (q, r) = (q + 1, r - y);
    }
}

fn up_and_down(n: i64) {
    let (mut t, mut level) = (0i64, 0i64);
    // prove: t < 2*n || level == 0
    while t < 2 * n {
        level += if t < n { 1 } else { -1 };
        t += 1;
    }
}

fn alternating(n: u32) {
    let (mut sign, mut total) = (1i64, 0i64);
    // prove: total == 0 || total == 1
    for _ in 0..n {
        total += sign;
        sign = -sign;
    }
}

fn fibonacci(n: u32) {
    let (mut a, mut b) = (0u64, 1u64);
    // prove: a <= b && b <= 2*a + 1
    for _ in 0..n {
        (a, b) = (b, a + b);
    }
}

fn main() {}
