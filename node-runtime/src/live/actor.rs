//! The actor that owns a process's [`Node`].

use super::links::{Link, LinkId};
use super::node::Node;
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
const LOOK_ALONE_EVERY: Duration = Duration::from_millis(250);

pub(crate) enum News {
    Joined(LinkId, Hello, Box<dyn Link>),
    Heard(LinkId, Result<Packet, String>),
    Left(LinkId),
    /// The sockets have been read dry, so what they brought can be committed as one.
    Work,
    LauncherDied,
    /// A caller was turned away, or dropped for passing a limit.
    Refused,
    Inquire(oneshot::Sender<Condition>),
}

impl Message for News {
    type Result = ();
}

pub(crate) struct OfficeActor<M> {
    node: Node<M>,
    work_is_coming: bool,
    alarm: Option<SpawnHandle>,
    ending: Option<oneshot::Sender<Result<(), JournalError>>>,
}

impl<M: Machine + Unpin + 'static> OfficeActor<M> {
    pub fn launch(node: Node<M>) -> (Recipient<News>, oneshot::Receiver<Result<(), JournalError>>) {
        let (ending, ended) = oneshot::channel();
        let actor = OfficeActor { node, work_is_coming: false, alarm: None, ending: Some(ending) };
        (actor.start().recipient(), ended)
    }

    fn work_soon(&mut self, context: &mut Context<Self>) {
        if !std::mem::replace(&mut self.work_is_coming, true) {
            let actor = context.address().recipient();
            spawn(async move {
                tokio::task::yield_now().await;
                tell(&actor, News::Work).await;
            });
        }
    }

    fn work(&mut self, context: &mut Context<Self>) {
        self.work_is_coming = false;
        if let Some(alarm) = self.alarm.take() {
            context.cancel_future(alarm);
        }
        match self.node.work() {
            // A timer would round this up to a millisecond.
            Ok(Some(Duration::ZERO)) => self.work_soon(context),
            Ok(Some(wait)) => self.alarm = Some(context.run_later(wait, Self::work_soon)),
            Ok(None) => {}
            Err(error) => self.end(Err(error), context),
        }
    }

    fn carry_on_alone(&mut self, context: &mut Context<Self>) {
        let orphaned = Instant::now();
        context.run_interval(LOOK_ALONE_EVERY, move |actor, context| {
            if actor.node.post.is_done_alone(&actor.node.office, orphaned.elapsed()) {
                actor.end(Ok(()), context);
            }
        });
    }

    fn end(&mut self, outcome: Result<(), JournalError>, context: &mut Context<Self>) {
        if let Some(ending) = self.ending.take() {
            // Nobody is listening only if the process is ending already.
            let _ = ending.send(outcome);
        }
        context.terminate();
    }
}

impl<M: Machine + Unpin + 'static> Actor for OfficeActor<M> {
    type Context = Context<Self>;

    fn started(&mut self, context: &mut Context<Self>) {
        context.set_mailbox_capacity(MAILBOX_MESSAGES);
        self.work_soon(context);
    }
}

impl<M: Machine + Unpin + 'static> Handler<News> for OfficeActor<M> {
    type Result = ();

    fn handle(&mut self, news: News, context: &mut Context<Self>) {
        if self.ending.is_none() {
            return;
        }
        match news {
            News::Joined(id, hello, link) => self.node.joined(id, hello, link),
            News::Heard(id, packet) => self.node.heard(id, packet),
            News::Left(id) => self.node.left(id),
            News::LauncherDied => self.carry_on_alone(context),
            News::Refused => return self.node.office.counts.refusals += 1,
            News::Inquire(answer) => return drop(answer.send(self.node.condition())),
            News::Work => return self.work(context),
        }
        self.work_soon(context);
    }
}

/// Waits for room in the mailbox, which `do_send` would not.
pub(crate) async fn tell(actor: &Recipient<News>, news: News) {
    if let Err(SendError::Full(news)) = actor.try_send(news) {
        // It fails only if the actor has ended, and the process is about to.
        let _ = actor.send(news).await;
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
