"""Loops whose assertions or proofs multiply variables."""
from family import Family

EQUATIONS = [
    Family("arithmetic_series", "n", """assume n >= 0; var i = 0, sum = 0;
        while i [[< ~ <=]] n { sum += $a * i + $c; i += 1; }
        assert!(2 * sum == $a * n * (n - 1) + 2 * $c * n);"""),
    Family("cubes_against_square", "", """var i = 0, sum = 0, cubes = 0;
        while choose() { i += 1; sum += i; cubes += $a * i * i * [[i ~ 1]]; }
        assert!(cubes == $a * sum * sum);"""),
    Family("rectangle_by_cells", "rows, columns", """assume rows >= 0 && columns >= [[0 ~ -1]]; var i = 0, area = 0;
        while i < rows { var j = 0; while j < columns { j += 1; area += $a; } i += 1; }
        assert!(area == $a * rows * columns);"""),
    Family("product_by_halving", "p, q", """assume q >= 0; var x = p, y = q, product = $c;
        while y > [[0 ~ 1]] { if y % 2 == 1 { product += x; } x *= 2; y /= 2; }
        assert!(product == p * q + $c);"""),
    Family("division_by_subtraction", "n, d", """assume n >= 0 && d >= $a; var quotient = 0, rest = n;
        while rest [[>= ~ >]] d { rest -= d; quotient += 1; }
        assert!(quotient * d <= n && n < (quotient + 1) * d);"""),
    Family("division_by_carry", "n, d", """assume n >= 0 && d >= $a; var i = 0, laps = 0, place = 0;
        while i != n { i += 1; place += 1; if place [[== ~ >]] d { place = 0; laps += 1; } }
        assert!(laps * d + place == n && place < d);"""),
    Family("common_divisor_cofactors", "p, q", """assume p > 0 && q >= $a; var x = p, y = q, s = 1, t = 0, u = 0, v = 1;
        while x != y { if x > y { x -= y; s -= u; t -= v; } else { y -= x; u -= s; v [[-= ~ +=]] t; } }
        assert!(x > 0 && x == u * p + v * q);"""),
    Family("multiples_meet", "p, q", """assume p > 0 && q >= $a; var x = p, y = q, i = 1, j = [[1 ~ 0]];
        while x != y { if x < y { x += p; i += 1; } else { y += q; j += 1; } }
        assert!(i * p == j * q && x >= q);"""),
    Family("geometric_series", "ratio", """var term = $c, sum = 0;
        while choose() { sum += term; term *= ratio; }
        assert!(sum * (ratio - 1) == term - [[$c ~ $c * ratio]]);"""),
    Family("unit_determinant", "", """var x = 1, y = 0;
        while choose() { let old = x; x = $a * x + y; y = old; }
        let norm = x * x - $a * x * y - y * y; assert!(norm == 1 || norm == [[-1 ~ 0]]);"""),
    Family("huge_triangle", "", """var i = 0, sum = 0;
        while i < $huge { [[i += 1; sum += i; ~ sum += i; i += 1;]] }
        assert!(2 * sum == $huge * ($huge + 1));"""),
    Family("energy_of_a_throw", "start", """assume start > 0; var speed = start, height = 0;
        while speed > 0 { height += 2 * speed - $a; speed -= $a; }
        assert!($a * height <= start * start - [[0 ~ 1]]);"""),
]

INEQUALITIES = [
    Family("square_root_by_odds", "n", """assume n >= $c; var root = 0, odd = 1, rest = n;
        while rest [[>= ~ >]] odd { rest -= odd; odd += 2; root += 1; }
        assert!(root * root <= n && n < (root + 1) * (root + 1));"""),
    Family("cube_root_by_differences", "n", """assume n >= $c; var root = 0, next = 1, gap = 7;
        while next <= n { root += 1; next += gap; gap += 6 * root + [[6 ~ 0]]; }
        assert!(root * root * root <= n && n < (root + 1) * (root + 1) * (root + 1));"""),
    Family("square_root_by_bisection", "n", """assume n >= $c; var low = 0, high = n + 1;
        while high - low > 1 { let middle = (low + high) / 2; if middle * middle [[<= ~ <]] n { low = middle; } else { high = middle; } }
        assert!(low * low <= n && n < (low + 1) * (low + 1));"""),
    Family("sign_of_product", "", """var product = $c, negatives = 0;
        while choose() { let factor = any(); assume factor != [[0 ~ 1]]; product *= factor; if factor < 0 { negatives = 1 - negatives; } }
        if negatives == 0 { assert!(product > 0); }"""),
    Family("moving_apart", "mut x, mut y", """assume x > 0 && y [[< ~ <=]] 0;
        while choose() { if choose() { x -= $a * y; } else { y *= x; } }
        assert!(x * y < 0);"""),
    Family("sum_of_capped_samples", "n, cap", """assume n >= 0 && cap >= $c; var i = 0, sum = 0;
        while i < n { let sample = any(); if sample <= cap { sum += sample; } i += 1; }
        assert!(sum [[<= ~ <]] n * cap);"""),
    Family("some_of_the_pairs", "n", """assume n >= 0; var i = 0, pairs = 0;
        while i < n { var j = 0; while j [[< ~ <=]] i { if choose() { pairs += $a; } j += 1; } i += 1; }
        assert!(2 * pairs <= $a * n * (n - 1));"""),
    Family("compound_beats_simple", "rate", """assume rate >= 0; var years = 0, wealth = $c;
        while choose() { wealth += wealth * rate; years += 1; }
        assert!(wealth >= $c + $c * rate * (years + [[0 ~ 1]]));"""),
    Family("squares_dominate", "", """var count = 0, sum = 0, squares = 0;
        while choose() { let value = any(); count += 1; sum += value; squares += value * value; }
        assert!(squares + [[$a * $a ~ $a]] * count >= 2 * $a * sum);"""),
    Family("product_of_neighbours", "mut x", """var total = 2 * $c;
        while choose() { total += x * (x + [[1 ~ 2]]); x += 1; }
        assert!(total % 2 == 0 && total >= 2 * $c);"""),
    Family("sign_by_parity", "factor", """assume factor < 0; var power = $c, i = 0;
        while choose() { power *= factor; i += 1; }
        if i % 2 == [[0 ~ 1]] { assert!(power > 0); }"""),
    Family("one_more_than_a_multiple", "base", """assume base > $a; var power = 1;
        while choose() { power *= base; }
        assert!((power - 1) % (base [[- ~ +]] 1) == 0);"""),
    Family("odd_stays_odd", "mut x", """assume x % 2 == 1;
        while choose() { x = x * x + 2 * x + 2 * $c + [[0 ~ 1]]; }
        assert!(x % 2 == 1);"""),
    Family("squares_of_small_samples", "n", """assume n >= 0; var i = 0, sum = 0;
        while i < n { let sample = any(); assume 0 <= sample && sample <= i + [[0 ~ 1]]; sum += $a * sample * sample; i += 1; }
        assert!(3 * sum <= $a * n * n * n);"""),
]

FAMILIES = EQUATIONS + INEQUALITIES
