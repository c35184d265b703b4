"""Linear loops whose proofs need cases: phases, resets, first rounds and protocols."""
from family import Family

PHASES = [
    Family("late_starter", "n", """assume n >= 0; var time = 0, distance = 0;
        while time < n { if time [[>= ~ >]] $k { distance += $a; } time += 1; }
        if n >= $k { assert!(distance == $a * (n - $k)); }"""),
    Family("huge_three_slopes", "", """var x = 0, y = 0;
        while x < 3 * $huge { if x < $huge { y += $a; } else if x [[< ~ <=]] 2 * $huge { y += $b; } else { y -= $a; } x += 1; }
        assert!(y == $b * $huge);"""),
    Family("there_and_back", "", """var height = 0, time = 0, turn = 0, is_falling = 0;
        while is_falling == 0 || height > 0 {
            if is_falling == 1 { height -= [[1 ~ 2]]; time += 1; } else if choose() { height += $a; time += 1; } else { is_falling = 1; turn = time; } }
        assert!(time == ($a + 1) * turn);"""),
    Family("mode_fixed_by_caller", "mode", """var x = 0, y = 0;
        while choose() { if mode > 0 { x += $a; y += 1; } else { x -= 1; y += $b; } }
        if mode [[<= 0 ~ <= 1]] { assert!(y + $b * x == 0); }"""),
    Family("bouncing", "n", """assume n > $a; var x = 0, velocity = 1;
        while choose() { x += velocity; if x == n { velocity = -1; } if x == [[0 ~ -1]] { velocity = 1; } }
        assert!(0 <= x && x <= n);"""),
    Family("thermostat", "", """var heat = $k, is_on = 0;
        while choose() { if is_on == 1 { heat += $b; } else { heat -= $a; }
            if heat <= 0 { is_on = 1; } else if heat >= $m { is_on = 0; } }
        assert!(heat > [[-$a ~ 0]] && heat < $m + $b);"""),
    Family("square_patrol", "n", """assume n >= $a; var x = 0, y = 0, side = 0;
        while choose() {
            if side == 0 { x += 1; if x == n { side = 1; } } else if side == 1 { y += 1; if y == n { side = 2; } }
            else if side == 2 { x -= 1; if x == [[0 ~ 1]] { side = 3; } } else { y -= 1; if y == 0 { side = 0; } } }
        if 0 < x && x < n { assert!(y == 0 || y == n); }"""),
    Family("one_time_bonus", "n", """assume n >= 0; var i = 0, score = 0, is_spent = 0;
        while i < n { if is_spent == 0 && choose() { score += $m; is_spent = [[1 ~ 0]]; } else { score += $a; } i += 1; }
        assert!(score == $a * n || score == $a * (n - 1) + $m);"""),
    Family("staged_relay", "", """var x = 0, y = 0, z = 0;
        while choose() { if y >= $k { z += 1; } if x >= $m { y += 1; } x += 1; }
        if z > 0 { assert!(x == z + $k + $m + [[0 ~ 1]]); }"""),
    Family("dip_then_rise", "", """var speed = -$k, height = 0;
        while height <= 0 { height += speed; speed += 1; }
        assert!(speed > [[0 ~ $k + 2]]);"""),
    Family("flipping_sign", "", """var x = $c, rounds = 0;
        while choose() { if x > 0 { x = -x - $a; } else { x = -x + [[$a ~ 0]]; } rounds += 1; }
        assert!(x == $c + $a * rounds || x == -$c - $a * rounds);"""),
    Family("huge_trigger", "other", """var x = 0, y = 0, alarm = 0;
        while choose() { x += 1; if choose() { y += $a; } if y > $a * $huge && x <= $huge + [[0 ~ 1]] { alarm = 1; } }
        if alarm != 0 { assert!(other == 0); }"""),
]

RESETS = [
    Family("wrap_on_equality", "n", """assume n [[> ~ >=]] 0; var cursor = 0;
        while choose() { cursor += 1; if cursor == $a * n { cursor = 0; } }
        assert!(cursor == 0 || cursor < $a * n);"""),
    Family("ring_buffer", "size", """assume size >= $a; var head = 0, tail = 0, length = 0;
        while choose() {
            if choose() { if length < size { length += [[1 ~ 2]]; head += 1; if head == size { head = 0; } } }
            else if length > 0 { length -= 1; tail += 1; if tail == size { tail = 0; } } }
        if head == tail { assert!(length == 0 || length == size); }"""),
    Family("odometer", "n", """var ticks = 0, low = 0, middle = 0, high = 0;
        while ticks < n { ticks += 1; low += 1;
            if low == $a { low = 0; middle += 1; if middle == $b { middle = [[0 ~ 1]]; high += 1; } } }
        if n >= 0 { assert!(high == n / ($a * $b)); }"""),
    Family("offset_wheels", "", """var x = 0, y = $a;
        while choose() { x += 1; y += 1; if x == $m { x = 0; } if y == $m { y = [[0 ~ $a]]; } }
        assert!(y - x == $a || x - y == $m - $a);"""),
    Family("watchdog", "", """var idle = 0, kicks = 0, time = 0;
        while choose() { time += 1; idle += 1; if idle [[>= ~ >]] $k || !choose() { idle = 0; kicks += 1; } }
        assert!(time < $k * (kicks + 1));"""),
    Family("backoff", "", """var delay = 1, failures = 0;
        while choose() { if choose() { failures += 1; if delay < $huge { delay *= 2; } } else { delay = 1; failures = [[0 ~ failures]]; } }
        assert!(delay < 2 * $huge && (failures == 0 || delay % 2 == 0));"""),
    Family("checkpoint_rollback", "", """var x = 0, y = $c, saved_x = 0, saved_y = [[$c ~ 0]];
        while choose() { if choose() { x += 1; y += $a; } else if choose() { saved_x = x; saved_y = y; } else { x = saved_x; y = saved_y; } }
        assert!(y == $a * x + $c && saved_x <= x);"""),
    Family("longest_run", "", """var run = 0, best = 0, hits = 0;
        while choose() { if any() >= $c { run += 1; hits += 1; if run > best { best = run; } } else { run = 0; } }
        if hits > [[0 ~ -1]] { assert!(1 <= best && best <= hits); }"""),
]

