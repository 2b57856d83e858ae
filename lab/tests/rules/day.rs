//! A small harness: write a railroad and a scenario, run the day, and ask what happened.

use blockwire_lab::{Summary, Verdict, inspect, simulate};
use std::sync::Arc;
use topology::{Railroad, scenario::Scenario};
use wire_protocol::event::{
    Authority, CrewAction, Event, FormEntry, Happening, Movement, OrderEntry, Stage,
};
use wire_protocol::notice::Matter;
use wire_protocol::{Book, Circuit, Seconds, Time};

pub use Book::{Bo1917 as BO, Prr1956 as PRR, Reading1954 as READING};

pub fn at(text: &str) -> Time {
    let (hours, minutes) = text.split_once(':').unwrap();
    Time::at(hours.parse().unwrap(), minutes.parse().unwrap())
}

pub fn minutes(count: i32) -> Seconds {
    Seconds::minutes(count)
}

/// The `when` of a fault, to the second.
pub fn span(from: Time, length: Seconds) -> String {
    [from, from + length].map(|time| format!("{time}:{:02}", time.0 % 60)).join("-")
}

/// The text of a railroad and of its scenario. East is superior.
#[derive(Clone)]
pub struct Plan {
    book: Book,
    head: String,
    dispatcher: String,
    body: String,
    scenario: String,
}

impl Plan {
    /// Stations as `call milepost` and any further keys, separated by semicolons.
    pub fn line(book: Book, stations: &[&str], section: &str) -> Plan {
        let calls: Vec<&str> =
            stations.iter().map(|each| each.split(' ').next().unwrap()).collect();
        let plan = Plan::stations(book, stations);
        plan.section(calls[0], calls[calls.len() - 1], section)
    }

    pub fn stations(book: Book, stations: &[&str]) -> Plan {
        let mut body = String::new();
        for station in stations {
            let mut words = station.splitn(3, ' ');
            let (call, milepost) = (words.next().unwrap(), words.next().unwrap());
            let keys = words.next().unwrap_or("").replace("; ", "\n");
            body += &format!(
                "[[station]]\ncall = '{call}'\nname = '{call}ville'\nmilepost = {milepost}\n{keys}\n"
            );
        }
        let first = stations[0].split(' ').next().unwrap();
        Plan {
            book,
            head: String::new(),
            dispatcher: format!("at = '{first}'"),
            body,
            scenario: String::new(),
        }
    }

    /// The railroad of the worked cases: A, B and C six miles apart, with a siding at B.
    pub fn three_stations(book: Book, section: &str) -> Plan {
        Plan::line(book, &["A 0.0", "B 6.0 sidings = 1", "C 12.0"], section)
    }

    pub fn section(self, from: &str, to: &str, keys: &str) -> Plan {
        let mut keys = keys.replace("; ", "\n");
        for (key, default) in [("tracks", "1"), ("system", "'manual'"), ("speed_mph", "40")] {
            if !keys.contains(&format!("{key} =")) {
                keys += &format!("\n{key} = {default}");
            }
        }
        self.with(&format!("[[section]]\nfrom = '{from}'\nto = '{to}'\n{keys}"))
    }

    pub fn with(mut self, text: &str) -> Plan {
        self.body += &format!("{text}\n");
        self
    }

    pub fn top(mut self, key: &str) -> Plan {
        self.head += &format!("{key}\n");
        self
    }

    pub fn dispatcher(mut self, keys: &str) -> Plan {
        let replaced = |line: &&str| line.starts_with("at =") && keys.starts_with("at =");
        let kept =
            self.dispatcher.lines().filter(|line| !replaced(line)).collect::<Vec<_>>().join("\n");
        self.dispatcher = format!("{kept}\n{}", keys.replace("; ", "\n"));
        self
    }

    /// With no orders but those that a train cannot move without.
    pub fn timetable_alone(self) -> Plan {
        self.dispatcher("helps = false")
    }

