//! Every example runs as its README says.

use crate::support::{Folder, project};

const EXAMPLES: [&str; 5] = ["demo", "silac", "fractions", "low-resolution", "mz-list"];

fn job(name: &str) -> String {
    project(&format!("examples/{name}/{name}.masschroqML")).display().to_string()
}

#[test]
fn each_example_finds_most_of_its_items_without_a_warning() {
    for name in EXAMPLES {
        let folder = Folder::new();
        assert!(!folder.run(&[&job(name)]).ok().contains("Warning"), "{name}");
        let items = folder.table(&format!("out/{name}_compar.tsv")).len();
        assert!(folder.table(&format!("out/{name}_pep.tsv")).len() > items * 3 / 2, "{name}");
        assert_eq!(folder.list(""), ["out"]);
    }
}

#[test]
#[ignore = "needs xmllint"]
fn each_example_is_valid() {
    for name in EXAMPLES.iter() {
        Folder::new().assert_valid(&job(name));
    }
}
