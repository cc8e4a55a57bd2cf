-- The teams that a review's decisions refer to, as they were then. Each version is stored once, and never changed.
CREATE TABLE review_teams (
    uuid_review TEXT COLLATE "C" NOT NULL REFERENCES reviews (uuid),
    -- Of the content.
    digest TEXT COLLATE "C" NOT NULL,
    -- JSON: what the team gave, and the names of those customers.
    content TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (uuid_review, digest)
);
