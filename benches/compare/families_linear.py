"""Loops whose proofs need linear bounds, remainders or exact values at exit."""
from family import Family

BOUNDS = [
    Family("cone_of_steps", "", """var x = 0, y = 0;
        while choose() { if choose() { x += $a; y += 1; } else if choose() { x += $b; y += 1; } else { x += 2 * $a; y += 2; } }
        assert!($a * y <= x && x <= [[$b ~ $a]] * y);"""),
    Family("drifting_box", "mut x, mut y", """assume 0 <= x && x <= $c && 0 <= y && y <= $c;
        while choose() { x += $a; y += $b; }
        if y <= $k * $b { assert!(x [[<= ~ <]] $k * $a + $c); }"""),
    Family("token_bucket", "", """var tokens = $k, sent = 0, ticks = 0;
        while choose() { let size = any();
            if size > 0 && size <= tokens { tokens -= size; sent += size; }
            else { ticks += 1; tokens += $a; if tokens > $k { tokens = $k; } } }
        assert!(sent <= $a * ticks + [[$k ~ $k - 1]]);"""),
    Family("escaped_output", "n", """assume n >= 0; var read = 0, written = $c;
        while read < n { if choose() { written += $b; read += 1; } else if read + 1 < n { written += $a; read += 2; } else { read += 1; } }
        assert!(written [[<= ~ <]] $b * n + $c);"""),
    Family("chain_of_followers", "n", """assume n > 0; var p = 0, q = 0, r = 0, s = 0;
        while choose() {
            if p < n { p += 1; } if choose() && q < $a * p { q += 2; }
            if choose() && r < q { r += 1; } if choose() && s + 1 < r { s += 2; } }
        assert!(s <= $a * n + [[1 ~ -1]]);"""),
    Family("cascade_of_sums", "mut w", """assume w >= [[0 ~ -1]]; var x = 0, y = 0, z = $c;
        while choose() { z += y; y += x; x += w; w += 1; }
        assert!(z >= $c);"""),
    Family("mutual_growth", "", """var x = $c, y = 0;
        while choose() { let old = x; x = [[$a * x ~ x]] - y; y = old; }
        assert!(x >= y + $c);"""),
    Family("closing_cursors", "n", """assume n > 0; var low = 0, high = n, rounds = 0;
        while low < high { if choose() { low += $a; } else { high -= $b; } rounds += 1; }
        assert!($a * rounds < n + [[$a ~ $a - 1]]);"""),
    Family("bounded_noise", "", """var position = 0, estimate = 0, steps = 0;
        while choose() { let noise = any(); assume -$a <= noise && noise <= $b;
            position += $c + noise; estimate += $c; steps += 1; }
        if steps <= $k { assert!(estimate - position <= $a * [[$k ~ 1]]); }"""),
    Family("amortized_stack", "n", """var i = 0, height = 0, work = 0;
        while i < n { i += 1; height += 1; work += 1; while height > 0 && choose() { height -= 1; work += $a; } }
        if n >= 0 { assert!(work <= [[($a + 1) ~ $a]] * n); }"""),
    Family("inner_skips_ahead", "n", """assume n > 0; var i = 0, total = 0;
        while i < n { var j = i; while j [[+ 1 ~ + 0]] < n && choose() { j += 1; total += $a; } i = j + 1; total += 1; }
        assert!(total < $a * n);"""),
    Family("fill_then_drain", "n", """assume n >= 0; var i = 0, level = $c;
        while i < n { i += 1; if choose() { level += $a; } else { level += $b; } }
        while i > 0 { i -= 1; level -= [[$a ~ $b]]; }
        assert!(level >= $c);"""),
    Family("line_drawing", "dx, dy", """assume 0 <= dy && dy <= dx; var x = 0, error = 2 * dy - dx;
        while x < dx + $c { if error > 0 { error -= [[2 * dx ~ dx]]; } error += 2 * dy; x += 1; }
        assert!(error <= 2 * dy);"""),
    Family("rotating_values", "", """var x = 0, y = $a, z = $b;
        while choose() { let old = x; x = y + 1; y = z + 1; z = old + 1; }
        assert!(x - y [[<= ~ <]] $b);"""),
    Family("bisection", "n", """assume n > $c; var low = $c, high = n;
        while low < high { let middle = low + (high - low) / 2; if choose() { low = middle + [[1 ~ 2]]; } else { high = middle; } }
        assert!(low == high && low <= n);"""),
    Family("doubling_capacity", "n", """assume n > $c; var length = 0, capacity = $c, copied = 0;
        while length < n { if length == capacity { copied += length; capacity *= 2; } length += 1; }
        assert!(copied < [[2 * n ~ n]]);"""),
    Family("halving_total", "n", """assume n > 0; var rest = n, total = $c;
        while rest > 0 { total += rest; rest /= 2; }
        assert!(total < 2 * n + $c - [[0 ~ 1]]);"""),
    Family("running_average", "", """var average = 0;
        while choose() { let sample = any(); assume 0 <= sample && sample <= $k; average = ($a * average + sample) [[/ ($a + 1) ~ ]]; }
        assert!(0 <= average && average <= $k);"""),
    Family("huge_race", "", """var slow = 0, fast = 0;
        while slow < $huge && choose() { slow += 1; if choose() { fast += $a; } else { fast += $b; } }
        assert!(fast <= $b * $huge && fast >= [[$a ~ $b]] * slow);"""),
    Family("refinery", "n", """assume n >= 0; var ore = n, metal = 0, sheets = 0, cans = 0;
        while choose() {
            if ore >= 2 && choose() { ore -= 2; metal += $a; } else if metal >= 5 && choose() { metal -= 5; sheets += 2; }
            else if sheets >= 3 && choose() { sheets -= 3; cans += $b; } else if metal > 0 { metal -= 1; } else if sheets > 0 { sheets -= 1; } }
        assert!(15 * cans [[<= ~ <]] $a * $b * n);"""),
    Family("keeping_between", "left, middle, right", """assume 0 <= right && right <= left && left <= 5 && 2 * middle == left + right;
        var x = 100, y = 75, z = -50, speed = middle, time = 0;
        while choose() { assume -5 <= speed && speed <= 5; let lead = 2 * y - x - z; x += left; y += speed; z += right; time += 1;
            if lead >= 0 { speed -= 1; } else { speed += 1; } }
        assert!(y + 5 * time >= 75 + [[0 ~ $c]] && 2 * y + 2 * time >= x + z);"""),
]

