//! `import csv`, on `.xlsx` and `.ods` workbooks that are put together here from their XML.

use crate::*;
use blockwire_topology::import::{Options, SheetChoice, spreadsheet};

const TRAINS: [&str; 2] = ["1: Ashby 08:00, Birch 08:12", "3: Ashby 23:50, Birch 24:02"];

fn import(files: &[(String, String)], sheet: Option<&str>) -> Result<Imported, LoadError> {
    let file = tempfile::Builder::new().suffix("book").tempfile().unwrap();
    std::fs::write(&file, zipped(files)).unwrap();
    let choice = SheetChoice { sheet: sheet.map(String::from), day: None };
    spreadsheet(file.path(), &choice, &Options::default())
}

/// Each sheet is its attributes and its cells. Style 1 is a time, 2 a date and time, and 3 a duration.
fn xlsx(sheets: &[(&str, &str)]) -> Vec<(String, String)> {
    let link = |id: &str, kind: &str, target: &str| {
        let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        format!("<Relationship Id='{id}' Type='{kinds}/{kind}' Target='{target}'/>")
    };
    let (mut files, mut list, mut links) = (Vec::new(), String::new(), String::new());
    for (number, (attributes, rows)) in (1..).zip(sheets) {
        let path = format!("worksheets/sheet{number}.xml");
        list += &format!("<sheet {attributes} sheetId='{number}' r:id='r{number}'/>");
        links += &link(&format!("r{number}"), "worksheet", &path);
        files.push((
            format!("xl/{path}"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ));
    }
    let styles = "<xf numFmtId='0'/><xf numFmtId='20'/><xf numFmtId='22'/><xf numFmtId='46'/>";
    let root = link("r", "officeDocument", "xl/workbook.xml");
    files.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!("<workbook xmlns:r='r'><sheets>{list}</sheets></workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), format!("<styleSheet><cellXfs>{styles}</cellXfs></styleSheet>")),
    ]);
    files
}

/// A grid that begins at B2, with the times of Nos 1 and 3 as so many days, in one style.
fn xlsx_grid(style: u8, first_day: f64) -> String {
    let text =
        |at: &str, text: &str| format!("<c r='{at}' t='inlineStr'><is><t>{text}</t></is></c>");
    let row = |row: u8, station: &str, miles: f64, minutes: [f64; 2]| {
        let [one, three] = minutes.map(|minutes| first_day + minutes / 1440.0);
        format!(
            "<row r='{row}'>{}<c r='C{row}'><v>{miles}</v></c><c r='D{row}' s='{style}'><v>{one}</v></c>\
             <c r='E{row}' s='{style}'><f>D{row}+0.66</f><v>{three}</v></c></row>",
            text(&format!("B{row}"), station)
        )
    };
    let header = [text("B2", "Station"), text("C2", "Miles")].concat();
    let body = row(3, "Ashby", 0.0, [480.0, 1430.0]) + &row(4, "Birch", 6.5, [492.0, 1442.0]);
    format!("<row r='2'>{header}<c r='D2'><v>1</v></c><c r='E2'><v>3.0</v></c></row>{body}")
}

fn ods(rows: &str) -> Vec<(String, String)> {
    let table = format!("<table:table table:name='Day'>{rows}</table:table>");
    vec![
        ("mimetype".into(), "application/vnd.oasis.opendocument.spreadsheet".into()),
        ("META-INF/manifest.xml".into(), "<manifest:manifest></manifest:manifest>".into()),
        (
            "content.xml".into(),
            format!("<office:document-content>{table}</office:document-content>"),
        ),
    ]
}

fn ods_row(cells: &[&str]) -> String {
    let cells = cells.iter().map(|cell| {
        let value = match cell {
            _ if cell.starts_with("PT") => format!("'time' office:time-value='{cell}'"),
            _ if cell.starts_with("2025-") => format!("'date' office:date-value='{cell}'"),
            _ if cell.parse::<f64>().is_ok() => format!("'float' office:value='{cell}'"),
            _ => "'string'".into(),
        };
        format!(
            "<table:table-cell office:value-type={value}><text:p>{cell}</text:p></table:table-cell>"
        )
    });
    // A spreadsheet program pads every row out to the edge of the sheet.
    let padding = "<table:table-cell table:number-columns-repeated='16380'/>";
    format!("<table:table-row>{}{padding}</table:table-row>", cells.collect::<String>())
}

