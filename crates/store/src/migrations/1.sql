-- Times are milliseconds since 1970. `n` columns are stable row numbers for paging and search.

CREATE TABLE conversations (
    n INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    title TEXT NOT NULL,
    -- The user chose the title, so nothing may replace it.
    titled INTEGER NOT NULL,
    agent TEXT NOT NULL,
    model TEXT,
    created_at INTEGER NOT NULL,
    updated_at INTEGER NOT NULL,
    -- Orders the list. Unique, unlike a time, and right across a clock change.
    recency INTEGER NOT NULL,
    deleted_at INTEGER
) STRICT;
CREATE INDEX conversations_by_recency ON conversations (recency);
CREATE INDEX conversations_deleted ON conversations (deleted_at) WHERE deleted_at IS NOT NULL;

-- A tree: versions of a message share a parent, and `shown` marks the path that the user sees.
CREATE TABLE messages (
    n INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    conversation INTEGER NOT NULL REFERENCES conversations ON DELETE CASCADE,
    parent INTEGER,
    position INTEGER NOT NULL,
    shown INTEGER NOT NULL,
    role TEXT NOT NULL,
    created_at INTEGER NOT NULL,
    -- Stands in for the messages before `summary_until` in this and later requests.
    summary_until INTEGER,
    summary TEXT,
    attachments TEXT,
    content TEXT NOT NULL DEFAULT '',
    transcript TEXT,
    -- What the model is sent for this message, provider blocks included.
    turns TEXT
) STRICT;
CREATE INDEX messages_by_position ON messages (conversation, position);

CREATE TABLE attachments (
    message INTEGER NOT NULL REFERENCES messages ON DELETE CASCADE,
    position INTEGER NOT NULL,
    bytes BLOB NOT NULL,
    PRIMARY KEY (message, position)
) STRICT;

-- Trigrams find part of an identifier, and text in scripts without spaces.
CREATE VIRTUAL TABLE message_search USING fts5 (
    content, content = '', contentless_delete = 1, tokenize = 'trigram remove_diacritics 1'
);

-- A run outlives its conversation, so that deleting a chat does not refund a budget.
CREATE TABLE runs (
    n INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    kind TEXT NOT NULL,
    status TEXT NOT NULL,
    agent TEXT NOT NULL,
    conversation INTEGER REFERENCES conversations ON DELETE SET NULL,
    message INTEGER REFERENCES messages ON DELETE SET NULL,
    model TEXT,
    finish_reason TEXT,
    input_tokens INTEGER NOT NULL DEFAULT 0,
    output_tokens INTEGER NOT NULL DEFAULT 0,
    cache_read_tokens INTEGER NOT NULL DEFAULT 0,
    cache_write_tokens INTEGER NOT NULL DEFAULT 0,
    cost_usd REAL,
    error TEXT,
    created_at INTEGER NOT NULL,
    ended_at INTEGER
) STRICT;
CREATE INDEX runs_by_conversation ON runs (conversation);
CREATE INDEX runs_by_message ON runs (message);
CREATE INDEX runs_by_agent ON runs (agent, ended_at);
CREATE INDEX runs_open ON runs (conversation) WHERE ended_at IS NULL;

-- One row per batch: `events` holds the events from `first_seq` on, one JSON object a line.
CREATE TABLE run_events (
    run INTEGER NOT NULL REFERENCES runs ON DELETE CASCADE,
    last_seq INTEGER NOT NULL,
    first_seq INTEGER NOT NULL,
    events TEXT NOT NULL,
    PRIMARY KEY (run, last_seq)
) STRICT;

CREATE TABLE notifications (
    n INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    read INTEGER NOT NULL,
    notification TEXT NOT NULL
) STRICT;

-- Small JSON values: drafts, agents' states, idempotent replies.
CREATE TABLE records (
    kind TEXT NOT NULL,
    key TEXT NOT NULL,
    saved_at INTEGER NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (kind, key)
) STRICT;

CREATE TABLE secrets (
    name TEXT PRIMARY KEY,
    -- A 24-byte nonce, then XChaCha20-Poly1305 with the name as associated data.
    sealed BLOB NOT NULL
) STRICT;
