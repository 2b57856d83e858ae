//! The actor that owns a process's [`Node`].

use super::links::{Link, LinkId};
use super::node::Node;
use super::runner::Runner;
use crate::health::Condition;
use crate::journal::JournalError;
use crate::protocol::{Hello, Packet};
use actix::prelude::{
    Actor, ActorContext, AsyncContext, Context, Handler, Message, Recipient, SendError, SpawnHandle,
};
use std::time::{Duration, Instant};
use tokio::sync::{mpsc, oneshot};
use wire_protocol::Machine;

const MAILBOX_MESSAGES: usize = 256;
const ORPHAN_CHECK_INTERVAL: Duration = Duration::from_millis(250);

pub(crate) enum ActorMessage {
    Connected(LinkId, Hello, Box<dyn Link>),
    Received(LinkId, Result<Packet, String>),
    Disconnected(LinkId),
    /// The sockets have nothing more to read, so what they brought can be committed as one.
    Work,
    LauncherDied,
    /// A caller was turned away, or dropped for passing a limit.
    Refused,
    Inquire(oneshot::Sender<Condition>),
}

impl Message for ActorMessage {
    type Result = ();
}

pub(crate) struct NodeActor<M> {
    node: Node<M>,
    has_launcher: bool,
    work_is_scheduled: bool,
    timer: Option<SpawnHandle>,
    exit: Option<oneshot::Sender<Result<(), JournalError>>>,
}

impl<M: Machine + Unpin + 'static> NodeActor<M> {
    pub fn launch(
        node: Node<M>,
        has_launcher: bool,
    ) -> (Recipient<ActorMessage>, oneshot::Receiver<Result<(), JournalError>>) {
        let (exit, exited) = oneshot::channel();
        let actor = NodeActor {
            node,
            has_launcher,
            work_is_scheduled: false,
            timer: None,
            exit: Some(exit),
        };
        (actor.start().recipient(), exited)
    }

    fn schedule_work(&mut self, context: &mut Context<Self>) {
        if !std::mem::replace(&mut self.work_is_scheduled, true) {
            let actor = context.address().recipient();
            spawn(async move {
                tokio::task::yield_now().await;
                send_to_actor(&actor, ActorMessage::Work).await;
            });
        }
    }

    fn work(&mut self, context: &mut Context<Self>) {
        self.work_is_scheduled = false;
        if let Some(timer) = self.timer.take() {
            context.cancel_future(timer);
        }
        match self.node.work() {
            // A timer would round this up to a millisecond.
            Ok(Some(Duration::ZERO)) => self.schedule_work(context),
            Ok(Some(wait)) => self.timer = Some(context.run_later(wait, Self::schedule_work)),
            Ok(None) => {}
            Err(error) => self.end(Err(error), context),
        }
        // The simulator panics at this too. In a lab, no neighbour may have a way to end an office.
        let Runner { call, now, links, .. } = &self.node.runner;
        if let Some(peer) = links.endless_exchange().filter(|_| self.has_launcher) {
            panic!("{call} and {peer} answer each other for ever at {now}");
        }
    }

    fn continue_orphaned(&mut self, context: &mut Context<Self>) {
        let orphaned_at = Instant::now();
        context.run_interval(ORPHAN_CHECK_INTERVAL, move |actor, context| {
            if actor.node.role.should_exit_orphaned(&actor.node.runner, orphaned_at.elapsed()) {
                actor.end(Ok(()), context);
            }
        });
    }

    fn end(&mut self, outcome: Result<(), JournalError>, context: &mut Context<Self>) {
        if let Some(exit) = self.exit.take() {
            // Nobody is listening only if the process is ending already.
            let _ = exit.send(outcome);
        }
        context.terminate();
    }
}

impl<M: Machine + Unpin + 'static> Actor for NodeActor<M> {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        context.set_mailbox_capacity(MAILBOX_MESSAGES);
        self.schedule_work(context);
    }
}

impl<M: Machine + Unpin + 'static> Handler<ActorMessage> for NodeActor<M> {
    type Result = ();

    fn handle(&mut self, message: ActorMessage, context: &mut Context<Self>) {
        if self.exit.is_none() {
            return;
        }
        match message {
            ActorMessage::Connected(id, hello, link) => self.node.on_connect(id, hello, link),
            ActorMessage::Received(id, packet) => self.node.on_packet(id, packet),
            ActorMessage::Disconnected(id) => self.node.on_disconnect(id),
            ActorMessage::LauncherDied => self.continue_orphaned(context),
            ActorMessage::Refused => return self.node.runner.counts.refusals += 1,
            ActorMessage::Inquire(answer) => return drop(answer.send(self.node.condition())),
            ActorMessage::Work => return self.work(context),
        }
        self.schedule_work(context);
    }
}

/// Waits for room in the mailbox, which `do_send` would not.
pub(crate) async fn send_to_actor(actor: &Recipient<ActorMessage>, message: ActorMessage) {
    if let Err(SendError::Full(message)) = actor.try_send(message) {
        // It fails only if the actor has ended, and the process is about to.
        let _ = actor.send(message).await;
    }
}

impl Link for mpsc::Sender<String> {
    fn send(&self, text: String) -> bool {
        // A closed queue is a link that has ended, and word of that is on its way.
        !matches!(self.try_send(text), Err(mpsc::error::TrySendError::Full(_)))
    }

    fn backlog(&self) -> usize {
        self.max_capacity() - self.capacity()
    }
}

/// Starts a task whose logs carry the name of the office.
pub(crate) fn spawn(task: impl Future<Output = ()> + 'static) {
    actix::spawn(tracing::Instrument::in_current_span(task));
}
