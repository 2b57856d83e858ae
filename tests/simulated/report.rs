//! The report and its CSV files. Most of these read the kept folder, whose day never changes: No 1
//! loses a 2, and freight 71 is shown Clear behind it.

use crate::{Desk, assert_in_order};

/// The words of one section of the report, with one space for each run of tags.
fn section(html: &str, id: &str) -> String {
    let (_, section) = html.split_once(&format!("<section id=\"{id}\">")).unwrap();
    let pieces = section.split("</section>").next().unwrap().split('<');
    let words = pieces
        .filter_map(|piece| piece.split_once('>'))
        .flat_map(|(_, text)| text.split_whitespace());
    words.collect::<Vec<_>>().join(" ")
}

fn report(desk: &Desk) -> String {
    desk.expect(0, "report day --csv");
    desk.read("day/report.html")
}

fn report_on(faults: &[&str]) -> (Desk, String) {
    let desk = Desk::new();
    desk.write_faults(faults);
    desk.run("sim three-stations --scenario faults.toml --out day --json");
    let html = report(&desk);
    (desk, html)
}

/// The seconds that `delays.csv` charges to a cause.
fn charged(desk: &Desk, train: &str, cause: &str) -> u32 {
    let table = desk.read("day/delays.csv");
    table
        .lines()
        .find_map(|line| line.strip_prefix(&format!("{train},{cause},"))?.parse().ok())
        .unwrap_or(0)
}

#[test]
fn a_finding_is_marked_on_the_chart_and_drawn_with_the_lost_message_before_it() {
    let html = report(&Desk::with_sample());
    assert_in_order(
        &html,
        &[
            "class=\"stamp unsafe\"",
            "href=\"#fault-1\"",
            "href=\"#finding-1\"",
            "id=\"finding-1\"",
            "arrow left block lost",
        ],
    );
    let wire = [
        "1 for No 1 Eng 2410",
        "2 for No 1 Eng 2410 lost",
        "2 for No 1 Eng 2410",
        "No 71 goes toward B on a Clear signal",
        "(Rule 317",
    ];
    assert_in_order(&section(&html, "findings"), &wire);
}

#[test]
fn the_records_and_the_sheet_show_what_was_written_down() {
    let desk = Desk::with_sample();
    let html = report(&desk);
    assert_in_order(
        &section(&html, "records"),
        &[
            "Block to Berwyn",
            "1 2410 east 1 A 08:00 B 08:",
            "Block to Ashby",
            "1 2410 east 1 A 08:00 B 08:",
        ],
    );
    assert_in_order(
        &section(&html, "sheet"),
        &["EASTWARD", "71 1 Train", "08:03 08:00 0.0 Ashby A"],
    );
    assert!(
        desk.read("day/block-records.csv").contains("\r\nA,Ashby,B,1,1,2410,east,A,08:00:00,B,08:")
    );
    assert!(
        desk.read("day/train-sheet.csv")
            .contains("\r\n1,2410,east,A,Ashby,,08:00:00,,08:00:00\r\n")
    );
}

#[test]
fn the_order_book_has_each_copy_and_a_clearance_is_in_the_block_record() {
    let (desk, html) =
        report_on(&["kind = 'cut', between = ['A', 'B'], at = '07:50', until = '09:00'"]);
    assert_in_order(
        &section(&html, "orders"),
        &[
            "Train Order No. 1",
            "meet",
            "at Berwyn",
            "Signed Complete Delivered",
            "No 1 A 31",
            "No 2 C",
        ],
    );
    assert!(section(&html, "clearances").contains("(Y) Electric circuits are inoperative"));
    assert!(
        desk.read("day/block-records.csv")
            .lines()
            .any(|line| line.starts_with("A,Ashby,B,1,1,") && line.ends_with("Form A (Y)"))
    );
    assert_in_order(
        &section(&html, "faults"),
        &["lost,", "times to", "Gives up the wire to B", "After it ended", "Hears B again"],
    );
    // Six miles at 15 miles an hour take 24 minutes, and the time-table allows 12.
    assert!((660..840).contains(&charged(&desk, "1", "Wire failure")));
    assert!(charged(&desk, "2", "Waiting for another train") > 480);
}

#[test]
fn delay_is_charged_to_the_fault_that_caused_it() {
    // A train that stalls on the main track must also wait for its flagman to come back.
    let cases = [
        (
            "kind = 'stall', train = '1', at = '08:02', until = '08:22'",
            "Train disabled",
            1300..=1500,
        ),
        (
            "kind = 'stall', train = '1', at = '07:58', until = '08:20'",
            "Train disabled",
            1000..=1200,
        ),
        (
            "kind = 'crash', office = 'A', at = '07:45', until = '08:20'",
            "Office dead or unattended",
            1000..=1200,
        ),
        (
            "kind = 'obstruction', between = ['A', 'B'], at = '07:45', until = '08:20'",
            "Track obstructed",
            1000..=1200,
        ),
    ];
    for (fault, cause, seconds) in cases {
        let (desk, _) = report_on(&[fault]);
        assert!(
            seconds.contains(&charged(&desk, "1", cause)),
            "{fault}: {}",
            desk.read("day/delays.csv")
        );
    }
}

#[test]
fn misheard_and_repeated_messages_are_shown_as_such() {
    let (_, html) = report_on(&[
        "kind = 'garble', between = ['A', 'B'], code = '46', at = '07:00'",
        "kind = 'duplicate', between = ['A', 'B'], code = '2', at = '07:00'",
    ]);
    assert_in_order(&section(&html, "faults"), &["heard again at", "heard as “46"]);
}

