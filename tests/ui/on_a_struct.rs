#[polyinv_macro::polyinv]
struct Point;

fn main() {
    let _ = Point;
}
