ALTER TABLE identity_providers ADD COLUMN groups_claim TEXT;
ALTER TABLE teams ADD COLUMN uuid_identity_provider TEXT REFERENCES identity_providers (uuid) DEFERRABLE INITIALLY DEFERRED;
ALTER TABLE teams ADD COLUMN provider_group TEXT;
CREATE INDEX teams_by_provider ON teams (uuid_identity_provider) WHERE uuid_identity_provider IS NOT NULL;

-- The digest of the verified address that the provider last gave.
ALTER TABLE identities ADD COLUMN address TEXT;
-- What could not be taken over from the provider at the last sign-in.
ALTER TABLE identities ADD COLUMN notice TEXT;
