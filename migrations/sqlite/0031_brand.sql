ALTER TABLE settings ADD COLUMN accent_colour TEXT;
ALTER TABLE settings ADD COLUMN logo TEXT;
