//! The rules at work: whole days on small railroads, each named for what it proves.

mod automatic_block;
mod books;
mod books_block;
mod books_orders;
mod books_signals;
mod books_superiority;
mod built_ins;
mod controlled_manual;
mod crews;
mod day;
mod dispatcher_lockups;
mod dispatching;
mod failures;
mod false_alarms;
mod flagging;
mod kinds_of_train;
mod on_the_ground;
mod rare_orders;
mod road_trouble;
mod stuck_days;
mod switches_and_yards;
mod unattended;

mod manual_block;
mod office_hours;
mod order_forms;
mod order_procedure;
mod towers;
