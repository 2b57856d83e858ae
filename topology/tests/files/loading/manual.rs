use super::loaded;
use blockwire_topology::scenario::Scenario;

/// The TOML examples on a page of the manual.
fn examples(page: &str) -> Vec<String> {
    let path = format!("{}/../docs/{page}", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(path).unwrap();
    text.split("```").filter_map(|part| part.strip_prefix("toml\n")).map(str::to_owned).collect()
}

#[test]
fn the_manuals_railroad_and_scenario_load() {
    let second_train = r#"
        [[train]]
        number = "2"
        engine = "2411"
        class = 1
        passenger = true
        times = { B = "08:20", A = "08:32" }"#;
    let railroad = loaded(&(examples("railroad-file.md").remove(0) + second_train));
    let text = examples("scenario-file.md").concat();
    let scenario = Scenario::parse(&text, "manual", &railroad).unwrap();
    assert_eq!((scenario.faults.len(), scenario.orders.len()), (1, 1));
}