REMAINDERS = [
    Family("two_strides", "", """var x = $c;
        while choose() { if choose() { x += 2 * $a; } else { x -= [[3 * $a ~ 3 * $a + 1]]; } }
        assert!((x - $c) % $a == 0);"""),
    Family("parity_flag", "n", """var i = 0, odd = 0;
        while i < n { i += 1; odd = 1 - odd; }
        if n >= $c && odd == [[0 ~ 1]] { assert!(n % 2 == 0); }"""),
    Family("parity_guards_branch", "", """var x = 1, y = 0, steps = 0;
        while choose() { if x % 2 == 1 { y += $a; } else { y -= 1; } x += 2 * y + [[2 ~ 1]]; steps += 1; }
        assert!(y == $a * steps);"""),
    Family("stride_meets_bound", "n", """assume n >= 0 && n % $a == [[0 ~ 1]]; var i = 0;
        while i < n { i += $a; }
        assert!(i == n);"""),
    Family("huge_overshoot", "", """var x = 1;
        while x < $huge * $a { x += $a; }
        assert!(x == $huge * $a + [[1 ~ 0]]);"""),
    Family("count_multiples", "n", """assume n >= 0; var i = 0, hits = 0;
        while i < n { if i % $b == [[$b - 1 ~ 0]] { hits += 1; } i += 1; }
        assert!(hits == n / $b);"""),
    Family("lattice_walk", "", """var x = 0, y = 0;
        while choose() { if choose() { x += 1; y += $a; } else if choose() { x -= 2; y += 1; } else { y -= 2 * $a + 1; } }
        if x == 0 { assert!(y != [[$a ~ -2 * $a - 1]]); }"""),
    Family("trade_in", "n", """assume n >= 0; var rest = n, sum = 0;
        while rest >= $b { rest -= $b; sum += 1; if choose() { rest += sum; sum = 0; } }
        assert!((n - rest - sum) % [[($b - 1) ~ $b]] == 0);"""),
    Family("affine_residue", "", """var x = 1;
        while choose() { if choose() { x = ($b + 1) * x + $b; } else { x = 2 * x - [[1 ~ 0]]; } }
        assert!(x % $b == 1);"""),
    Family("pairs_of_marbles", "mut white, mut black", """assume white > 0 && black >= $c && white % 2 == [[1 ~ 0]];
        while white + black > 1 {
            if white >= 2 && (black == 0 || choose()) { white -= 2; black += 1; } else { black -= 1; } }
        assert!(white == 1);"""),
    Family("padded_records", "n", """var offset = 0, i = 0;
        while i < n { offset += $b; if choose() { offset += $c; } while offset % 8 != [[0 ~ 2]] { offset += 1; } i += 1; }
        assert!(offset % 4 == 0);"""),
    Family("alternating_sum", "n", """assume n >= 0; var i = 0, sum = 0;
        while i < 2 * n { if i % 2 == 0 { sum -= $a * i; } else { sum += $a * i; } i += [[1 ~ 2]]; }
        assert!(sum == $a * n);"""),
    Family("never_a_multiple", "", """var x = 1;
        while choose() { x *= [[2 ~ 3]]; if choose() { x += 3 * $a; } }
        assert!(x % 3 != 0);"""),
    Family("faster_after_a_quotient", "", """var x = 0, mark = 0;
        while x < $huge { if x / $a < $m { x += 1; } else { x += $a; } if x == $a * $m { mark = $c; } }
        assert!(mark == $c && x % $a == [[0 ~ 1]]);"""),
    Family("triangle_wave", "", """var x = 0, y = 0;
        while x < 2 * $m * $huge { if x % (2 * $m) [[< ~ <=]] $m { y += 1; } else { y -= 1; } x += 1; }
        assert!(y == 0);"""),
]

