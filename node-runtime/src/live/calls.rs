//! The tasks that make and take calls, and feed the actor from their sockets.

use super::actor::{News, spawn, tell};
use super::links::{LinkId, office_of};
use crate::client::Backoff;
use crate::directory::Directory;
use crate::door;
use crate::limits::{
    Allowance, CLIENTS, HANDSHAKES, LONG_PACKET_BYTES, PACKET_BYTES, QUEUE_PACKETS,
};
use crate::protocol::{Hello, Role};
use crate::roster::Identity;
use crate::socket::{self, LinkError, Socket};
use actix::Recipient;
use std::collections::VecDeque;
use std::io::Write;
use std::os::fd::AsFd;
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, mpsc, oneshot};
use wire_protocol::Call;

/// Carries one connection to and from the actor until it ends.
async fn attend(actor: &Recipient<News>, socket: Socket, hello: Hello) {
    static LINKS: AtomicU64 = AtomicU64::new(0);
    let id = LinkId(LINKS.fetch_add(1, Ordering::Relaxed));
    let (peer, role) = (hello.call, hello.role);
    tracing::info!(?peer, ?role, "link up");
    let (link, outgoing) = mpsc::channel(QUEUE_PACKETS);
    tell(actor, News::Joined(id, hello, Box::new(link))).await;
    let deliver = |packet| tell(actor, News::Heard(id, packet));
    // These come once for each connection, so they cannot flood the mailbox.
    let ended = |end: &LinkError| {
        match end {
            LinkError::Refused(_) => {
                tracing::warn!(?peer, ?role, "link down: {end}");
                actor.do_send(News::Refused);
            }
            LinkError::Down(_) => tracing::info!(?peer, ?role, "link down: {end}"),
        }
        actor.do_send(News::Left(id));
    };
    socket::carry(socket, outgoing, Some(Allowance::of(role)), deliver, ended).await;
}

/// What the tasks that answer callers share.
struct Reception {
    identity: Rc<Identity>,
    actor: Recipient<News>,
    /// Offices need none of these: each has one link, which its next call replaces.
    client_places: Arc<Semaphore>,
    /// A caller that is refused tries again several times a second, and is logged once.
    last_refusal: std::cell::RefCell<String>,
}

/// Lets callers in for as long as the process lives.
pub(crate) async fn listen(listener: TcpListener, identity: Rc<Identity>, actor: Recipient<News>) {
    let (client_places, last_refusal) = (Arc::new(Semaphore::new(CLIENTS)), Default::default());
    let reception = Rc::new(Reception { identity, actor, client_places, last_refusal });
    let mut at_the_door = VecDeque::<oneshot::Sender<()>>::new();
    loop {
        let stream = match listener.accept().await {
            Ok((stream, _)) => stream,
            Err(error) => {
                tracing::warn!("cannot take a caller: {error}");
                tokio::time::sleep(Duration::from_millis(250)).await;
                continue;
            }
        };
        // The oldest goes, not the newest, or callers who say nothing could keep the offices out.
        at_the_door.retain(|caller| !caller.is_closed());
        if at_the_door.len() >= HANDSHAKES {
            at_the_door.pop_front();
        }
        let (keep, put_out) = oneshot::channel();
        at_the_door.push_back(keep);
        spawn(reception.clone().receive(stream, put_out));
    }
}

impl Reception {
    async fn receive(self: Rc<Self>, stream: TcpStream, put_out: oneshot::Receiver<()>) {
        let condition = async || {
            let (answer, answered) = oneshot::channel();
            tell(&self.actor, News::Inquire(answer)).await;
            answered.await.ok()
        };
        let room = |hello: &Hello| {
            let place = office_of(hello).is_none().then(|| self.client_places.clone());
            let place = place.map(Semaphore::try_acquire_owned).transpose();
            place.map_err(|_| format!("too many callers: {CLIENTS} desks and watchers are here"))
        };
        // The handshake owns the stream, and takes it along when it is cut short.
        let spare = stream.as_fd().try_clone_to_owned().map(std::net::TcpStream::from);
        let answered = tokio::select! {
            answered = door::answer(stream, &self.identity, condition, room) => answered,
            _ = put_out => {
                let _ = spare.as_ref().map(|mut spare| spare.write(door::crowded_out().as_bytes()));
                Err(LinkError::Refused("too many callers are at the door at once".into()))
            }
        };
        drop(spare);
        match answered {
            Ok(Some((socket, hello, _place))) => attend(&self.actor, socket, hello).await,
            Ok(None) => {}
            Err(LinkError::Refused(reason)) => {
                if self.last_refusal.replace(reason.clone()) != reason {
                    tracing::warn!("a caller was refused: {reason:.400}");
                }
                tell(&self.actor, News::Refused).await;
            }
            Err(error) => tracing::debug!("a caller was lost: {error}"),
        }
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
        let (hello, key) = (identity.hello(role, Some(to)), identity.key.as_ref());
        let dialled = match directory.find(to) {
            Some(url) => socket::dial(&url, key, hello, packet_bytes).await,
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
