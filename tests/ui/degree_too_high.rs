use polyinv_macro::polyinv;

#[polyinv(degree = 1000)]
fn count(n: u32) -> u32 {
    let (mut i, mut twice) = (0, 0);
    while i < n {
        i += 1;
        twice += 2;
    }
    twice
}

fn main() {
    count(3);
}