EXITS = [
    Family("until_equal", "n", """assume n >= 0; var x = 0, y = $c;
        while x != n { x += 1; if choose() { y += $a; } if x > n { y = -1; } }
        assert!(y >= $c && y [[<= ~ <]] $a * n + $c);"""),
    Family("catching_up", "gap", """assume gap >= 0; var hare = 0, tortoise = $a * gap, time = 0;
        while hare != tortoise { hare += $a + 1; tortoise += 1; time += 1; }
        assert!(hare == [[($a + 1) ~ $a]] * gap && time == gap);"""),
    Family("never_equal", "mut x, mut y", """assume x != y;
        while choose() { if x < y { x -= $a; y -= [[1 ~ $a + 1]]; } else { x += $b; y += $a; } }
        assert!(x != y);"""),
    Family("swapped_apart", "mut x, mut y", """assume x != y;
        while choose() { let step = any(); let old = x; x = y + step + $c; y = old + step + [[$c ~ 0]]; }
        assert!(x != y);"""),
    Family("approach_from_either_side", "start, goal", """var x = start, cost = 0;
        while x != goal { if x < goal { x += 1; } else { x -= 1; } cost += $a; }
        if start [[>= ~ !=]] goal { assert!(cost == $a * (start - goal)); }"""),
    Family("maybe_never_entered", "n", """var x = $c, y = 0;
        while x < n { x += 1; y += $a; }
        if [[y != 0 ~ n >= 0]] { assert!(y == $a * (n - $c)); }"""),
    Family("shorter_of_two", "p, q", """assume p >= 0 && q >= 0; var x = p, y = q, taken = 0;
        while x != 0 && y != 0 { x -= 1; y -= 1; taken += $a; }
        if p [[<= ~ !=]] q { assert!(taken == $a * p); }"""),
    Family("merge_three_loops", "p, q", """assume p >= 0 && q >= 0; var i = 0, j = 0, out = $c;
        while i < p && j < q { if choose() { i += 1; } else { j += 1; } out += 1; }
        while i < p { i += 1; out += 1; } while j [[< ~ <=]] q { j += 1; out += 1; }
        assert!(out == p + q + $c);"""),
    Family("huge_grid", "", """var row = 0, cells = 0;
        while row < $huge { var column = 0; while column [[< ~ <=]] $k { column += 1; cells += 1; } row += 1; }
        assert!(cells == $k * $huge);"""),
    Family("search_with_break", "n", """assume n >= 0; var i = 0, found = -1;
        while i < n { if any() == $c { found = i; break; } i += 1; }
        if found [[< ~ <=]] 0 { assert!(i == n); }"""),
    Family("unreachable_overdraft", "n, other", """assume n >= 0; var left = $a * n, used = 0;
        while left >= $a && choose() { left -= $a; used += 1; }
        if used [[> ~ >=]] n { assert!(other == $c); }"""),
    Family("unreachable_between_strides", "other", """var x = 0, y = 0;
        while choose() { x += 2 * $a; if choose() { y += 2; } }
        if x == y + [[2 * $c + 1 ~ 2 * $a]] { assert!(other > x); }"""),
    Family("fixed_course", "", """var x = 0, y = 1, i = 0;
        while i [[< ~ <=]] 30 { let sum = x + y; x = y; y = sum; i += 1; }
        assert!(x == 832040);"""),
]

FAMILIES = BOUNDS + REMAINDERS + EXITS
