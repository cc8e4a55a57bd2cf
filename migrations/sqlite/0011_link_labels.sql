-- The folded label of a link's other end, so that a search finds the entry by either. Earlier entries have none.
ALTER TABLE audit ADD COLUMN other_label TEXT;
CREATE INDEX audit_by_other_label ON audit (other_label) WHERE other_label IS NOT NULL;
