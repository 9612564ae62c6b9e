/**
 * The store's formats, oldest first. `PRAGMA user_version` counts those applied. A released entry is never edited.
 * The views are public, and use nothing that the stock sqlite3 shell lacks.
 */
export const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE state (name TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;

  CREATE TABLE actions (
    name TEXT PRIMARY KEY,
    position INTEGER NOT NULL,
    kind TEXT NOT NULL,
    status TEXT NOT NULL,
    node TEXT NOT NULL,     -- its place in the graph
    shape TEXT NOT NULL     -- decides where its rows lie; when it changes they go
  );

  -- The ledger: every raw answer, by the fingerprint of what it depends on.
  CREATE TABLE answers (
    id INTEGER PRIMARY KEY,
    prefix INTEGER NOT NULL,
    fingerprint BLOB NOT NULL,
    action TEXT NOT NULL,
    run INTEGER NOT NULL,
    attempt INTEGER NOT NULL,
    retired INTEGER NOT NULL DEFAULT 0,
    error TEXT,             -- why there is no response
    details TEXT,           -- of a model call: vendor, model, finish, usage
    response TEXT,
    request TEXT            -- of a model call: the messages
  );
  CREATE TABLE answer_index (prefix INTEGER, id INTEGER, PRIMARY KEY (prefix, id)) WITHOUT ROWID;

  CREATE TABLE batches (
    id INTEGER PRIMARY KEY,
    tag TEXT NOT NULL,
    action TEXT NOT NULL,
    route TEXT NOT NULL,
    state TEXT NOT NULL,
    vendor_id TEXT,
    count INTEGER NOT NULL,
    detail TEXT,
    created_at TEXT
  );

  -- A request leaves this table in the same commit that puts its result in the ledger.
  CREATE TABLE batch_requests (
    batch_id INTEGER NOT NULL,
    number INTEGER NOT NULL,
    fingerprint BLOB NOT NULL,
    attempt INTEGER NOT NULL,
    usd REAL NOT NULL,
    tokens INTEGER NOT NULL,
    about TEXT NOT NULL,
    details TEXT NOT NULL,
    request TEXT NOT NULL,
    UNIQUE (batch_id, number)
  );
  CREATE INDEX batch_requests_by_fingerprint ON batch_requests (fingerprint);

  CREATE TABLE files (
    id INTEGER PRIMARY KEY,
    source TEXT NOT NULL,   -- empty for all.json, which holds the groups that span files
    path TEXT NOT NULL,
    position INTEGER NOT NULL,
    digest TEXT,
    stamp TEXT,             -- size and time, which spare status the reading of unchanged files
    marker TEXT,            -- set after a clean, whole walk; lets the next run skip the file
    notes TEXT,
    has_indexed_ids INTEGER NOT NULL DEFAULT 0,
    UNIQUE (source, path)
  );
  CREATE INDEX files_in_order ON files (position);

  -- A tree is a source record, or a record that a group returned, with all that descends from it.
  CREATE TABLE trees (
    id INTEGER PRIMARY KEY,
    file_id INTEGER NOT NULL,
    lane TEXT NOT NULL,     -- empty for a source record, else the grouping action
    position INTEGER NOT NULL,
    item INTEGER NOT NULL,
    run INTEGER NOT NULL,
    target_id TEXT NOT NULL,
    root_target_id TEXT NOT NULL,
    source_guid TEXT NOT NULL,
    home_file_id INTEGER NOT NULL,
    group_id INTEGER,
    chunk_info TEXT,
    place TEXT,
    is_table_row INTEGER,
    error TEXT,
    parents TEXT,           -- where it descends from some members of its group only
    imported TEXT,          -- where it is another workflow's record
    data TEXT
  );
  CREATE INDEX trees_in_order ON trees (file_id, lane, position, item);
  CREATE INDEX trees_by_group ON trees (group_id) WHERE group_id IS NOT NULL;

  -- A row is an output record (it has content), an input's fate (it has a disposition), or most often both.
  CREATE TABLE steps (
    tree_id INTEGER NOT NULL,
    action TEXT NOT NULL,
    path TEXT NOT NULL,     -- the splits that lead to it
    state TEXT NOT NULL,
    disposition TEXT,
    reason TEXT,
    input_id TEXT NOT NULL,
    target_id TEXT,
    group_id INTEGER,
    answers TEXT,
    violations TEXT,
    joined TEXT,            -- the addresses of its input's partners in a join
    lineage TEXT,
    metadata TEXT,
    passthrough TEXT,
    content TEXT
  );
  CREATE UNIQUE INDEX steps_in_order ON steps (tree_id, action, path);
  CREATE INDEX steps_not_processed ON steps (action, disposition) WHERE disposition <> 'passthrough';
  CREATE INDEX steps_with_violations ON steps (action) WHERE violations IS NOT NULL;

  -- Where to look for an id, by its first four bytes. It is filled when a run ends, and may name trees that have gone.
  CREATE TABLE record_index (prefix BLOB, tree_id INTEGER, PRIMARY KEY (prefix, tree_id)) WITHOUT ROWID;

  CREATE TABLE groups (
    id INTEGER PRIMARY KEY,
    action TEXT NOT NULL,
    file_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    run INTEGER NOT NULL,
    is_whole INTEGER NOT NULL,
    disposition TEXT NOT NULL,
    reason TEXT NOT NULL,
    answers TEXT,
    members TEXT NOT NULL,
    UNIQUE (action, file_id, key)
  );

  CREATE TABLE outputs (
    action TEXT NOT NULL,
    file_id INTEGER NOT NULL,
    signature TEXT,         -- the action's, and the digest of its input, when it last saw all of it
    digest TEXT,
    counts TEXT,            -- null while its rows are changing
    json_name TEXT,
    offered_to TEXT,        -- a digest of the sinks that have seen these rows
    PRIMARY KEY (file_id, action)
  ) WITHOUT ROWID;

  CREATE TABLE runs (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    run_id TEXT NOT NULL,
    continues INTEGER,      -- the first of the unfinished runs that this one goes on from
    status TEXT NOT NULL,
    started_at TEXT NOT NULL,
    completed_at TEXT,
    options TEXT NOT NULL,  -- what its command line put in place of the workflow's settings
    usd REAL NOT NULL DEFAULT 0,        -- what counts against a budget: spent, or held for calls in flight
    tokens INTEGER NOT NULL DEFAULT 0,
    manifest TEXT,
    results TEXT
  );

  -- What counts against budget.usd_per_day. The day is in UTC.
  CREATE TABLE daily_spend (day TEXT PRIMARY KEY, usd REAL NOT NULL) WITHOUT ROWID;

  -- Each record as it last went into a sink's outbox. It outlives the records, so that clean sends nothing again.
  CREATE TABLE offered (
    sink TEXT,
    path TEXT,
    target_id TEXT,
    source TEXT NOT NULL,
    digest TEXT NOT NULL,
    run INTEGER NOT NULL,
    PRIMARY KEY (sink, path, target_id)
  ) WITHOUT ROWID;

  -- A row leaves once it has been delivered.
  CREATE TABLE outbox (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    sink TEXT NOT NULL,
    target_id TEXT NOT NULL,
    key TEXT NOT NULL,
    refusals INTEGER NOT NULL DEFAULT 0,
    payload TEXT NOT NULL
  );
  CREATE INDEX outbox_in_order ON outbox (sink, refusals, id);
  CREATE INDEX outbox_refused ON outbox (sink, target_id) WHERE refusals > 0;

  -- The rows of a file that has to be written again whenever more are appended. The ids are those of the outbox.
  CREATE TABLE appended (id INTEGER PRIMARY KEY, sink TEXT NOT NULL, payload TEXT NOT NULL);

  CREATE TABLE events (
    id INTEGER PRIMARY KEY,
    run_id TEXT NOT NULL,
    type TEXT NOT NULL,
    level TEXT NOT NULL,
    action TEXT,
    event TEXT NOT NULL
  );

  CREATE VIEW source_data AS
  SELECT t.source_guid, f.path AS relative_path, t.data, t.target_id, t.place, t.error
  FROM files f CROSS JOIN trees t ON t.file_id = f.id AND t.lane = ''
  ORDER BY f.position, f.id, t.position;

  CREATE VIEW record_rows AS
  SELECT f.id AS file_id, f.position AS file_position, f.path AS relative_path,
    t.lane, t.position, t.item, t.id AS tree_id, t.source_guid, t.root_target_id, t.place,
    s.action, s.path, s.state, s.target_id, s.input_id, s.content, s.metadata,
    '{"source_guid":"' || t.source_guid
    || '","node_id":"' || s.action || '_' || s.target_id
    || '","target_id":"' || s.target_id
    || '","parent_target_id":"' || s.input_id
    || '","root_target_id":"' || t.root_target_id
    || '","content":' || s.content
    || ',"lineage":' || s.lineage
    || ',"metadata":' || s.metadata
    || coalesce(',"chunk_info":' || t.chunk_info, '')
    || CASE WHEN s.state IN ('failed', 'blocked') THEN ',"_unprocessed":true'
      WHEN s.state = 'recovered' THEN ',"_recovery":true' ELSE '' END
    || coalesce(',' || nullif(substr(json_remove(s.passthrough, '$.metadata'), 2), '}'), '}') AS record
  FROM files f CROSS JOIN trees t ON t.file_id = f.id CROSS JOIN steps s ON s.tree_id = t.id
  WHERE s.content IS NOT NULL;

  CREATE VIEW records AS
  SELECT action AS action_name, relative_path, target_id, source_guid, content,
    input_id AS parent_target_id, root_target_id, metadata, state IN ('failed', 'blocked') AS unprocessed, record
  FROM record_rows
  ORDER BY file_position, file_id, lane, position, item, tree_id, action, path;

  CREATE VIEW target_data AS
  SELECT o.action AS action_name, f.path AS relative_path,
    (SELECT '[' || group_concat(record, ',') || ']' FROM (
      SELECT record FROM record_rows r WHERE r.file_id = f.id AND r.action = o.action
      ORDER BY lane, position, item, tree_id, path LIMIT -1
    )) AS data,
    (SELECT count(*) FROM record_rows r WHERE r.file_id = f.id AND r.action = o.action) AS record_count
  FROM files f CROSS JOIN outputs o ON o.file_id = f.id
  WHERE EXISTS (SELECT 1 FROM record_rows r WHERE r.file_id = f.id AND r.action = o.action)
  ORDER BY f.position;

  CREATE VIEW record_disposition AS
  SELECT s.action AS action_name, s.input_id AS record_id, f.path AS relative_path, s.disposition, s.reason,
    t.source_guid, t.place
  FROM files f CROSS JOIN trees t ON t.file_id = f.id CROSS JOIN steps s ON s.tree_id = t.id
  WHERE s.disposition IS NOT NULL;

  -- An address is [tree, action, path, id].
  CREATE VIEW group_parents AS
  SELECT t.lane AS action, t.target_id, json_extract(member.value, '$[3]') AS member_id, m.joined
  FROM trees t CROSS JOIN groups g ON g.id = t.group_id
    CROSS JOIN json_each(coalesce(t.parents, g.members)) member
    LEFT JOIN steps m ON m.tree_id = json_extract(member.value, '$[0]') AND m.action = t.lane
      AND m.path = json_extract(member.value, '$[2]')
  WHERE EXISTS (SELECT 1 FROM steps s WHERE s.tree_id = t.id AND s.action = t.lane AND s.content IS NOT NULL);

  CREATE VIEW record_parents AS
  SELECT s.action AS action_name, s.target_id, s.input_id AS parent_target_id
  FROM steps s JOIN trees t ON t.id = s.tree_id WHERE s.content IS NOT NULL AND s.action <> t.lane
  UNION ALL
  SELECT s.action, s.target_id, json_extract(parent.value, '$[3]')
  FROM steps s, json_each(s.joined) parent WHERE s.content IS NOT NULL
  UNION ALL
  SELECT action, target_id, member_id FROM group_parents
  UNION ALL
  SELECT DISTINCT p.action, p.target_id, json_extract(parent.value, '$[3]')
  FROM group_parents p, json_each(p.joined) parent;

  CREATE VIEW violations AS
  SELECT s.action AS action_name, s.input_id AS record_id, s.target_id, f.path AS relative_path, t.place,
    json_extract(v.value, '$.rule') AS rule, json_extract(v.value, '$.field') AS field,
    json_extract(v.value, '$.severity') AS severity, json_extract(v.value, '$.message') AS message,
    json_extract(v.value, '$.attempt') AS attempt, json_extract(v.value, '$.outcome') AS outcome
  FROM steps s CROSS JOIN trees t ON t.id = s.tree_id CROSS JOIN files f ON f.id = t.file_id
    CROSS JOIN json_each(s.violations) v
  WHERE s.violations IS NOT NULL;

  CREATE VIEW prompt_trace AS
  SELECT s.action AS action_name, s.input_id AS record_id, a.attempt,
    CASE json_array_length(a.request)
      WHEN 1 THEN json_extract(a.request, '$[0].content')
      ELSE (SELECT group_concat('[' || json_extract(value, '$.role') || ']' || char(10) || json_extract(value, '$.content')
        || coalesce(json_extract(value, '$.toolCalls'), ''),
        char(10, 10)) FROM json_each(a.request))
    END AS compiled_prompt,
    a.response AS response_text,
    json_extract(a.details, '$.vendor') AS model_vendor,
    json_extract(a.details, '$.model') AS model_name,
    json_extract(a.details, '$.runMode') AS run_mode,
    s.target_id, a.error, a.request AS messages, json_extract(a.details, '$.examples') AS example_ids
  FROM steps s CROSS JOIN json_each(s.answers) used CROSS JOIN answers a ON a.id = used.value
  WHERE a.request IS NOT NULL;
  `,
  `
  -- How many calls a step rests on, where that is not the number of its answers: a model that calls tools takes turns.
  ALTER TABLE steps ADD COLUMN calls INTEGER;
  UPDATE steps SET calls = json_array_length(answers) + (
    SELECT count(*) FROM answers a, json_each(a.request) message
    WHERE a.id = steps.answers ->> '$[#-1]' AND message.value -> 'toolCalls' IS NOT NULL
  ) WHERE answers IS NOT NULL AND metadata ->> 'tool_calls' > 0;
  UPDATE outputs SET counts = json_set(counts, '$.calls', (
    SELECT CAST(total(coalesce(s.calls, json_array_length(s.answers))) AS INTEGER)
    FROM trees t CROSS JOIN steps s ON s.tree_id = t.id AND s.action = outputs.action WHERE t.file_id = outputs.file_id
  )) WHERE counts IS NOT NULL;

    -- The row's disposition is that of one item of an answer, and not of an input.
  ALTER TABLE steps ADD COLUMN is_item INTEGER;
  UPDATE outputs SET counts = json_set(counts, '$.items', 0) WHERE counts IS NOT NULL;

  -- An estimate of what a batch takes of its vendor's queue.
  ALTER TABLE batches ADD COLUMN tokens INTEGER;

  -- Format 1 could mark a file as done with the answers of a fallback that has since been removed.
  UPDATE files SET marker = NULL;

  -- What a record's file says of it, such as its sheet, beside its data.
  ALTER TABLE trees ADD COLUMN meta TEXT;
  -- The version of the readers that made a file's records.
  ALTER TABLE files ADD COLUMN reader INTEGER;
  UPDATE files SET reader = 2 WHERE source LIKE 'folder:%';
  INSERT INTO state SELECT 'first format', '1' WHERE EXISTS (SELECT 1 FROM runs);
  `,
];
