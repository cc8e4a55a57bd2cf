-- The entries from which earlier access is worked out. core/past/sql.rs repeats these conditions word for word.
CREATE INDEX audit_states_by_record ON audit (uuid_record, at, id)
WHERE section IN ('users', 'teams', 'acl_overrides') AND action IN ('create', 'update', 'delete', 'link', 'unlink') AND other_section IS NULL;
CREATE INDEX audit_states_by_time ON audit (at, id)
WHERE section IN ('users', 'teams', 'acl_overrides') AND action IN ('create', 'update', 'delete', 'link', 'unlink') AND other_section IS NULL;
CREATE INDEX audit_deletions_by_time ON audit (at)
WHERE section IN ('users', 'teams', 'acl_overrides') AND action = 'delete';
CREATE INDEX audit_additions_by_time ON audit (at, id)
WHERE (action IN ('grant', 'grant_changed', 'grant_ended') OR (section = 'teams' AND other_section = 'users'));

-- Earlier releases did not log all that a deletion or a revert did to access, so the log is complete only from their last.
CREATE TABLE audit_complete_since (
    at TEXT PRIMARY KEY NOT NULL
) STRICT;
INSERT INTO audit_complete_since (at)
SELECT at FROM audit
WHERE section IN ('users', 'teams', 'acl_overrides', 'customers') AND (action = 'delete' OR detail LIKE '%"reverts":%')
ORDER BY at DESC LIMIT 1;
