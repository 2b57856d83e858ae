//! The scenario file: reading it against a railroad, and writing it back.

use super::SCENARIOS;
use super::file::Word;
use super::orders::{OrderTable, scripted_order};
use super::source::{self, LoadError, Loaded, Source, suggest};
use crate::scenario::{AffectedFrames, Effect, Fault, Scenario, Span, WireDamage, circuit_of_code};
use crate::text::clock;
use crate::{FaultKind, Railroad, Working};
use serde::Deserialize;
use toml::Spanned;
use wire_protocol::trouble::{Needs, TroubleKeys, TroubleKind};
use wire_protocol::wording::order_text;
use wire_protocol::{Call, Circuit, Seconds, TrainId, Trouble};

const CODES: &[&str] = &[
    "1", "2", "3", "36", "4", "46", "5", "56", "8", "9", "10", "13", "17", "OS", "31", "19", "SD",
    "X",
];
const CIRCUITS: &[(&str, Option<Circuit>)] =
    &[("block", Some(Circuit::Block)), ("dispatcher", Some(Circuit::Dispatcher)), ("all", None)];
const DAY_SECONDS: f64 = 86_400.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScenarioFile {
    #[serde(rename = "format")]
    _format: i64,
    #[serde(default)]
    fault: Vec<FaultTable>,
    #[serde(default)]
    order: Vec<OrderTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FaultTable {
    kind: Word,
    at: Word,
    until: Option<Word>,
    between: Option<Spanned<Vec<Word>>>,
    circuit: Option<Word>,
    one_way: Option<Spanned<bool>>,
    probability: Option<Spanned<f64>>,
    code: Option<Word>,
    count: Option<Spanned<i64>>,
    seconds: Option<Spanned<f64>>,
    jitter_seconds: Option<Spanned<f64>>,
    office: Option<Word>,
    train: Option<Word>,
}

impl Scenario {
    /// Reads a file, or a built-in scenario by its name, and logs its [`Scenario::warnings`].
    pub fn load(name: &str, railroad: &Railroad) -> Result<Scenario, LoadError> {
        let scenario = Scenario::load_quietly(name, railroad)?;
        scenario.warnings(railroad).iter().for_each(|text| tracing::warn!("{name}: {text}"));
        Ok(scenario)
    }

    pub fn load_quietly(name: &str, railroad: &Railroad) -> Result<Scenario, LoadError> {
        Scenario::parse(&source::read(name, "scenario", SCENARIOS)?, name, railroad)
    }

    /// `origin` names the text in errors.
    pub fn parse(text: &str, origin: &str, railroad: &Railroad) -> Result<Scenario, LoadError> {
        let source = &Source { text, origin };
        let file: ScenarioFile = source.parse()?;
        let faults = file.fault.iter().map(|table| Reader { source, railroad, table }.fault());
        let orders = file.order.iter().map(|table| scripted_order(source, table, railroad));
        Ok(Scenario {
            faults: faults.collect::<Loaded<_>>()?,
            orders: orders.collect::<Loaded<_>>()?,
        })
    }

    /// The text of a file that reads back as this scenario.
    pub fn to_toml(&self, railroad: &Railroad) -> String {
        let mut lines = vec!["format = 1".to_owned()];
        for fault in &self.faults {
            lines.push(format!("\n[[fault]]\nkind = \"{}\"", fault.kind()));
            lines.extend(keys_of(&fault.effect));
            lines.push(format!("at = \"{}\"", clock::write(fault.at)));
            lines.extend(fault.until.map(|until| format!("until = \"{}\"", clock::write(until))));
        }
        for order in &self.orders {
            let text = toml::Value::from(order_text(&order.order, railroad));
            lines.push(format!("\n[[order]]\nat = \"{}\"\ntext = {text}", clock::write(order.at)));
            lines.extend(order.r#type.map(|r#type| format!("type = \"{}\"", r#type.as_str())));
        }
        lines.join("\n") + "\n"
    }
}

fn keys_of(effect: &Effect) -> Vec<String> {
    let between = |[one, other]: [Call; 2]| format!("between = [\"{one}\", \"{other}\"]");
    let span_keys = |span: &Span| {
        let circuit =
            CIRCUITS.iter().find(|each| each.1 == span.circuit).map_or("all", |each| each.0);
        let keys = [between(span.between), format!("circuit = \"{circuit}\"")];
        keys.into_iter().chain(span.one_way.then(|| "one_way = true".to_owned()))
    };
    let office = |call: Call| format!("office = \"{call}\"");
    match effect {
        Effect::Storm { span } | Effect::Wire { span, harm: WireDamage::Cut } => {
            span_keys(span).collect()
        }
        Effect::Wire { span, harm: WireDamage::Delay { seconds, jitter } } => span_keys(span)
            .chain([format!("seconds = {}", seconds.0), format!("jitter_seconds = {}", jitter.0)])
            .collect(),
        Effect::Wire {
            span,
            harm:
                WireDamage::Drop(affected)
                | WireDamage::Duplicate(affected)
                | WireDamage::Reorder(affected)
                | WireDamage::Garble(affected),
        } => {
            let keys = match affected {
                AffectedFrames::Probability(probability) => {
                    [Some(format!("probability = {probability:?}")), None]
                }
                AffectedFrames::Next { code, count } => [
                    code.as_ref().map(|code| format!("code = \"{code}\"")),
                    Some(format!("count = {count}")),
                ],
            };
            span_keys(span).chain(keys.into_iter().flatten()).collect()
        }
        Effect::Crash { office: call } | Effect::Pause { office: call } => vec![office(*call)],
        Effect::Trouble(trouble) => {
            let seconds = trouble.keys().seconds.map(|seconds| format!("seconds = {}", seconds.0));
            let train = trouble.train().map(|id| format!("train = \"{id}\""));
            [trouble.office().map(office), trouble.between().map(between), train, seconds]
                .into_iter()
                .flatten()
                .collect()
        }
    }
}

struct Reader<'a> {
    source: &'a Source<'a>,
    railroad: &'a Railroad,
    table: &'a FaultTable,
}

impl Reader<'_> {
    fn fault(&self) -> Loaded<Fault> {
        let (source, table) = (self.source, self.table);
        let kinds: Vec<_> = FaultKind::all().map(|kind| (kind.as_str(), kind)).collect();
        let kind = source.choice(&table.kind, "kind of fault", &kinds)?;
        let keys = kind.key_names();
        if let Some((key, span)) = self.keys_given().find(|(key, _)| !keys.contains(key)) {
            return Err(source.error_at(
                span,
                format!("a {} fault takes no `{key}`", kind.as_str()),
                format!("its keys are: {}, at, until", keys.join(", ")),
            ));
        }
        let (at, until) = (
            source.time(&table.at)?,
            table.until.as_ref().map(|word| source.time(word)).transpose()?,
        );
        if let Some(word) = table.until.as_ref().filter(|_| until < Some(at)) {
            return Err(source.error(
                word,
                "`until` is before `at`",
                "past midnight, times go on, as \"24:10\"",
            ));
        }
        Ok(Fault { at, until, effect: self.effect(kind)? })
    }

    fn keys_given(&self) -> impl Iterator<Item = (&'static str, std::ops::Range<usize>)> {
        let table = self.table;
        let spans = [
            ("between", table.between.as_ref().map(Spanned::span)),
            ("circuit", table.circuit.as_ref().map(Spanned::span)),
            ("one_way", table.one_way.as_ref().map(Spanned::span)),
            ("probability", table.probability.as_ref().map(Spanned::span)),
            ("code", table.code.as_ref().map(Spanned::span)),
            ("count", table.count.as_ref().map(Spanned::span)),
            ("seconds", table.seconds.as_ref().map(Spanned::span)),
            ("jitter_seconds", table.jitter_seconds.as_ref().map(Spanned::span)),
            ("office", table.office.as_ref().map(Spanned::span)),
            ("train", table.train.as_ref().map(Spanned::span)),
        ];
        spans.into_iter().filter_map(|(key, span)| Some((key, span?)))
    }

    fn needed<'v, T>(&self, value: &'v Option<T>, key: &str) -> Loaded<&'v T> {
        value.as_ref().ok_or_else(|| {
            self.source.error(
                &self.table.kind,
                format!("this fault needs `{key}`"),
                format!("add `{key} = …`"),
            )
        })
    }

    fn effect(&self, kind: FaultKind) -> Loaded<Effect> {
        let wire = |harm| Ok(Effect::Wire { span: self.span(Some(Circuit::Block))?, harm });
        match kind {
            FaultKind::Cut => wire(WireDamage::Cut),
            FaultKind::Drop => wire(WireDamage::Drop(self.affected()?)),
            FaultKind::Duplicate => wire(WireDamage::Duplicate(self.affected()?)),
            FaultKind::Reorder => wire(WireDamage::Reorder(self.affected()?)),
            FaultKind::Garble => wire(WireDamage::Garble(self.affected()?)),
            FaultKind::Delay => {
                let jitter = &self.table.jitter_seconds;
                let jitter =
                    self.source.optional_figure(jitter, "jitter_seconds", 0.0, DAY_SECONDS)?;
                wire(WireDamage::Delay {
                    seconds: self.seconds(0.0)?,
                    jitter: Seconds(jitter.unwrap_or(0.0).round() as i32),
                })
            }
            FaultKind::Storm => Ok(Effect::Storm { span: self.span(None)? }),
            FaultKind::Crash => Ok(Effect::Crash { office: self.office(true)? }),
            FaultKind::Pause => Ok(Effect::Pause { office: self.office(true)? }),
            FaultKind::Trouble(kind) => self.trouble(kind).map(Effect::Trouble),
        }
    }

    fn seconds(&self, least: f64) -> Loaded<Seconds> {
        let given = self.needed(&self.table.seconds, "seconds")?;
        Ok(Seconds(self.source.figure(given, "seconds", least, DAY_SECONDS)?.round() as i32))
    }

    fn trouble(&self, kind: TroubleKind) -> Loaded<Trouble> {
        let needs = kind.definition().needs;
        let office = || if needs.is_apparatus() { self.signalled() } else { self.office(false) };
        let between = || self.span(None).map(|span| span.between);
        let keys = TroubleKeys {
            office: kind.has_key("office").then(office).transpose()?,
            between: kind.has_key("between").then(between).transpose()?,
            train: kind.has_key("train").then(|| self.train()).transpose()?,
            seconds: kind.has_key("seconds").then(|| self.seconds(-DAY_SECONDS)).transpose()?,
        };
        if needs == Needs::TrainEnteringBlock {
            self.check_train_enters_block()?;
        }
        let trouble = kind.with(keys).expect("each of its keys was read");
        match self.railroad.lacks_for(trouble) {
            None => Ok(trouble),
            Some(what) => Err(self.source.error(
                &self.table.kind,
                format!("this fault needs {what}, and does not name that"),
                "name another place or train; `blockwire check RAILROAD --draw` shows the line",
            )),
        }
    }

    /// An office, or a tower that is worked from one.
    fn signalled(&self) -> Loaded<Call> {
        let stations = self.railroad.stations.iter();
        let worked =
            stations.filter(|station| station.is_office() || station.working == Working::Remote);
        let word = self.needed(&self.table.office, "office")?;
        self.one_of(word, "signalman's office", worked.map(|station| station.call).collect())
    }

    fn check_train_enters_block(&self) -> Loaded<()> {
        let (railroad, office, train) = (self.railroad, self.office(false)?, self.train()?);
        let entrances = railroad.run_id(train).into_iter().flat_map(|id| {
            railroad[id].legs.iter().map(move |leg| railroad[id].points[leg.from].station)
        });
        let offices: Vec<Call> = entrances.map(|id| railroad.host(railroad[id].call)).collect();
        if offices.contains(&office) {
            return Ok(());
        }
        let offices: Vec<&str> = offices.iter().map(Call::as_str).collect();
        Err(self.source.error(
            self.needed(&self.table.office, "office")?,
            format!("train {train} enters no block at {office}, so it cannot be shown Clear there"),
            format!("it takes a signal at: {}", offices.join(", ")),
        ))
    }

    /// The only circuit on which the fault's code is spoken, if it names one.
    fn circuit_of_code(&self) -> Option<Circuit> {
        self.table.code.as_ref().map(|code| circuit_of_code(code.get_ref()))
    }

    fn one_of(&self, word: &Word, what: &str, calls: Vec<Call>) -> Loaded<Call> {
        let given = word.get_ref().trim().parse().ok().filter(|call| calls.contains(call));
        given.ok_or_else(|| {
            let cause = format!("{} has no {what} {:?}", self.railroad.name, word.get_ref());
            self.source.error(word, cause, suggest(word.get_ref(), calls.iter().map(Call::as_str)))
        })
    }

    fn office(&self, any_process: bool) -> Loaded<Call> {
        let others =
            [self.railroad.dispatcher.call, Call::FIELD].into_iter().filter(|_| any_process);
        let calls = self.railroad.offices().map(|station| station.call).chain(others);
        self.one_of(
            self.needed(&self.table.office, "office")?,
            if any_process { "office" } else { "signalman's office" },
            calls.collect(),
        )
    }

    fn train(&self) -> Loaded<TrainId> {
        let word = self.needed(&self.table.train, "train")?;
        word.get_ref()
            .trim()
            .parse()
            .ok()
            .filter(|&id| self.railroad.run_id(id).is_some())
            .ok_or_else(|| {
                let known = self.railroad.runs.iter().map(|run| run.train.id.as_str());
                self.source.error(
                    word,
                    format!("{} has no train {:?}", self.railroad.name, word.get_ref()),
                    suggest(word.get_ref(), known),
                )
            })
    }

    fn span(&self, usual: Option<Circuit>) -> Loaded<Span> {
        let (source, table, dispatcher) = (self.source, self.table, self.railroad.dispatcher.call);
        let words = self.needed(&table.between, "between")?;
        let wired = self
            .railroad
            .stations
            .iter()
            .filter(|station| station.ends_blocks())
            .map(|station| station.call);
        let wired: Vec<Call> = wired.chain([dispatcher]).collect();
        let [one, other] = &words.get_ref()[..] else {
            let hint = "write it as [\"A\", \"B\"]; every wire between them is meant";
            return Err(source.error(words, "`between` must name two offices", hint));
        };
        let [one, other] = [one, other].map(|word| self.one_of(word, "wire to", wired.clone()));
        let between = [one?, other?];
        let usual = match between.contains(&dispatcher) {
            true => Some(Circuit::Dispatcher),
            false => self.circuit_of_code().or(usual),
        };
        let circuit = source.optional_choice(&table.circuit, "circuit", CIRCUITS)?.unwrap_or(usual);
        if between[0] == between[1]
            || (between.contains(&dispatcher) && circuit == Some(Circuit::Block))
        {
            return Err(source.error(
                words,
                "there is no such wire",
                "name two different offices; the dispatcher has no block wire",
            ));
        }
        if let (Some(code), Some(circuit)) = (&table.code, circuit)
            && self.circuit_of_code() != Some(circuit)
        {
            let cause = format!("code {} is never spoken on this circuit", code.get_ref());
            let hint = "OS, 31, 19, X and SD go on the dispatcher's, and the rest on block wires";
            return Err(source.error(code, cause, hint));
        }
        Ok(Span {
            between,
            circuit,
            one_way: table.one_way.as_ref().is_some_and(|one_way| *one_way.get_ref()),
        })
    }

    fn affected(&self) -> Loaded<AffectedFrames> {
        let (source, table) = (self.source, self.table);
        let codes: Vec<_> = CODES.iter().map(|&code| (code, code)).collect();
        let code = source.optional_choice(&table.code, "code", &codes)?.map(str::to_owned);
        let count = table
            .count
            .as_ref()
            .map(|count| source.count(count, "count", 1, 1_000_000))
            .transpose()?;
        match (
            source.optional_figure(&table.probability, "probability", 0.0, 1.0)?,
            code.is_some() || count.is_some(),
        ) {
            (Some(probability), false) => Ok(AffectedFrames::Probability(probability)),
            (None, true) => Ok(AffectedFrames::Next { code, count: count.unwrap_or(1) }),
            _ => Err(source.error(
                &table.kind,
                "this fault needs either `probability`, or `code` and `count`",
                "give one or the other",
            )),
        }
    }
}
