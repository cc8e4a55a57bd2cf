-- Every decision of a review. None is changed or deleted.
CREATE TABLE review_decisions (
    uuid_review TEXT COLLATE "C" NOT NULL REFERENCES reviews (uuid),
    -- Counts up within the review.
    number BIGINT NOT NULL,
    uuid_user TEXT COLLATE "C" NOT NULL,
    -- JSON: what was decided, by whom, when, and about which access.
    evidence TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (uuid_review, number)
);

INSERT INTO review_decisions (uuid_review, number, uuid_user, evidence)
SELECT uuid_review, row_number() OVER (PARTITION BY uuid_review ORDER BY uuid_user), uuid_user, ruling
FROM review_items WHERE ruling IS NOT NULL;

-- Set when the review is finished, if the user's access had changed since their last decision.
ALTER TABLE review_items ADD COLUMN came_back BOOLEAN NOT NULL DEFAULT FALSE;
ALTER TABLE review_items DROP COLUMN ruling;