    fn train(self, number: &str, class: u8, passenger: bool, times: &str) -> Plan {
        let times: Vec<String> =
            times.split(", ").map(|each| each.replacen(' ', " = '", 1) + "'").collect();
        let times = times.join(", ");
        self.with(&format!(
            "[[train]]\nnumber = '{number}'\nengine = '9{number}'\nclass = {class}\npassenger = {passenger}\ntimes = {{ {times} }}"
        ))
    }

    /// Times as `A 08:00, B 08:12-08:15`.
    pub fn passenger(self, number: &str, times: &str) -> Plan {
        self.train(number, 1, true, times)
    }

    pub fn freight(self, number: &str, times: &str) -> Plan {
        self.train(number, 2, false, times)
    }

    pub fn extra(self, engine: &str, from: &str, to: &str, ready: &str) -> Plan {
        self.with(&format!("[[extra]]\nengine = '{engine}'\nfrom = '{from}'\nto = '{to}'\nready = '{ready}'\npassenger = false"))
    }

    /// `when` is `08:00` or `08:00-09:00`.
    pub fn fault(mut self, kind: &str, keys: &str, when: &str) -> Plan {
        let until =
            when.split_once('-').map_or(String::new(), |(_, until)| format!("until = '{until}'"));
        let from = when.split('-').next().unwrap();
        self.scenario += &format!(
            "[[fault]]\nkind = '{kind}'\n{}\nat = '{from}'\n{until}\n",
            keys.replace("; ", "\n")
        );
        self
    }

    pub fn cut(self, one: &str, other: &str, circuit: &str, when: &str) -> Plan {
        self.fault("cut", &format!("between = ['{one}', '{other}']; circuit = '{circuit}'"), when)
    }

    /// A fault of one train.
    pub fn befall(self, kind: &str, train: &str, when: &str) -> Plan {
        self.fault(kind, &format!("train = '{train}'"), when)
    }

    pub fn stall(self, train: &str, when: &str) -> Plan {
        self.befall("stall", train, when)
    }

    /// A fault of one office.
    pub fn afflict(self, kind: &str, office: &str, when: &str) -> Plan {
        self.fault(kind, &format!("office = '{office}'"), when)
    }

    pub fn crash(self, office: &str, when: &str) -> Plan {
        self.afflict("crash", office, when)
    }

    pub fn order(mut self, when: &str, text: &str) -> Plan {
        self.scenario += &format!("[[order]]\nat = '{when}'\ntext = '{text}'\n");
        self
    }

    pub fn order_on(mut self, pad: &str, when: &str, text: &str) -> Plan {
        self = self.order(when, text);
        self.scenario += &format!("type = '{pad}'\n");
        self
    }

    pub fn load(&self) -> (Arc<Railroad>, Scenario) {
        let Plan { book, head, dispatcher, body, scenario } = self;
        let text = format!(
            "format = 1\nname = 'Test'\nrulebook = '{book}'\ndirections = ['east', 'west']\nsuperior_direction = 'east'\n{head}\n[dispatcher]\ncall = 'DS'\n{dispatcher}\n{body}"
        );
        let railroad =
            Railroad::parse(&text, "test", None).unwrap_or_else(|error| panic!("{error}"));
        let scenario = Scenario::parse(&format!("format = 1\n{scenario}"), "test", &railroad);
        (Arc::new(railroad), scenario.unwrap_or_else(|error| panic!("{error}")))
    }

    pub fn run(&self) -> Day {
        let (railroad, scenario) = self.load();
        Day::run(&railroad, &scenario, 1)
    }

    /// Runs the day, and insists that it is safe with every train in.
    pub fn safe(&self) -> Day {
        let day = self.run();
        day.assert_safe("");
        day
    }
}

pub struct Day {
    pub railroad: Arc<Railroad>,
    pub events: Vec<Event>,
    pub summary: Summary,
}

