//! A binary search whose indexing is proved, and an encoder whose buffer is one byte short.

use polyinv_macro::polyinv;

#[polyinv(deny(index, overflow))]
fn search(v: &[u32], key: u32) -> usize {
    let (mut lo, mut hi) = (0, v.len());
    while lo < hi {
        let mid = lo + (hi - lo) / 2;
        if v[mid] < key { lo = mid + 1 } else { hi = mid }
    }
    lo
}

fn varint(mut n: u64) -> [u8; 9] {
    let (mut bytes, mut at) = ([0; 9], 0);
    while n >= 128 {
        bytes[at] = n as u8 | 128;
        (n, at) = (n >> 7, at + 1);
    }
    bytes[at] = n as u8;
    bytes
}

fn main() {
    println!("{} {:?}", search(&[2, 3, 5, 7], 5), varint(300));
}
