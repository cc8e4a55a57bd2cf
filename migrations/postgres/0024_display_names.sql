ALTER TABLE users ADD COLUMN display_name TEXT COLLATE "C";
ALTER TABLE users ADD COLUMN department TEXT COLLATE "C";

-- A directory has sent these names already, and sends none again until it changes. The empty key is worked out anew.
UPDATE users SET display_name = left(directory::json ->> 'displayName', 255), sort_key = ''
WHERE CASE WHEN strpos(directory, '\u0000') = 0
    THEN json_typeof(directory::json -> 'displayName') = 'string' END;
