//! Reads the decoder's source, to check that its imports run one way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The names that lead to a module from `blind`.
type Module = Vec<String>;

fn file(module: &[String]) -> PathBuf {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/blind");
    module.iter().fold(root, |path, name| path.join(name)).with_extension("rs")
}

/// Without its comments, and without the tests at its end.
fn code(module: &[String]) -> String {
    let text = std::fs::read_to_string(file(module)).unwrap();
    let lines = text.lines().take_while(|&line| line != "mod tests {");
    lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// In the order in which they are declared.
fn children(module: &[String]) -> Vec<String> {
    let name = |line: &str| Some(line.split_once("mod ")?.1.strip_suffix(';')?.to_owned());
    code(module).lines().filter_map(name).filter(|name| name != "tests").collect()
}

/// Each word or path in `code`, with `a::{b, c}` spelt out as `a::b` and `a::c`.
fn paths(code: &str) -> Vec<String> {
    let is_break = |letter: char| !letter.is_alphanumeric() && !"_:".contains(letter);
    let (mut paths, mut groups) = (Vec::new(), Vec::<String>::new());
    for piece in code.split_inclusive(is_break) {
        let word = piece.trim_end_matches(is_break);
        let path = groups.last().cloned().unwrap_or_default() + word;
        if piece.ends_with("::{") {
            groups.push(path);
        } else if !word.is_empty() {
            paths.push(path);
        }
        if piece.ends_with('}') {
            groups.pop();
        }
    }
    paths
}

/// The other files of the decoder that this one names.
fn imports(module: &[String]) -> BTreeSet<Module> {
    let children = children(module);
    let resolve = |path: &String| {
        let (head, _) = path.split_once("::")?;
        let is_near = ["self", "super"].contains(&head) || children.iter().any(|name| name == head);
        let (mut target, rest) = match path.strip_prefix("crate::blind::") {
            Some(rest) => (Vec::new(), rest),
            None => is_near.then(|| (module.to_vec(), path.as_str()))?,
        };
        for name in rest.split("::").filter(|&name| name != "self") {
            if name == "super" {
                target.pop()?;
            } else if self::children(&target).iter().any(|child| child == name) {
                target.push(name.to_owned());
            } else {
                break;
            }
        }
        Some(target).filter(|target| target != module)
    };
    paths(&code(module)).iter().filter_map(resolve).collect()
}

#[test]
fn imports_run_one_way_and_without_circles() {
    let stages = children(&[]);
    // `blind.rs` itself comes after them all.
    let place =
        |module: &Module| stages.iter().take_while(|&at| Some(at) != module.first()).count();
    let (mut left, mut unread) = (BTreeMap::new(), vec![Module::new()]);
    while let Some(module) = unread.pop() {
        unread.extend(children(&module).into_iter().map(|child| [&module[..], &[child]].concat()));
        let imports = imports(&module);
        for import in &imports {
            assert!(place(import) <= place(&module), "{module:?} imports the later {import:?}");
        }
        left.insert(module, imports);
    }
    let unseen: Vec<_> = stages
        .iter()
        .filter(|&stage| !left.values().flatten().any(|at| at.first() == Some(stage)))
        .collect();
    assert!(unseen.is_empty(), "no import of {unseen:?} was recognized");
    // Only a circle, and what imports it, outlasts taking away the files that import nothing.
    while let Some(free) =
        left.iter().find(|(_, imports)| imports.is_empty()).map(|at| at.0.clone())
    {
        left.remove(&free);
        left.values_mut().for_each(|imports| imports.retain(|import| *import != free));
    }
    assert!(left.is_empty(), "there is a circle among {left:?}");
}
