-- When the provider that vouched for a sign-in had last asked for its user's own credentials, if it said.
ALTER TABLE credentials ADD COLUMN proved_at INTEGER;
