//! The actor that owns a process's [`Node`], and the tasks that feed it from sockets.

use super::links::{Link, LinkId};
use super::node::Node;
use crate::client::Backoff;
use crate::directory::Directory;
use crate::journal::JournalError;
use crate::protocol::{Hello, Packet, Role};
use crate::roster::Identity;
use crate::socket::{self, LONG_PACKET_BYTES, LinkError, PACKET_BYTES, QUEUE_PACKETS, Socket};
use actix::prelude::{
    Actor, ActorContext, AsyncContext, Context, Handler, Message, Recipient, SendError, SpawnHandle,
};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, mpsc, oneshot};
use wire_protocol::{Call, Machine};

const MAILBOX_MESSAGES: usize = 256;
/// Under the usual limit of 1,024 open files, so that the journal and the wires always have theirs.
const MOST_CALLERS: usize = 900;
const LOOK_ALONE_EVERY: Duration = Duration::from_millis(250);

pub(crate) enum News {
    Joined(LinkId, Hello, Box<dyn Link>),
    Heard(LinkId, Result<Packet, String>),
    Left(LinkId),
    /// The sockets have been read dry, so what they brought can be committed as one.
    Work,
    LauncherDied,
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

/// Carries one connection to and from the actor until it ends.
async fn attend(actor: &Recipient<News>, socket: Socket, hello: Hello) {
    static LINKS: AtomicU64 = AtomicU64::new(0);
    let id = LinkId(LINKS.fetch_add(1, Ordering::Relaxed));
    let (peer, role) = (hello.call, hello.role);
    tracing::info!(?peer, ?role, "link up");
    let (link, outgoing) = mpsc::channel(QUEUE_PACKETS);
    tell(actor, News::Joined(id, hello, Box::new(link))).await;
    let deliver = |packet| tell(actor, News::Heard(id, packet));
    let ended = |end: &LinkError| {
        match end {
            LinkError::Refused(_) => tracing::warn!(?peer, ?role, "link down: {end}"),
            LinkError::Down(_) => tracing::info!(?peer, ?role, "link down: {end}"),
        }
        // One of these for each connection, so it cannot flood the mailbox.
        actor.do_send(News::Left(id));
    };
    socket::carry(socket, outgoing, deliver, ended).await;
}

/// Lets callers in for as long as the process lives.
pub(crate) async fn listen(listener: TcpListener, identity: Rc<Identity>, actor: Recipient<News>) {
    let places = Arc::new(Semaphore::new(MOST_CALLERS));
    while let Ok(place) = places.clone().acquire_owned().await {
        let stream = match listener.accept().await {
            Ok((stream, _)) => stream,
            Err(error) => {
                tracing::warn!("cannot take a caller: {error}");
                tokio::time::sleep(Duration::from_millis(250)).await;
                continue;
            }
        };
        let (identity, actor) = (identity.clone(), actor.clone());
        spawn(async move {
            match socket::answer(stream, &identity).await {
                Ok((socket, hello)) => attend(&actor, socket, hello).await,
                Err(error @ LinkError::Refused(_)) => tracing::warn!("a caller was {error}"),
                Err(error) => tracing::debug!("a caller was lost: {error}"),
            }
            drop(place);
        });
    }
}

/// Keeps a link to one process for as long as this one lives.
pub(crate) async fn keep_link(
    (to, role): (Call, Role),
    directory: Directory,
    identity: Rc<Identity>,
    actor: Recipient<News>,
) {
    let packet_bytes = if role == Role::Sight { LONG_PACKET_BYTES } else { PACKET_BYTES };
    let (mut patience, mut last_error) = (Backoff::default(), None);
    loop {
        let dialled = match directory.find(to) {
            Some(url) => socket::dial(&url, identity.hello(role, Some(to)), packet_bytes).await,
            None => Err(LinkError::Down("it has posted no address".into())),
        };
        match dialled {
            Ok((socket, theirs)) => {
                let began = Instant::now();
                attend(&actor, socket, Hello { role, call: Some(to), ..theirs }).await;
                // A link that fails as soon as it is made must not be remade in a tight loop.
                if began.elapsed() > Duration::from_secs(1) {
                    patience = Backoff::default();
                }
                last_error = None;
            }
            Err(error) if last_error.as_ref() == Some(&error) => {}
            Err(error) => {
                match error {
                    LinkError::Refused(_) => tracing::warn!("the link to {to} was {error}"),
                    LinkError::Down(_) => tracing::info!("no link to {to}: {error}"),
                }
                last_error = Some(error);
            }
        }
        patience.wait().await;
    }
}

/// Starts a task whose logs carry the name of the office.
pub(crate) fn spawn(task: impl Future<Output = ()> + 'static) {
    actix::spawn(tracing::Instrument::in_current_span(task));
}