#[test]
fn a_branch_has_its_own_chart_and_a_train_that_leaves_it_is_on_both() {
    let desk = Desk::new();
    desk.expect(0, "sim old-main-line --out day --json");
    let html = report(&desk);
    let charts = html.split("<svg").skip(1).filter(|chart| chart.contains(">42</text>"));
    let names: Vec<_> =
        charts.filter_map(|chart| chart.split_once("aria-label=\"")?.1.split(',').next()).collect();
    assert_eq!(names[..2], ["Main line", "Frederick Branch"]);
}

#[test]
fn a_log_cut_short_anywhere_gives_a_partial_report_that_never_says_safe() {
    let desk = Desk::new();
    desk.expect(0, "sim three-stations --out day --json");
    assert!(report(&desk).contains("class=\"stamp safe\""));
    let log = desk.read("day/events.jsonl");
    let last_line = log.trim_end().rfind('\n').unwrap() + 1;
    for (length, reason) in
        [(log.len() - 9, "breaks off in line"), (last_line, "lines."), (0, "has 0 of its")]
    {
        desk.write("day/events.jsonl", &log[..length]);
        assert_in_order(&report(&desk), &["Partial report.", reason, "\">partial</p>"]);
    }
    std::fs::remove_file(desk.path("day/events.jsonl")).unwrap();
    assert!(report(&desk).contains("The run left no log."));
}

#[test]
fn a_users_text_stays_text_on_the_page_and_in_a_spreadsheet() {
    let desk = Desk::new();
    let railroad = desk.expect(0, "list --railroad three-stations");
    let railroad = railroad
        .replace("Three Stations", "</title><script>alert(1)</script>")
        .replace("\"Ashby\"", "'=1+1'");
    desk.write("odd.toml", &railroad.replace("\"Berwyn\"", r#""\"><img src=x>, B""#));
    desk.expect(0, "sim odd.toml --scenario wire-down --out day");
    let html = report(&desk);
    assert!(!html.contains("<script") && !html.contains("<img"));
    assert!(
        html.contains("&lt;script&gt;alert(1)") && html.contains("&quot;&gt;&lt;img src=x&gt;")
    );
    let sheet = desk.read("day/train-sheet.csv");
    assert!(
        sheet.contains(",A,'=1+1,") && sheet.contains(",B,\"\"\"><img src=x>, B\","),
        "{sheet}"
    );
    assert!(desk.read("day/clearances.csv").contains("\"'=1+1 Station"));
}

#[test]
fn the_page_fetches_nothing_and_every_link_in_it_leads_somewhere() {
    let html = report(&Desk::with_sample());
    assert!(!html.contains(" src=") && !html.contains("@import") && !html.contains("http:"));
    let links: Vec<_> =
        html.split("href=\"").skip(1).map(|rest| rest.split('"').next().unwrap()).collect();
    assert_eq!(links.iter().filter(|link| link.starts_with("data:text/csv")).count(), 6);
    for link in links.iter().filter(|link| !link.starts_with("data:")) {
        assert!(html.contains(&format!("id=\"{}\"", link.strip_prefix('#').unwrap())), "{link}");
    }
}

#[test]
fn a_stuck_day_says_where_each_train_was_left_and_why() {
    let desk = Desk::with_sample();
    desk.write_faults(&["kind = 'stall', train = '1', at = '08:05'"]);
    desk.expect(1, "sim day/railroad.toml --scenario faults.toml --out stuck");
    desk.expect(0, "report stuck");
    let left =
        ["stamp stuck", "No 1<", "left Ashby at 08:00", "disabled", "No 71<", "has not left Ashby"];
    assert_in_order(&desk.read("stuck/report.html"), &left);
}

#[test]
fn a_finding_and_a_refusal_each_lead_to_their_rule_in_the_words_of_blockwire_rule() {
    let desk = Desk::new();
    let fault = "[[fault]]\nkind = 'false-clear'\noffice = 'A'\ntrain = '71'\nat = '07:00'";
    let order = "[[order]]\nat = '07:55'\ntext = 'Order No 7 is annulled'";
    desk.write("day.toml", &format!("format = 1\n{fault}\n{order}"));
    desk.expect(1, "sim three-stations --scenario day.toml --rulebook prr-1956 --out day");
    let html = report(&desk);
    let links = ["href=\"#rule-317\"", "href=\"#rule-220\"", "id=\"rule-317\"", "id=\"rule-220\""];
    assert_in_order(&html, &links);
    assert_eq!(html.matches("id=\"rule-317\"").count(), 1);
    let explained = desk.expect(0, "rule 317 --rulebook prr-1956 --json");
    let explained: serde_json::Value = serde_json::from_str(&explained).unwrap();
    let text = explained["rules"][0]["text"].as_str().unwrap();
    assert_in_order(&section(&html, "rules"), &[text, "PRR: Rule 317", "Reading: Rule 317"]);
}

#[test]
fn a_stall_is_charged_once_and_does_not_take_in_the_caution_that_the_train_was_under() {
    let cut =
        "kind = 'cut', between = ['A', 'B'], circuit = 'block', at = '07:50', until = '09:30'";
    let (desk, _) = report_on(&[cut, "kind = 'stall', train = '1', at = '08:05', until = '08:15'"]);
    assert!(
        (600..900).contains(&charged(&desk, "1", "Train disabled")),
        "{}",
        desk.read("day/delays.csv")
    );
    assert!(charged(&desk, "1", "Wire failure") > 600, "{}", desk.read("day/delays.csv"));
}

#[test]
fn a_work_extra_at_work_is_not_disabled() {
    let desk = Desk::new();
    desk.expect(0, "sim sampler --out day --json");
    report(&desk);
    assert!(
        charged(&desk, "X1600", "At work on the line") > 600,
        "{}",
        desk.read("day/delays.csv")
    );
    assert_eq!(charged(&desk, "X1600", "Train disabled"), 0);
}