#[test]
fn an_xlsx_cell_may_hold_a_time_a_date_or_a_duration() {
    for (style, first_day) in [(1, 0.0), (2, 45_721.0), (3, 0.0)] {
        let imported = good(import(&xlsx(&[("name='Day'", &xlsx_grid(style, first_day))]), None));
        assert_eq!(schedules(&imported.railroad), TRAINS, "style {style}");
        assert_eq!(stations(&imported.railroad), "Ashby 0, Birch 6.5");
        assert_left_out(&imported, &[]);
    }
}

#[test]
fn a_time_with_no_format_or_no_saved_value_is_not_guessed() {
    let plain = import(&xlsx(&[("name='Day'", &xlsx_grid(0, 0.0))]), None);
    assert_refused(plain, "book[Day]:3", &["0.333333", "column D of sheet Day"]);
    let grid = xlsx_grid(1, 0.0);
    let unworked = changed(&grid, &format!("<v>{}</v>", 1442.0 / 1440.0), "");
    let imported = good(import(&xlsx(&[("name='Day'", &unworked)]), None));
    assert_left_out(&imported, &["no saved value"]);
}

#[test]
fn sheets_are_chosen_by_name_by_day_and_by_being_in_view() {
    let (grid, notes) =
        (xlsx_grid(1, 0.0), "<row r='1'><c r='A1' t='str'><v>Ask the clerk</v></c></row>");
    let sheets = [
        ("name='Weekdays'", &*grid),
        ("name='Sundays'", &grid),
        ("name='Draft' state='hidden'", &grid),
        ("name='Notes'", notes),
    ];
    let imported = good(import(&xlsx(&sheets), None));
    assert_eq!(schedules(&imported.railroad), TRAINS);
    assert_left_out(
        &imported,
        &["Draft: it is hidden", "Notes: there is no time-table", "do not run on Monday"],
    );
    assert_left_out(&good(import(&xlsx(&sheets), Some("draft"))), &[]);
    assert_refused(import(&xlsx(&sheets), Some("Sundy")), "book", &["no sheet", "Sundays"]);
}

#[test]
fn an_ods_cell_may_hold_a_time_or_a_date() {
    let rows = [
        ods_row(&["Station", "Miles", "1", "3"]),
        ods_row(&["Ashby", "0", "PT08H00M00S", "2025-03-05T23:50:00"]),
        ods_row(&["Birch", "6.5", "8:12 AM", "PT24H02M00S"]),
        "<table:table-row table:number-rows-repeated='1048573'><table:table-cell \
         table:number-columns-repeated='16384'/></table:table-row>"
            .into(),
    ];
    assert_eq!(schedules(&good(import(&ods(&rows.concat()), None)).railroad), TRAINS);
}

#[test]
fn a_workbook_past_a_limit_is_refused() {
    let padded = [xlsx(&[("name='Day'", "")]), vec![("xl/media/a".into(), " ".repeat(65 << 20))]];
    assert_refused(import(&padded.concat(), None), "book", &["unpacked", "64 MiB"]);
    let wide: String =
        (1..=300).map(|row| format!("<row r='{row}'><c r='XFD{row}'><v>1</v></c></row>")).collect();
    assert_refused(import(&xlsx(&[("name='Day'", &wide)]), None), "book", &["more cells"]);
    let filled = "<table:table-row table:number-rows-repeated='1000000'><table:table-cell \
                  table:number-columns-repeated='1000' office:value-type='float' office:value='1'/></table:table-row>";
    assert_refused(import(&ods(filled), None), "book", &["more cells"]);
}

#[test]
fn what_is_no_workbook_is_refused() {
    assert_refused(import(&[("a.txt".into(), "a".into())], None), "book", &["no .xlsx or .ods"]);
    let mut files = xlsx(&[("name='Day'", &xlsx_grid(1, 0.0))]);
    files[0].1.truncate(300);
    assert_refused(import(&files, None), "book", &["damaged"]);
}
