ALTER TABLE conversations ADD COLUMN realm TEXT;
ALTER TABLE conversations ADD COLUMN workspace TEXT;
-- A JSON list; null when nothing is pinned.
ALTER TABLE conversations ADD COLUMN pinned TEXT;

-- `call` holds its whole result, its approval and the rights it was made with.
CREATE TABLE calls (
    n INTEGER PRIMARY KEY,
    id TEXT NOT NULL UNIQUE,
    conversation TEXT,
    run TEXT,
    status TEXT NOT NULL,
    ended INTEGER NOT NULL,
    call TEXT NOT NULL
) STRICT;
CREATE INDEX calls_open ON calls (run) WHERE NOT ended;
CREATE INDEX calls_by_conversation ON calls (conversation);

-- `hash` is SHA-256, in hex, of the hash before it followed by `entry`.
CREATE TABLE audit (
    n INTEGER PRIMARY KEY,
    hash TEXT NOT NULL,
    entry TEXT NOT NULL
) STRICT;

-- `owner` is an agent's name, or empty for what agents share.
CREATE TABLE memories (
    owner TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (owner, key)
) STRICT;
