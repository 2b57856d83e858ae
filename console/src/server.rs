//! The web server: the pages, their socket, the rules and the report.

use crate::access::{AccessLevel, check_origin};
use crate::day::Day;
use crate::lesson_runner::{LaunchLesson, LessonRunner};
use crate::record::ConsoleRecord;
use crate::tls::TlsListener;
use crate::{assets, rules, session};
use axum::Router;
use axum::extract::{DefaultBodyLimit, Request, State, WebSocketUpgrade};
use axum::http::{StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::serve::ListenerExt;
use node_runtime::directory::Directory;
use node_runtime::keys::HttpsKey;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;
use tokio::net::TcpListener;
use tokio::sync::{Semaphore, watch};
use tokio::task::{JoinError, JoinSet};
use topology::{Edition, Railroad};

/// Several times the longest order.
const MAX_MESSAGE_BYTES: usize = 16 * 1024;
const MAX_PAGES: usize = 500;
/// Long enough for a page to be loaded again.
const RELOAD_TIME: Duration = Duration::from_secs(3);

pub struct Settings {
    pub railroad: Arc<Railroad>,
    /// Where the offices are. The console keeps its own file in this folder.
    pub directory: Directory,
    pub listen: SocketAddr,
    /// With one, the pages are served over HTTPS.
    pub tls: Option<HttpsKey>,
    /// Whether the clock's rate follows the players' work. None: as it was, or else it does.
    pub paced: Option<bool>,
    /// How long a desk is kept for someone whose browser has gone.
    pub away_timeout: Duration,
    pub launch_lesson: LaunchLesson,
}

#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct Addresses {
    pub listen: SocketAddr,
    /// It holds no secret.
    pub url: String,
    pub players: String,
    pub instructor: String,
}

/// What all the pages share.
pub(crate) struct ServerState {
    pub day: Arc<Day>,
    pub lesson_runner: LessonRunner,
    on_loopback: bool,
    sockets: Arc<Semaphore>,
    pages: watch::Sender<usize>,
}

impl ServerState {
    pub fn access_level(&self, key: &str) -> Option<AccessLevel> {
        self.day.state().record.keys.access_level(key, self.on_loopback)
    }

    pub fn count_pages(&self, change: isize) {
        self.pages.send_modify(|pages| *pages = pages.saturating_add_signed(change));
    }
}

/// A console that is serving. Dropping it hangs up on the offices.
pub struct Console {
    pub addresses: Addresses,
    server: Arc<ServerState>,
    _tasks: JoinSet<()>,
}

impl Console {
    pub async fn open(settings: Settings) -> Result<Console, String> {
        let Settings { railroad, directory, listen, tls, paced, away_timeout, launch_lesson } =
            settings;
        let cannot_listen = |error| format!("cannot listen on {listen}: {error}");
        let listener = TcpListener::bind(listen).await.map_err(cannot_listen)?;
        let listen = listener.local_addr().map_err(cannot_listen)?;
        let mut record =
            ConsoleRecord::load(&directory.folder)?.unwrap_or_else(|| ConsoleRecord::new(true));
        record.paced = paced.unwrap_or(record.paced);
        let cannot_write =
            |error| format!("cannot write in {}: {error}", directory.folder.display());
        record.store(&directory.folder).map_err(cannot_write)?;

        let (on_loopback, url) = (listen.ip().is_loopback(), url_of(listen, tls.is_some()));
        let players =
            if on_loopback { url.clone() } else { format!("{url}#key={}", record.keys.join) };
        let instructor = format!("{url}#key={}", record.keys.instructor);
        let lesson_runner = LessonRunner::new(&directory.folder, launch_lesson, away_timeout);
        let (day, mut tasks) = Day::follow(railroad, directory, record, away_timeout, None);
        let (sockets, pages) = (Arc::new(Semaphore::new(MAX_PAGES)), watch::Sender::new(0));
        let server = Arc::new(ServerState { day, lesson_runner, on_loopback, sockets, pages });
        let routes = routes(server.clone());
        tasks.spawn(async move {
            // With Nagle's algorithm, the second of two quick messages would wait 40 ms.
            let set_nodelay = |stream: &mut tokio::net::TcpStream| drop(stream.set_nodelay(true));
            drop(match tls {
                Some(key) => axum::serve(TlsListener::new(listener, key), routes).await,
                None => axum::serve(listener.tap_io(set_nodelay), routes).await,
            });
        });
        Ok(Console {
            addresses: Addresses { listen, url, players, instructor },
            server,
            _tasks: tasks,
        })
    }