FIRST_ROUNDS = [
    Family("extremes_unset", "mut least, mut most", """var seen = 0;
        while choose() { let value = any(); assume -$k <= value && value <= $k;
            if seen == 0 || value < least { least = value; } if seen == [[0 ~ 1]] || value > most { most = value; } seen += 1; }
        if seen > 0 { assert!(least <= most && most - least <= 2 * $k); }"""),
    Family("top_three", "", """var first = $c, second = $c, third = $c;
        while choose() { let value = any();
            if value > first { third = second; second = first; first = value; }
            else if value > second { third = second; second = value; } else if value [[> ~ !=]] third { third = value; } }
        assert!(first >= third && third >= $c);"""),
    Family("sentinel_minimum", "n", """var i = 0, least = $huge, place = -1;
        while i < n { let value = any(); assume value < $huge; if value < least { least = value; place = i; } i += 1; }
        if n [[> ~ >=]] 0 { assert!(0 <= place && place < n); }"""),
    Family("previous_unset", "n, mut previous", """var i = 0, x = $c;
        while i < n { previous = x; x += $a; i += 1; }
        if n [[> ~ >=]] 0 { assert!(previous == $c + $a * (n - 1)); }"""),
    Family("pipeline_fills", "mut x, mut y, mut z", """var fed = 0;
        while choose() { z = y; y = x; x = $a * fed; fed += 1; }
        if fed >= [[3 ~ 2]] { assert!(x - z == 2 * $a); }"""),
    Family("lazy_limit", "mut limit, mut used", """var is_open = 0;
        while choose() { if is_open == 0 { limit = any(); used = 0; if limit >= [[0 ~ -1]] { is_open = 1; } }
            else if used + $a <= limit { used += $a; } else if choose() { is_open = 0; } }
        if is_open != 0 { assert!(used <= limit); }"""),
    Family("largest_drawdown", "", """var value = 0, peak = 0, worst = 0, losses = 0;
        while choose() { if choose() { value += $b; } else { value -= $a; losses += 1; }
            if value > peak { peak = value; } if peak - value > worst { worst = peak - value; } }
        assert!(worst <= [[$a ~ ($a - 1)]] * losses && value + worst >= 0);"""),
]

