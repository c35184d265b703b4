//! Bresenham's line. The invariant says what `error` measures.

/// The points from the origin to `(dx, dy)`, for `0 <= dy <= dx`.
fn line(dx: i32, dy: i32) -> Vec<(i32, i32)> {
    let mut points = Vec::new();
    let (mut y, mut error) = (0, 2 * dy - dx);
    for x in 0..=dx {
        points.push((x, y));
        if error > 0 {
            y += 1;
            error -= 2 * dx;
        }
        error += 2 * dy;
    }
    points
}

fn main() {
    println!("{:?}", line(6, 2));
}
