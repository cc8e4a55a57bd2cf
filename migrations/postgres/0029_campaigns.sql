-- The uuids of the users to whom a review was given, joined by commas.
ALTER TABLE reviews ADD COLUMN reviewers TEXT COLLATE "C" NOT NULL DEFAULT '';
-- Shared by the reviews that were started together, and by those that follow them. It is the topic of the job that repeats them.
ALTER TABLE reviews ADD COLUMN uuid_campaign TEXT COLLATE "C";