    pub fn end_the_day(&self) {
        self.server.day.end();
    }

    /// Waits until no page is open, nor about to be loaded again.
    pub async fn wait_until_no_page_is_open(&self) {
        let mut pages = self.server.pages.subscribe();
        while *pages.borrow_and_update() > 0 {
            let _ = pages.wait_for(|pages| *pages == 0).await;
            tokio::time::sleep(RELOAD_TIME).await;
        }
    }

    pub async fn close(self) {
        self.server.lesson_runner.close().await;
    }
}

/// An address that stands for all of the machine's is given as the machine's name.
fn url_of(listen: SocketAddr, has_tls: bool) -> String {
    let scheme = if has_tls { "https" } else { "http" };
    let name = || nix::unistd::gethostname().ok()?.into_string().ok();
    match listen.ip().is_unspecified().then(name).flatten() {
        Some(name) => format!("{scheme}://{name}:{}/", listen.port()),
        None => format!("{scheme}://{listen}/"),
    }
}

fn routes(server: Arc<ServerState>) -> Router {
    Router::new()
        .route("/socket", get(socket))
        .route("/report", post(report))
        .route("/timetable", post(timetable))
        .route("/rule/{book}/{number}", get(rules::serve))
        .fallback(get(assets::serve))
        .layer(DefaultBodyLimit::max(MAX_MESSAGE_BYTES))
        .layer(middleware::from_fn_with_state(server.clone(), guard))
        .with_state(server)
}

async fn guard(State(server): State<Arc<ServerState>>, request: Request, next: Next) -> Response {
    match check_origin(request.headers(), server.on_loopback) {
        Ok(()) => next.run(request).await,
        Err(reason) => (StatusCode::FORBIDDEN, reason).into_response(),
    }
}

async fn socket(State(server): State<Arc<ServerState>>, upgrade: WebSocketUpgrade) -> Response {
    let Ok(permit) = server.sockets.clone().try_acquire_owned() else {
        return (StatusCode::SERVICE_UNAVAILABLE, "too many pages are open").into_response();
    };
    let upgrade = upgrade.max_message_size(MAX_MESSAGE_BYTES).max_frame_size(MAX_MESSAGE_BYTES);
    upgrade.read_buffer_size(4096).on_upgrade(async move |socket| {
        session::serve(server, socket).await;
        drop(permit);
    })
}

/// The printed time-table, which anyone who may take a desk may read.
async fn timetable(State(server): State<Arc<ServerState>>, form: String) -> Response {
    if server.access_level(form.strip_prefix("key=").unwrap_or_default()).is_none() {
        return (StatusCode::FORBIDDEN, "open the time-table from a desk").into_response();
    }
    let printing = move || server.day.railroad.printed_timetable(&Edition::default());
    page(tokio::task::spawn_blocking(printing).await)
}

fn page(written: Result<String, JoinError>) -> Response {
    match written {
        Ok(html) => ([(header::CONTENT_TYPE, "text/html; charset=utf-8")], html).into_response(),
        Err(error) => (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()).into_response(),
    }
}

/// The day's report so far. The key is posted, so that it stands in no address.
async fn report(State(server): State<Arc<ServerState>>, form: String) -> Response {
    if server.access_level(form.strip_prefix("key=").unwrap_or_default())
        != Some(AccessLevel::Instructor)
    {
        return (StatusCode::FORBIDDEN, "only the instructor may open the report").into_response();
    }
    let day = {
        let state = server.day.state();
        lab::Day {
            railroad: Railroad::clone(&server.day.railroad),
            scenario: state.scenario.clone(),
            seed: None,
            events: state.merged_log(),
            cut_short: (!state.is_over()).then(|| "The day is still going on.".to_owned()),
        }
    };
    page(tokio::task::spawn_blocking(move || lab::Report::new(&day).html).await)
}
