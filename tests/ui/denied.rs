use polyinv_macro::polyinv;

#[polyinv(deny(index))]
fn last(v: &[u8], from: usize) -> u8 {
    let mut at = from;
    while at < v.len() && v[at] != 0 {
        at += 1;
    }
    v[at]
}

#[polyinv(deny(indexing))]
fn misspelt() {}

#[polyinv]
fn on_a_loop() {
    #[polyinv(deny(index))]
    loop {}
}

fn main() {}
