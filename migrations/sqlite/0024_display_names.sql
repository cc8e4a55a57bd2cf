ALTER TABLE users ADD COLUMN display_name TEXT;
ALTER TABLE users ADD COLUMN department TEXT;

-- A directory has sent these names already, and sends none again until it changes. The empty key is worked out anew.
UPDATE users SET display_name = substr(json_extract(directory, '$.displayName'), 1, 255), sort_key = ''
WHERE CASE WHEN json_valid(directory) AND instr(directory, '\u0000') = 0
    THEN json_type(directory, '$.displayName') = 'text' END;
