//! Reaching a Postgres server as libpq would, or else saying which part of the URL cannot be honoured.

use std::{env, str::FromStr, sync::Arc, time::Duration};

use sqlx::{
    AssertSqlSafe, ConnectOptions, Connection, PgConnection,
    postgres::{PgConnectOptions, PgPoolOptions, PgSslMode},
};
use tokio::time::timeout;
use url::Url;

use crate::{OpenError, failover::Failover, open::FRESH};

const ROOT_CERTIFICATE: [&str; 3] = ["sslrootcert", "ssl-root-cert", "ssl-ca"];
/// The others that the driver knows. It would log any further one with its value.
const UNDERSTOOD: [&str; 15] = [
    "sslmode",
    "ssl-mode",
    "sslcert",
    "ssl-cert",
    "sslkey",
    "ssl-key",
    "statement-cache-capacity",
    "host",
    "hostaddr",
    "port",
    "dbname",
    "user",
    "password",
    "application_name",
    "options",
];

/// Whether to pass over a parameter would leave the connection less safe than the URL says.
fn is_a_safeguard(name: &str, value: &str) -> bool {
    match name {
        "channel_binding" | "gssencmode" => value == "require",
        "ssl_min_protocol_version" => value == "TLSv1.3",
        _ => ["sslpassword", "sslcrl", "sslcrldir", "require_auth", "requirepeer"].contains(&name),
    }
}

pub fn options(text: &str) -> Result<PgConnectOptions, OpenError> {
    let mut url = Url::parse(text).map_err(sqlx::Error::config)?;
    let (mut kept, mut has_root) = (Vec::new(), env::var_os("PGSSLROOTCERT").is_some());
    for (name, value) in url.query_pairs().into_owned() {
        let is_root = ROOT_CERTIFICATE.contains(&name.as_str());
        has_root |= is_root;
        if is_a_safeguard(&name, &value) {
            return Err(OpenError::Unsupported(name));
        } else if is_root || UNDERSTOOD.contains(&name.as_str()) || name.starts_with("options[") {
            kept.push((name, value));
        } else {
            tracing::warn!(name, "this parameter of the database URL has no effect");
        }
    }
    url.query_pairs_mut().clear().extend_pairs(kept);
    let mut options = PgConnectOptions::from_str(url.as_str())?;
    if has_root && matches!(options.get_ssl_mode(), PgSslMode::Require) {
        options = options.ssl_mode(PgSslMode::VerifyCa);
    }
    // PgBouncer refuses `extra_float_digits`, and no column is a float.
    Ok(options.extra_float_digits(None).application_name("keyward").disable_statement_logging())
}

/// Creates the database if there is none.
pub async fn connect(options: &PgConnectOptions) -> Result<PgConnection, OpenError> {
    const NO_SUCH_DATABASE: &str = "3D000";
    let mut connection = match options.connect().await {
        Err(sqlx::Error::Database(error)) if error.code().as_deref() == Some(NO_SUCH_DATABASE) => {
            // Another instance may be creating it too, so a failure counts only if it is still missing.
            let created = create(options).await;
            options.connect().await.map_err(|error| created.err().unwrap_or(error))?
        }
        other => other?,
    };
    let sql = "SELECT current_setting('server_encoding'), to_regclass('_sqlx_migrations') IS NULL";
    match sqlx::query_as::<_, (String, bool)>(sql).fetch_one(&mut connection).await? {
        (encoding, _) if encoding == "UTF8" => {}
        (encoding, true) => return Err(OpenError::Encoding(encoding)),
        // What is stored already must still open.
        (encoding, false) => {
            tracing::warn!(encoding, "the database is not UTF-8; restore a dump into one that is")
        }
    }
    Ok(connection)
}

async fn create(options: &PgConnectOptions) -> Result<(), sqlx::Error> {
    let name = options.get_database().unwrap_or(options.get_username());
    let mut connection =
        options.clone().database(if name == "postgres" { "template1" } else { "postgres" }).connect().await?;
    let sql = format!(r#"CREATE DATABASE "{}""#, name.replace('"', r#""""#));
    sqlx::raw_sql(AssertSqlSafe(sql)).execute(&mut connection).await?;
    connection.close().await
}

/// How long a statement that nobody waits for may go on, before its connection is closed to stop it.
const GRACE: Duration = Duration::from_millis(200);

/// Makes a pool set its connections up, and drop those that are dead, outdated by a failover, or still busy with an
/// abandoned statement.
pub fn watched(pool: PgPoolOptions, failover: Arc<Failover>, is_for_writing: bool) -> PgPoolOptions {
    pool.after_connect(|connection, _| Box::pin(set_up(connection)))
        .before_acquire(move |connection, state| {
            let is_trusted = failover.trusts(state.age, is_for_writing);
            Box::pin(
                async move { Ok(is_trusted && (state.idle_for < FRESH || connection.ping().await.is_ok())) },
            )
        })
        .after_release(|connection, _| {
            // This waits for what is outstanding, and makes no round trip where nothing is.
            Box::pin(async move {
                timeout(GRACE, connection.flush()).await.map_or(Ok(false), |done| done.map(|()| true))
            })
        })
}

async fn set_up(connection: &mut PgConnection) -> sqlx::Result<()> {
    // Compiling one of Keyward's statements takes many times as long as running it.
    // Parallel workers would let one user's share of the readers take every core.
    sqlx::raw_sql("SET jit = off; SET max_parallel_workers_per_gather = 0").execute(&mut *connection).await?;
    // With this the server notices a closed connection in the middle of a statement. It came with Postgres 14, and not
    // every platform has it.
    match sqlx::raw_sql("SET client_connection_check_interval = '250ms'").execute(connection).await {
        Err(sqlx::Error::Database(_)) => Ok(()),
        outcome => outcome.map(drop),
    }
}