/// A train's entry into a block.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub t: Time,
    pub track: u8,
    pub authority: Authority,
    pub caution: bool,
}

impl Day {
    pub fn run(railroad: &Arc<Railroad>, scenario: &Scenario, seed: u64) -> Day {
        Day::of(railroad, scenario, simulate(railroad, scenario, seed))
    }

    /// Runs a day that is kept in `stored_days/`, and insists that it is safe with every train in.
    pub fn stored(name: &str, seed: u64) -> Day {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rules/stored_days");
        let path = |file| format!("{folder}/{name}/{file}.toml");
        let railroad = Arc::new(Railroad::load(&path("railroad"), None).unwrap());
        let day = Day::run(&railroad, &Scenario::load(&path("scenario"), &railroad).unwrap(), seed);
        day.assert_safe(name);
        day
    }

    pub fn of(railroad: &Arc<Railroad>, scenario: &Scenario, mut events: Vec<Event>) -> Day {
        let summary = inspect(railroad, scenario, &events);
        events.iter_mut().for_each(|event| event.word(&**railroad));
        Day { railroad: railroad.clone(), events, summary }
    }

    pub fn assert_safe(&self, case: &str) {
        let Summary { verdict, violations, not_in, .. } = &self.summary;
        let findings: Vec<String> = violations.iter().map(ToString::to_string).collect();
        assert_eq!(*verdict, Verdict::Safe, "{case}: {findings:?}; not in: {not_in:?}");
    }

