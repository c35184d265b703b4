// A borrow that one path returns lasts for the caller's lifetime on every path, so `v.len()` cannot be read.
// check: fix
fn g(v: &mut [u8]) -> Option<&mut u8> {
    let mut left = v.len();
    if let Some(first) = v.first_mut() {
        if *first == 0 {
            return Some(first);
        }
    }
    let mut done = 0usize;
    while left > 0 {
        left -= 1;
        done += 1;
    }
    println!("{done}");
    None
}
fn main() {
    g(&mut [1, 2]);
}