PROTOCOLS = [
    Family("readers_and_writers", "n", """assume n >= $a; var idle = n, waiting = 0, readers = 0, writers = 0;
        while choose() {
            if choose() { if idle > 0 && writers == 0 && waiting == 0 { idle -= 1; readers += 1; } }
            else if choose() { if idle > 0 { idle -= 1; waiting += 1; } }
            else if choose() { if waiting > 0 && [[readers + writers ~ writers]] == 0 { waiting -= 1; writers += 1; } }
            else if readers > 0 { readers -= 1; idle += 1; } else if writers > 0 { writers -= 1; idle += 1; } }
        if writers > 0 { assert!(readers == 0 && idle + waiting == n - 1); }"""),
    Family("leases_with_recall", "n", """assume n > $c; var cold = n, cached = 0, owner = 0, recalled = 0, asking = 0;
        while choose() { let event = any();
            if event == 0 && cold > 0 && asking == 0 { cold -= 1; cached += owner + 1; owner = 0; }
            else if event == 1 && cached > 0 { asking = 1; recalled += cached - 1; cached = 0; }
            else if event == 2 && recalled > 0 { recalled -= 1; cold += 1; }
            else if event == 3 && asking == 1 && recalled <= [[0 ~ 1]] { asking = 0; owner += 1; }
            else if event == 4 && owner > 0 { owner -= 1; cold += 1; } }
        assert!(owner == 0 || cold == n - 1);"""),
    Family("sliding_window", "", """var sent = 0, flying = 0, buffered = 0, credits = 0, acked = 0;
        while choose() { let event = any();
            if event == 0 && sent - acked [[< ~ <=]] $a { sent += 1; flying += 1; }
            else if event == 1 && flying > 0 { flying -= 1; buffered += 1; }
            else if event == 2 && buffered > 0 { buffered -= 1; credits += 1; }
            else if event == 3 { acked += credits; credits = 0; } }
        assert!(buffered <= $a);"""),
    Family("unanimous_commit", "n", """assume n >= $a; var undecided = n, yes = 0, no = 0, committed = 0, aborted = 0, decision = 0;
        while choose() {
            if undecided > 0 && choose() { undecided -= 1; if choose() { yes += 1; } else { no += 1; } }
            else if decision == 0 && yes >= n - [[0 ~ 1]] { decision = 1; }
            else if no > 0 { no -= 1; aborted += 1; if decision == 0 { decision = 2; } }
            else if yes > 0 && decision != 0 { yes -= 1; if decision == 1 { committed += 1; } else { aborted += 1; } } }
        assert!(committed == 0 || aborted == 0);"""),
    Family("two_quorums", "n", """assume n >= $a; var free = n, red = 0, blue = 0, red_won = 0, blue_won = 0;
        while choose() { if free > 0 { free -= 1; if choose() { red += 1; } else { blue += 1; } }
            if 2 * red > n { red_won = 1; } if 2 * blue + [[0 ~ 2]] > n { blue_won = 1; } }
        assert!(red_won + blue_won <= 1);"""),
    Family("numbered_turns", "", """var next = $c, serving = $c, p = 0, q = 0, p_turn = 0, q_turn = 0;
        while choose() {
            if choose() { if p == 0 { p_turn = next; next += 1; p = 1; }
                else if p == 1 { if p_turn == serving { p = 2; } } else { serving += 1; p = 0; } }
            else if q == 0 { q_turn = next; next += [[1 ~ 0]]; q = 1; }
            else if q == 1 { if q_turn == serving { q = 2; } } else { serving += 1; q = 0; } }
        assert!(p != 2 || q != 2);"""),
    Family("barrier", "n", """assume n >= $a; var working = n, arrived = 0, leaving = 0, is_open = 0;
        while choose() {
            if is_open == 0 && working > 0 { working -= 1; arrived += 1; if arrived == n - [[0 ~ 1]] { is_open = 1; } }
            else if is_open == 1 && arrived > 0 { arrived -= 1; leaving += 1; }
            else if is_open == 1 && choose() { working += leaving; leaving = 0; is_open = 0; } }
        if leaving != 0 { assert!(working == 0); }"""),
    Family("reference_counts", "", """var strong = 1, weak = 0, frees = 0, handles = 1;
        while handles > 0 && choose() { let event = any();
            if event == 0 && strong > 0 && handles < $m { strong += 1; handles += 1; }
            else if event == 1 && strong > 0 { weak += 1; handles += 1; }
            else if event == 2 && weak > 0 && strong [[> ~ >=]] 0 { weak -= 1; strong += 1; }
            else if event == 3 && strong > 0 { strong -= 1; handles -= 1; if strong == 0 { frees += 1; } }
            else if event == 4 && weak > 0 { weak -= 1; handles -= 1; } }
        assert!(frees <= 1 && (handles != 0 || frees == 1));"""),
    Family("assembly_line", "stock", """assume stock >= 0; var raw = stock, parts = 0, goods = 0, scrap = 0;
        while choose() {
            if raw >= 2 && choose() { raw -= 2; parts += $a; } else if parts >= $b && choose() { parts -= $b; goods += 1; }
            else if parts > 0 { parts -= 1; scrap += 1; } else if scrap >= $a { scrap -= $a; raw += [[1 ~ 3]]; } }
        assert!(2 * $b * goods + $a * raw <= $a * stock);"""),
    Family("frame_parser", "", """var state = 0, wanted = 0, stored = 0, frames = 0, bytes = 0;
        while choose() { let byte = any(); bytes += 1;
            if state == 0 { if byte == 1 { state = 1; } }
            else if state == 1 { if byte > [[0 ~ -1]] && byte <= $k { wanted = byte; stored = 0; state = 2; } else { state = 0; } }
            else if state == 2 { stored += 1; if stored == wanted { state = 3; } } else { frames += 1; state = 0; } }
        assert!(stored <= $k && 4 * frames <= bytes);"""),
    Family("single_lane_bridge", "", """var east = 0, west = 0, light = 0, admitted = 0;
        while choose() { let event = any();
            if event == 0 && light % 2 == 0 && admitted < $a { admitted += 1; if light == 0 { east += 1; } else { west += 1; } }
            else if event == 1 && east > 0 { east -= 1; } else if event == 2 && west > 0 { west -= 1; }
            else if event == 3 && (light % 2 == 0 || east + west <= [[0 ~ 1]]) { light = (light + 1) % 4; admitted = 0; } }
        assert!((east == 0 || west == 0) && east + west <= $a);"""),
]

FAMILIES = PHASES + RESETS + FIRST_ROUNDS + PROTOCOLS
