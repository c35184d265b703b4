use polyinv_macro::polyinv;

#[polyinv]
fn count(n: u32) -> u32 {
    let (mut i, mut twice) = (0, 0);
    #[polyinv(prove(twice >> 1 == i))]
    while i < n {
        i += 1;
        twice += 2;
    }
    twice
}

fn main() {
    count(3);
}
