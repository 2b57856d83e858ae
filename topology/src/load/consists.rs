//! What a train is beside one engine on one schedule: sections, second engines, helpers, work extras
//! and track cars.

use super::file::{ExtraTable, RailroadFile, TrainTable, Word};
use super::source::{Loaded, Source, suggest};
use crate::units::{Feet, Speed};
use crate::{Railroad, Run, RunId, Station, YardEngine};
use wire_protocol::{Seconds, Section};

/// How much sooner two engines get a train moving than one.
const COUPLED_GAIN: f64 = 1.6;
const TRACK_CAR_SPEED: Speed = Speed::from_mph(20.0);
const TRACK_CAR_FEET: Feet = Feet(30.0);
const MOST_SECTIONS: usize = 9;

pub(super) fn resolve(source: &Source, file: &RailroadFile, railroad: &mut Railroad) -> Loaded<()> {
    for index in 0..railroad.runs.len() {
        railroad.runs[index].yard_limits = yard_limits(railroad, &railroad.runs[index]);
    }
    for (index, table) in file.train.iter().enumerate() {
        add_sections(source, table, railroad, RunId(index))?;
        couple(source, &table.coupled, &mut railroad.runs[index])?;
    }
    for (index, table) in (file.train.len()..).zip(&file.extra) {
        couple(source, &table.coupled, &mut railroad.runs[index])?;
        employ(source, table, railroad, RunId(index))?;
    }
    for (table, YardEngine { train, .. }) in file.yard_engine.iter().zip(&railroad.yard_engines) {
        if railroad.run_id(train.id).is_some() {
            let cause = format!("a yard engine and an extra are both {}", train.engine);
            return Err(source.error(&table.engine, cause, "give each its own number"));
        }
    }
    Ok(())
}

fn yard_limits(railroad: &Railroad, run: &Run) -> Vec<std::ops::Range<Feet>> {
    let bound = run.class > railroad.book.free_of_yard_limits;
    let yards = run.points.iter().filter_map(|point| {
        let Station { yard_limit_feet: reach, .. } = railroad[point.station];
        (bound && reach > Feet::ZERO).then_some(point.feet - reach..point.feet + reach)
    });
    yards.collect()
}

fn couple(source: &Source, engine: &Option<Word>, run: &mut Run) -> Loaded<()> {
    let Some(word) = engine else { return Ok(()) };
    let engine = source.name(word)?;
    if engine == run.train.engine {
        return Err(source.error(
            word,
            "an engine cannot be coupled to itself",
            "name the second engine",
        ));
    }
    (run.coupled, run.acceleration) = (Some(engine), run.acceleration * COUPLED_GAIN);
    Ok(())
}

fn add_sections(
    source: &Source,
    table: &TrainTable,
    railroad: &mut Railroad,
    first: RunId,
) -> Loaded<()> {
    let (mut ahead, count) = (first, table.sections.len() + 1);
    let mut engines = vec![railroad[first].train.engine];
    for (place, word) in (2..).zip(&table.sections) {
        let mut run = railroad[first].clone();
        let id = run.train.id.section(place).filter(|&id| railroad.run_id(id).is_none());
        let Some(id) = id.filter(|_| count <= MOST_SECTIONS) else {
            let cause = format!("train {} cannot have this section", run.train.id);
            let hint = format!(
                "a train has at most {MOST_SECTIONS}, and its second is called {}-2, which no other train may be",
                run.train.id
            );
            return Err(source.error(word, cause, hint));
        };
        (run.train.id, run.train.engine, run.section_ahead) = (id, source.name(word)?, Some(ahead));
        if engines.contains(&run.train.engine) {
            return Err(source.error(word, "two sections have this engine", "give each its own"));
        }
        engines.push(run.train.engine);
        run.train.section = Some(Section { place, green: usize::from(place) < count });
        railroad.runs[first.0].train.section = Some(Section { place: 1, green: true });
        ahead = RunId(railroad.runs.len());
        railroad.run_ids.insert(id, ahead);
        railroad.run_lines.push(railroad.run_lines[first.0]);
        railroad.runs.push(run);
    }
    Ok(())
}

fn employ(source: &Source, table: &ExtraTable, railroad: &mut Railroad, id: RunId) -> Loaded<()> {
    let uses =
        [table.passenger, table.helps.is_some(), table.work_minutes.is_some(), table.track_car];
    if uses.iter().filter(|&&used| used).count() > 1 {
        let cause =
            "an extra is only one of these: passenger, a helper, a work extra or a track car";
        return Err(source.error(&table.engine, cause, "remove all but one of those keys"));
    }
    let run = &mut railroad.runs[id.0];
    let minutes =
        table.work_minutes.as_ref().map(|minutes| source.count(minutes, "work_minutes", 1, 600));
    run.work = minutes.transpose()?.map(Seconds::minutes);
    if table.track_car {
        (run.track_car, run.top_speed) = (true, run.top_speed.min(TRACK_CAR_SPEED));
        if table.length_feet.is_none() {
            run.length_feet = TRACK_CAR_FEET;
        }
    }
    let Some(word) = &table.helps else { return Ok(()) };
    let helped = word.get_ref().trim().parse().ok().and_then(|train| railroad.run_id(train));
    let helped = helped.ok_or_else(|| {
        let hint = suggest(word.get_ref(), railroad.runs.iter().map(|run| run.train.id.as_str()));
        source.error(word, format!("there is no train {:?}", word.get_ref()), hint)
    })?;
    let (train, cut_off_at) = (&railroad[helped], railroad[id].points[0].station);
    let is_free = train.helper.is_none() && train.helps.is_none() && railroad[id].helper.is_none();
    if !is_free || train.point_of(cut_off_at).is_none_or(|point| point == 0) {
        let cause = format!(
            "this engine cannot help {} as far as {}",
            train.train.id, railroad[cut_off_at].call
        );
        let hint = "a helper is cut off where its own run begins; a train has one at most, and a helper none";
        return Err(source.error(word, cause, hint));
    }
    (railroad.runs[helped.0].helper, railroad.runs[id.0].helps) = (Some(id), Some(helped));
    Ok(())
}
