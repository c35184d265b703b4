//! Calls a function with the inputs of a counterexample, and sees where it panics.

use regex_lite::Regex;
use serde_json::Value;

/// `attempt(name, work)` prints the name, with the line and the message of the panic if there is one.
pub const HARNESS: &str = r#"
fn attempt(name: &str, work: impl FnOnce()) {
    static SEEN: std::sync::Mutex<String> = std::sync::Mutex::new(String::new());
    std::panic::set_hook(Box::new(|it| {
        let (at, text) = (it.location().unwrap(), it.to_string().replace('\n', " "));
        let line = if at.file() == file!() { at.line() } else { 0 };
        *SEEN.lock().unwrap() = format!("{line} {} {text}", at.column());
    }));
    if std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).is_err() {
        println!("{name} {}", SEEN.lock().unwrap());
    }
}
"#;

/// A line of what [`HARNESS`] prints.
#[derive(Debug)]
pub struct Panic<'a> {
    pub name: &'a str,
    /// 0 inside the standard library.
    pub line: u64,
    pub column: u64,
    pub message: &'a str,
}

impl<'a> Panic<'a> {
    pub fn all(output: &'a str) -> impl Iterator<Item = Self> {
        output.lines().map(|text| {
            let [name, line, column, message] = Vec::from_iter(text.splitn(4, ' '))[..] else {
                panic!("no panic: {text}")
            };
            Self { name, line: line.parse().unwrap(), column: column.parse().unwrap(), message }
        })
    }

    /// The kind of check, by the message.
    pub fn kind(&self) -> &'static str {
        let kinds = [
            ("overflow", &["with overflow"][..]),
            ("division", &["by zero", "divisor of zero"]),
            ("index", &["index", "out of range", "mid > len", "slice length"]),
            ("unwrap", &["unwrap()"]),
        ];
        let is_it = |(_, words): &(_, &[&str])| words.iter().any(|it| self.message.contains(it));
        kinds.into_iter().find(is_it).map_or("assert", |it| it.0)
    }

    /// Whether it may be this check that has failed. The message of `expect` is the user's own.
    pub fn is_of_kind(&self, check: &Value) -> bool {
        check["kind"] == self.kind() || (check["kind"] == "unwrap" && self.kind() == "assert")
    }
}

/// Code for a value of the type with these inputs. Any that is not listed is zero.
fn argument(name: &str, ty: &str, inputs: &Value) -> String {
    let input = |name: &str| inputs[name].as_str().unwrap_or("0").to_owned();
    let each = |prefix: String| {
        let all = inputs.as_object().unwrap().iter();
        Vec::from_iter(all.filter_map(|it| Some((it.0.strip_prefix(&prefix)?, it.1.as_str()?))))
    };
    let sequence = Regex::new(r"^(?:\[(\w+)(?:; (\d+))?\]|Vec<(\w+)>)$").unwrap();
    if let Some((borrow, target)) =
        ["&mut ", "&"].iter().find_map(|it| Some((it, ty.strip_prefix(it)?)))
    {
        format!("{borrow}{}", argument(name, target, inputs))
    } else if let Some(parts) = sequence.captures(ty) {
        let start = match parts.get(2) {
            Some(length) => format!("[0; {}]", length.as_str()),
            None => format!("vec![0; {}]", input(&format!("{name}.len()"))),
        };
        let set =
            each(format!("{name}[")).into_iter().map(|(at, value)| format!("all[{at} = {value};"));
        format!("{{ let mut all = {start}; {} all }}", String::from_iter(set))
    } else if let Some((parameters, result)) =
        ty.strip_prefix("impl Fn").and_then(|it| it.split_once(") -> "))
    {
        let cases = each(format!("{name}()#"))
            .into_iter()
            .map(|it| format!("{} => {},", it.0, literal(it.1, result)));
        format!(
            "{{ let calls = std::cell::Cell::new(0); move |{}| {{ calls.set(calls.get() + 1); match calls.get() {{ {} _ => Default::default() }} }} }}",
            if parameters.ends_with('(') { "" } else { "_" },
            String::from_iter(cases)
        )
    } else if let Some(inner) = ty.strip_prefix("Option<").and_then(|it| it.strip_suffix('>')) {
        match input(&format!("{name}.is_some()")).as_str() {
            "0" => "None".to_owned(),
            _ => format!("Some({})", argument(&format!("{name}.unwrap()"), inner, inputs)),
        }
    } else if ty == "Pair" {
        let [left, right] = ["left", "right"].map(|field| input(&format!("{name}.{field}")));
        format!("Pair {{ left: {left}, right: {right} }}")
    } else {
        literal(&input(name), ty)
    }
}

fn literal(number: &str, ty: &str) -> String {
    if ty == "bool" { (number == "1").to_string() } else { number.to_owned() }
}

/// A call of the first function of that name in the source, with the inputs of a refuted check.
pub fn call(source: &str, check: &Value) -> String {
    let name = check["function"].as_str().unwrap();
    let rest = source.split_once(&format!("fn {name}(")).unwrap().1;
    let mut depth = 1;
    let end = rest.find(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        depth == 0
    });
    let arguments =
        rest[..end.unwrap()].split(", ").filter_map(|it| it.split_once(": ")).map(|(name, ty)| {
            argument(name.trim_start_matches("mut "), ty, &check["counterexample"]["inputs"])
        });
    format!("{name}({})", Vec::from_iter(arguments).join(", "))
}
