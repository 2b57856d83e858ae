//! A campaign as JUnit XML, which most CI services show.

/// One test case for each seed. A failure is its verdict, its cause, and how to replay it.
pub fn junit(suite: &str, days: impl Iterator<Item = (u64, Option<[String; 3]>)>) -> String {
    let (suite, mut cases, mut tests, mut failures) = (escaped(suite), String::new(), 0, 0);
    for (seed, failure) in days {
        tests += 1;
        cases += &format!("    <testcase classname=\"{suite}\" name=\"seed {seed}\"");
        cases += &failure.map_or("/>\n".to_owned(), |failure| {
            failures += 1;
            let [verdict, cause, replay] = failure.map(|text| escaped(&text));
            format!(
                "><failure type=\"{verdict}\" message=\"{cause}\">{replay}</failure></testcase>\n"
            )
        });
    }
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  \
         <testsuite name=\"{suite}\" tests=\"{tests}\" failures=\"{failures}\" errors=\"0\">\n\
         {cases}  </testsuite>\n</testsuites>\n"
    )
}

fn escaped(text: &str) -> String {
    let text = text.replace(char::is_control, " ").replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
