//! The printed employee time-table.

use crate::*;
use blockwire_topology::{Edition, RAILROADS};

/// No 1 stands at Birch from 08:12 to 08:15, where No 2 meets it. No 62 is a freight.
fn railroad(changes: &[(&str, &str)]) -> Railroad {
    let train = |number: u8, class: u8, times: &str| {
        let passenger = class == 1;
        format!(
            "[[train]]\nnumber = {number}\nengine = {number}\nclass = {class}\npassenger = {passenger}\ntimes = {{ {times} }}\n"
        )
    };
    let text = changed(THREE_STATIONS, "6.0", "6.0\nsidings = 1")
        + &train(62, 2, "C = '06:00', A = '06:40'")
        + &train(2, 1, "C = '08:00', B = '08:13', A = '08:28'")
        + &train(3, 1, "A = '11:50', B = '12:02:30', C = '12:15'");
    good(parse(&changes.iter().fold(text, |text, (from, to)| changed(&text, from, to))))
}

fn page(railroad: &Railroad) -> String {
    railroad.printed_timetable(&Edition::default())
}

/// The text of each row of the tables of times, with bars between cells and stars round heavy type.
fn rows(page: &str) -> Vec<String> {
    let tables = page.split("<table class=\"times\">").skip(1);
    let rows =
        tables.flat_map(|table| table.split("</table>").next().unwrap().split("<tr>").skip(1));
    let text = |row: &str| {
        let marked = row.replace("</td>", "|").replace("</th>", "|").replace("</div>", " ");
        let marked = marked.replace("<b>", "*").replace("</b>", "*");
        let text: String = marked.split('<').map(|part| part.rsplit('>').next().unwrap()).collect();
        text.replace(" |", "|")
    };
    rows.map(text).collect()
}

#[test]
fn stations_stand_in_the_middle_and_trains_by_class_on_each_side() {
    let rows = rows(&page(&railroad(&[])));
    assert_eq!(rows[0], "Eastward read down|Time-table No. 1|Westward read up|");
    assert_eq!(rows[1], "First class|First class|Second class|");
    assert_eq!(rows[2], "3|1|Miles|Stations|Call|Sidings|Tracks|2|62|");
    assert_eq!(
        rows[5..8],
        [
            "L11.50AM|L8.00AM|0.0|Ashby|A||1|A8.28AM|A6.40AM|",
            "s12.02½PM|s*8.12* *8.15* 2|6.0|Birch|B|1|1|s*8.13* 1|······|",
            "A12.15PM|A8.27AM|12.0|Carver|C|||L8.00AM|L6.00AM|",
        ]
    );
}

#[test]
fn only_meets_and_passes_are_in_heavy_type() {
    let heavy = |changes: &[(&str, &str)]| {
        let rows = rows(&page(&railroad(changes)));
        let cells = rows.iter().flat_map(|row| row.split('|')).filter(|cell| cell.contains('*'));
        cells.map(String::from).collect::<Vec<_>>()
    };
    assert!(heavy(&[("tracks = 1", "tracks = 2")]).is_empty());
    assert!(heavy(&[("sidings = 1", "")]).is_empty());
    assert_eq!(heavy(&[("B = '08:13', ", "")]), ["s*8.12* *8.15* 2", "*(8.14)*1"]);
    let at_the_end = ("C = '08:00', B = '08:13', A = '08:28'", "C = '08:29', A = '08:55'");
    assert_eq!(heavy(&[at_the_end]), ["A*8.27*AM 2", "L*8.29*AM 1"]);
    let passed = ("C = '06:00', A = '06:40'", "A = '11:20', B = '11:40-12:10', C = '12:30'");
    assert_eq!(heavy(&[passed])[..2], ["s*11.40* *12.10*PM 3", "s*12.02½*PM 62"]);
}

#[test]
fn every_regular_train_has_a_column_and_a_string() {
    for (name, _) in RAILROADS {
        let railroad = good(Railroad::load(name, None));
        let page = page(&railroad);
        for run in
            railroad.runs.iter().filter(|run| !run.train.extra && run.section_ahead.is_none())
        {
            let id = run.train.id;
            assert!(page.contains(&format!("scope=\"col\">{id}</th>")), "{name}: {id}");
            assert!(page.contains(&format!("<title>No. {id}</title></polyline>")), "{name}: {id}");
        }
        assert!(rows(&page).iter().all(|row| row.matches('|').count() <= 19), "{name}");
    }
}

#[test]
fn a_branch_has_its_own_table_and_the_instructions_follow_the_file() {
    let edition = Edition { number: 7, effective: Some("Sunday, May 4".into()) };
    let page = good(parse(EVERY_KEY)).printed_timetable(&edition);
    for words in [
        "Time-table No. 7",
        "Takes effect Sunday, May 4",
        "To Mill",
        "From Ashby",
        "Southward trains are superior",
        "Birch, 6.00 AM to 10.00 PM",
        "Diamond, automatic",
        "Kiln, worked from Mill",
        "A 19 order may",
        "No. 3 runs in sections",
        "Passenger extra 4020",
        "Automatic, with cab signals",
    ] {
        assert!(page.contains(words), "{words}");
    }
}

#[test]
fn text_from_the_file_stays_text() {
    let marked = "<script>&</svg>";
    let railroad = railroad(&[("Three Stations", marked), ("Birch", marked)]);
    let page = railroad.printed_timetable(&Edition { number: 1, effective: Some(marked.into()) });
    assert!(page.contains("&lt;script&gt;&amp;&lt;/svg&gt;") && !page.contains("<script"));
}

#[test]
fn a_line_with_no_trains_still_has_its_stations() {
    let railroad = good(parse(THREE_STATIONS.split("[[train]]").next().unwrap()));
    assert!(rows(&page(&railroad)).contains(&"6.0|Birch|B||1|".into()));
}
