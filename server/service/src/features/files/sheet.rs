//! A file's table, with the field that each column fills.

use keyward_model::{
    PresetChoice, Rights,
    import::{GuessedEncoding, Mapping, Reading, RowError},
};

use super::{
    aliases,
    column::Column,
    document::Document,
    order::parents_first,
    resolve::resolve,
    table::{FileLine, FileTable, Survey},
};

pub struct Sheet {
    table: FileTable,
    pub columns: Vec<Column>,
    pub row_count: u64,
    pub encoding: Option<GuessedEncoding>,
    /// Whether it is an export that a spreadsheet may have rewritten. In a workbook, text stays text.
    pub may_have_renderings: bool,
    /// About what is passed over.
    pub warnings: Vec<RowError>,
    /// The rows, where they are not to be applied in the file's order.
    reordered: Option<Vec<FileLine>>,
}

impl Sheet {
    pub fn read(
        file: Vec<u8>,
        rights: &Rights,
        (mapping, reading): (&Mapping, &Reading),
        presets: &[PresetChoice],
    ) -> Result<Self, Vec<RowError>> {
        let Document { table, sheets, encoding } =
            Document::open(&file, rights, mapping, reading).map_err(|error| vec![error])?;
        drop(file);
        let columns = resolve(&table, rights, presets, mapping, &reading.meanings)?;
        let Survey { rows, totals } = table.survey().map_err(|error| vec![error])?;

        let is_read = |place| columns.iter().any(|column| column.reads(place));
        let ending = table
            .headers()
            .filter(|(place, header)| !is_read(*place) && aliases::could_end_access(rights.section, header));
        let ending = ending.map(|(_, header)| {
            let why = t!("This column could end someone's access, and was left out.");
            RowError::at(table.header_row(), Some(header), why)
        });
        let totals = totals.map(|row| RowError::at(row, None, t!("This row of totals was left out.")));
        let warnings = ending.chain(totals).collect();

        let may_have_renderings =
            sheets.is_empty() && columns.iter().any(|column| column.field.name == "version");
        let sheet = Self {
            table,
            columns,
            row_count: rows,
            encoding,
            may_have_renderings,
            warnings,
            reordered: None,
        };
        Ok(Self { reordered: parents_first(&sheet, rights.section), ..sheet })
    }

    pub fn lines(&self) -> Box<dyn Iterator<Item = FileLine> + Send + '_> {
        match &self.reordered {
            Some(lines) => Box::new(lines.iter().cloned()),
            None => Box::new(self.table.lines().take(self.row_count as usize)),
        }
    }

    pub fn column(&self, field: &str) -> Option<&Column> {
        self.columns.iter().find(|column| column.field.name == field)
    }
}
