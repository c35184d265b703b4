use polyinv_macro::polyinv;

#[polyinv]
fn count(n: u32) -> u32 {
    let (mut i, mut twice) = (0, 0);
    #[polyinv(prove(twice == 2 * i))]
    while i < n {
        i += 1;
        twice += 3;
    }
    twice
}

fn main() {
    count(3);
}
