use crate::Desk;

fn starter() -> Desk {
    let desk = Desk::new();
    desk.run("new mine.toml").succeeded();
    desk
}

#[test]
fn a_new_railroad_has_no_warnings_runs_safely_and_is_never_overwritten() {
    let desk = starter();
    assert!(desk.run("check mine.toml").succeeded().out.ends_with("\nok\n"));
    assert_eq!(desk.trains_run_safely(&desk.run("new").succeeded().out), 3);
    desk.write("mine.toml", "my work");
    desk.run("new mine.toml").refused(&["already there"]);
    desk.run("check doylestown --chart mine.toml").refused(&["already there"]);
    assert_eq!(desk.read("mine.toml"), "my work");
}

#[test]
fn a_wrong_file_exits_2_with_its_line_its_cause_and_a_hint() {
    let desk = starter();
    desk.write("bad.toml", &desk.read("mine.toml").replacen("milepost = 0.0", "milpost = 0.0", 1));
    desk.run("check bad.toml")
        .refused(&["bad.toml:24: unknown key `milpost`", "hint: did you mean `milepost`?"]);
    desk.write("s.toml", "format = 1\n[[fault]]\nkind = 'stall'\ntrain = '9'\nat = '08:00'\n");
    desk.run("check mine.toml --scenario s.toml --json").refused(&[
        "s.toml:4: ",
        "no train",
        "hint: ",
    ]);
    desk.run("check mine.toml --rulebook up-1940").refused(&["bo-1917"]);
    desk.run("check nowhere.toml").refused(&["nowhere.toml", "doylestown"]);
}

#[test]
fn warnings_exit_0_and_are_printed_drawn_and_charted() {
    let desk = starter();
    desk.write("mine.toml", &desk.read("mine.toml").replace("sidings = 1", ""));
    let out = desk.run("check mine.toml --draw --chart day.svg").succeeded().out;
    assert!(
        out.contains("cross at Birch Run (B)") && out.contains('✗') && out.ends_with("1 warning\n"),
        "{out}"
    );
    assert!(desk.read("day.svg").contains("<circle class='conflict'"));
    let result = desk.run("check mine.toml --json").succeeded().json();
    assert_eq!(result["warnings"][0]["kind"], "crossing");
}

#[test]
fn a_fault_that_cannot_fire_is_warned_of_by_check_and_by_sim() {
    let desk = starter();
    desk.write(
        "s.toml",
        "format = 1\n[[fault]]\nkind = 'drop'\nbetween = ['A', 'B']\ncode = '2'\nat = '07:00'\n",
    );
    let words = "mine.toml --scenario s.toml --rulebook prr-1956";
    assert!(desk.run(&format!("check {words}")).succeeded().out.contains("prr-1956 has no code 2"));
    assert!(desk.run(&format!("sim {words}")).succeeded().err.contains("prr-1956 has no code 2"));
}

#[test]
fn each_kind_of_file_has_a_schema() {
    let schema = |words| Desk::new().run(words).succeeded().json();
    assert!(schema("schema")["properties"]["station"].is_object());
    assert!(schema("schema scenario")["properties"]["fault"].is_object());
}

#[test]
fn the_time_table_is_printed_or_written_and_never_over_a_railroad() {
    let desk = starter();
    let page = desk.run("timetable mine.toml --number 4 --effective Monday").succeeded().out;
    assert!(page.contains("Time-table No. 4") && page.contains("Takes effect Monday"));
    desk.run("timetable mine.toml --number 4 --effective Monday --out day.html").succeeded();
    assert_eq!(desk.read("day.html"), page.trim_end());
    desk.run("timetable doylestown --out mine.toml").refused(&["already there"]);
    desk.run("timetable nowhere.toml").refused(&["nowhere.toml"]);
}
