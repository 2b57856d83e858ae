//! The tasks that open and accept connections, and feed the actor from their sockets.

use super::actor::{ActorMessage, send_to_actor, spawn};
use super::links::{LinkId, office_of};
use crate::client::Backoff;
use crate::closing::Closing;
use crate::directory::Directory;
use crate::handshake;
use crate::http::Exchange;
use crate::identity::Identity;
use crate::limits::{
    MAX_CLIENTS, MAX_HANDSHAKES, MAX_LONG_PACKET_BYTES, MAX_PACKET_BYTES, MAX_QUEUED_PACKETS,
    RateLimiter,
};
use crate::protocol::{Hello, Packet, Role};
use crate::socket::{self, LinkError, Socket};
use actix::Recipient;
use hyper::StatusCode;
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

const OVERLOADED: &str = "too many callers are at the door at once";

/// Carries one connection to and from the actor until it ends.
async fn run_connection(actor: &Recipient<ActorMessage>, socket: Socket, hello: Hello) {
    static LINKS: AtomicU64 = AtomicU64::new(0);
    let id = LinkId(LINKS.fetch_add(1, Ordering::Relaxed));
    let (peer, role) = (hello.call, hello.role);
    tracing::info!(?peer, ?role, "link up");
    let (link, outgoing) = mpsc::channel(MAX_QUEUED_PACKETS);
    send_to_actor(actor, ActorMessage::Connected(id, hello, Box::new(link))).await;
    let deliver =
        |text: &str| send_to_actor(actor, ActorMessage::Received(id, Packet::decode(text)));
    // These come once for each connection, so they cannot flood the mailbox.
    let ended = |end: &Closing| {
        if end.is_refusal() {
            tracing::warn!(?peer, ?role, "link down: refused: {}", end.reason());
            actor.do_send(ActorMessage::Refused);
        } else {
            tracing::info!(?peer, ?role, "link down: {}", end.reason());
        }
        actor.do_send(ActorMessage::Disconnected(id));
    };
    let (hang_up, limiter) = (Closing::dropped("this end hung up"), RateLimiter::for_role(role));
    socket::run_link(socket, outgoing, hang_up, Some(limiter), deliver, ended).await;
}

/// What the tasks that accept connections share.
struct Acceptor {
    identity: Rc<Identity>,
    actor: Recipient<ActorMessage>,
    /// Offices need none of these: each has one link, which its next connection replaces.
    client_permits: Arc<Semaphore>,
    /// A caller that is refused tries again several times a second, and is logged once.
    last_refusal: std::cell::RefCell<String>,
}

/// Accepts connections for as long as the process lives.
pub(crate) async fn accept_loop(
    listener: TcpListener,
    identity: Rc<Identity>,
    actor: Recipient<ActorMessage>,
) {
    let (client_permits, last_refusal) =
        (Arc::new(Semaphore::new(MAX_CLIENTS)), Default::default());
    let acceptor = Rc::new(Acceptor { identity, actor, client_permits, last_refusal });
    let mut pending_handshakes = VecDeque::<oneshot::Sender<()>>::new();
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
        pending_handshakes.retain(|caller| !caller.is_closed());
        if pending_handshakes.len() >= MAX_HANDSHAKES {
            pending_handshakes.pop_front();
        }
        let (keep, evicted) = oneshot::channel();
        pending_handshakes.push_back(keep);
        spawn(acceptor.clone().handle(stream, evicted));
    }
}

impl Acceptor {
    async fn handle(self: Rc<Self>, stream: TcpStream, evicted: oneshot::Receiver<()>) {
        let condition = async || {
            let (answer, result) = oneshot::channel();
            send_to_actor(&self.actor, ActorMessage::Inquire(answer)).await;
            result.await.ok()
        };
        let reserve = |hello: &Hello| {
            let permit = office_of(hello).is_none().then(|| self.client_permits.clone());
            let permit = permit.map(Semaphore::try_acquire_owned).transpose();
            permit
                .map_err(|_| format!("too many callers: {MAX_CLIENTS} desks and watchers are here"))
        };
        // The handshake owns the stream, and takes it along when it is cut short.
        let spare = stream.as_fd().try_clone_to_owned().map(std::net::TcpStream::from);
        let result = tokio::select! {
            result = handshake::accept(stream, &self.identity, condition, reserve) => result,
            _ = evicted => {
                let refusal = Exchange::refusal(StatusCode::SERVICE_UNAVAILABLE, OVERLOADED.into());
                let _ = spare.as_ref().map(|mut spare| spare.write(&refusal.response));
                Err(LinkError::Refused(OVERLOADED.into()))
            }
        };
        drop(spare);
        match result {
            Ok(Some((socket, hello, _permit))) => run_connection(&self.actor, socket, hello).await,
            Ok(None) => {}
            Err(LinkError::Refused(reason)) => {
                if self.last_refusal.replace(reason.clone()) != reason {
                    tracing::warn!("a caller was refused: {reason:.400}");
                }
                send_to_actor(&self.actor, ActorMessage::Refused).await;
            }
            Err(error) => tracing::debug!("a caller was lost: {error}"),
        }
    }
}

/// Keeps a link to one process for as long as this one lives.
pub(crate) async fn maintain_link(
    (to, role): (Call, Role),
    directory: Directory,
    identity: Rc<Identity>,
    actor: Recipient<ActorMessage>,
) {
    let max_packet_bytes =
        if role == Role::Sight { MAX_LONG_PACKET_BYTES } else { MAX_PACKET_BYTES };
    let (mut backoff, mut last_error) = (Backoff::default(), None);
    loop {
        let (hello, key) = (identity.hello(role, Some(to)), identity.key.as_ref());
        let dialled = match directory.url_of(to) {
            Some(url) => socket::dial(&url, key, hello, max_packet_bytes).await,
            None => Err(LinkError::Down("it has posted no address".into())),
        };
        match dialled {
            Ok((socket, peer_hello)) => {
                let began = Instant::now();
                run_connection(&actor, socket, Hello { role, call: Some(to), ..peer_hello }).await;
                // A link that fails as soon as it is made must not be remade in a tight loop.
                if began.elapsed() > Duration::from_secs(1) {
                    backoff = Backoff::default();
                }
                last_error = None;
            }
            Err(error) if last_error.as_ref() == Some(&error) => {}
            Err(error) => {
                match error {
                    LinkError::Refused(_) => tracing::warn!("the link to {to} was {error}"),
                    _ => tracing::info!("no link to {to}: {error}"),
                }
                last_error = Some(error);
            }
        }
        backoff.wait().await;
    }
}