    pub fn find<'a, T>(
        &'a self,
        pick: impl Fn(&'a Happening) -> Option<T> + 'a,
    ) -> impl Iterator<Item = (Time, T)> + 'a {
        self.events.iter().filter_map(move |event| Some((event.t, pick(&event.what)?)))
    }

    /// The coded messages on the block wire between two offices, as `A>B 1`.
    pub fn codes(&self, one: &str, other: &str) -> Vec<String> {
        let spoken = self.said(Circuit::Block).into_iter().filter(|each| {
            [format!("{one}>{other} "), format!("{other}>{one} ")]
                .iter()
                .any(|ends| each.1.starts_with(ends))
        });
        spoken
            .filter_map(|(_, line, code)| Some(format!("{} {}", line.split(' ').next()?, code?)))
            .collect()
    }

    /// Everything said on one circuit: when, `A>B words`, and its code.
    pub fn said(&self, circuit: Circuit) -> Vec<(Time, String, Option<String>)> {
        let words = self.find(move |what| match what {
            Happening::Sent(spoken) if spoken.circuit == circuit => spoken.words.as_ref(),
            _ => None,
        });
        words
            .map(|(t, words)| {
                (t, format!("{}>{} {}", words.from, words.to, words.text), words.code.clone())
            })
            .collect()
    }

    pub fn entries(&self, id: &str, start: &str) -> Vec<Entry> {
        let entries = self.events.iter().filter_map(|event| match event.what {
            Happening::Enter { train, from, track, authority, caution, .. }
                if (train.as_str(), from.as_str()) == (id, start) =>
            {
                Some(Entry { t: event.t, track: track.0, authority, caution })
            }
            _ => None,
        });
        entries.collect()
    }

    /// A train's first entry into the block that begins at `start`.
    pub fn entry(&self, id: &str, start: &str) -> Entry {
        *self.entries(id, start).first().unwrap_or_else(|| panic!("{id} never left {start}"))
    }

    /// When a train's rear first left the block that begins at `start`.
    pub fn left(&self, id: &str, start: &str) -> Time {
        self.when(|what| matches!(what, Happening::Leave { train, from, .. } if (train.as_str(), from.as_str()) == (id, start)))
    }

    pub fn arrived(&self, id: &str) -> Time {
        self.when(|what| matches!(what, Happening::Arrive { train, .. } if train.as_str() == id))
    }

    pub fn movement(&self, id: &str, call: &str, wanted: Movement) -> Option<Time> {
        let is_it = |what: &Happening| matches!(*what, Happening::Station { train, station, movement } if (train.as_str(), station.as_str(), movement) == (id, call, wanted));
        self.events.iter().find(|event| is_it(&event.what)).map(|event| event.t)
    }

    pub fn took_siding(&self, id: &str, call: &str) -> Option<Time> {
        self.movement(id, call, Movement::InClear)
    }

    /// When a crew first did that.
    pub fn did(&self, id: &str, action: CrewAction) -> Option<Time> {
        let is_it = |what: &Happening| matches!(*what, Happening::Crew { train, did, .. } if (train.as_str(), did) == (id, action));
        self.events.iter().find(|event| is_it(&event.what)).map(|event| event.t)
    }

    /// From when an office first knew of that matter, until it knew that it was over.
    pub fn knew(&self, call: &str, matter: Matter) -> std::ops::Range<Time> {
        let when = |wanted| {
            self.when(|what| matches!(*what, Happening::Notice { office, notice, on, .. } if (office.as_str(), notice.matter, on) == (call, matter, wanted)))
        };
        when(true)..when(false)
    }

    /// When a line that begins so, and has those words in it, was first said on either circuit.
    pub fn spoke(&self, begins: &str, words: &str) -> Option<Time> {
        let all = [Circuit::Block, Circuit::Dispatcher]
            .into_iter()
            .flat_map(|circuit| self.said(circuit));
        all.filter(|(_, line, _)| line.starts_with(begins) && line.contains(words))
            .map(|each| each.0)
            .min()
    }

    /// How long a train took from one block station to the next.
    pub fn took(&self, id: &str, start: &str) -> Seconds {
        self.left(id, start) - self.entry(id, start).t
    }

    pub fn when(&self, is_it: impl Fn(&Happening) -> bool) -> Time {
        self.events.iter().find(|event| is_it(&event.what)).expect("it never happened").t
    }

    pub fn count(&self, is_it: impl Fn(&Happening) -> bool) -> usize {
        self.events.iter().filter(|event| is_it(&event.what)).count()
    }

    /// The clearances that a train was given at an office.
    pub fn forms(&self, id: &str, office: &str) -> Vec<&FormEntry> {
        let forms = self.events.iter().filter_map(|event| match &event.what {
            Happening::Form(form) => Some(&**form),
            _ => None,
        });
        forms.filter(|form| (form.train.as_str(), form.office.as_str()) == (id, office)).collect()
    }

    pub fn has_form(&self, id: &str, office: &str, form: &str, part: &str) -> bool {
        self.forms(id, office)
            .iter()
            .any(|each| (each.form.as_str(), each.part.as_str()) == (form, part))
    }

    pub fn orders(&self, stage: Stage) -> Vec<(Time, &OrderEntry)> {
        let orders = self.find(|what| match what {
            Happening::Order(entry) => Some(&**entry),
            _ => None,
        });
        orders.filter(|(_, entry)| entry.stage == stage).collect()
    }

    /// The orders that a train was handed.
    pub fn delivered(&self, id: &str) -> Vec<&OrderEntry> {
        let all = self.orders(Stage::Delivered).into_iter().map(|(_, entry)| entry);
        all.filter(|entry| entry.train.is_some_and(|train| train.as_str() == id)).collect()
    }

    /// Each refusal, as `rule: text`.
    pub fn refusals(&self) -> Vec<String> {
        let refusals = self.find(|what| match what {
            Happening::Refused { rule, text, .. } => Some(format!("{rule}: {text}")),
            _ => None,
        });
        refusals.map(|(_, refusal)| refusal).collect()
    }

    pub fn late_minutes(&self) -> Vec<i64> {
        let summary = serde_json::to_value(&self.summary).unwrap();
        let mut late: Vec<i64> = summary["late_minutes"]
            .as_object()
            .unwrap()
            .values()
            .map(|each| each.as_i64().unwrap())
            .collect();
        late.sort();
        late
    }
}
