//! Workbooks in and out, and files of every kind that have been damaged.

use std::io::{Cursor, Read, Write};

use futures_util::TryStreamExt;
use keyward_model::import::{Mapping, Reading};
use keyward_service::as_workbook;
use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook};
use zip::{ZipArchive, ZipWriter, write::SimpleFileOptions};

use crate::{
    csv::{counts, error, import},
    foreign::{load, reading},
    prelude::*,
};

on_both_databases!(World:
    an_exported_workbook_keeps_every_text,
    a_workbook_has_no_hidden_value_and_no_other_customers_record,
    dates_numbers_and_formulas_are_read_as_their_values,
    one_of_several_sheets_must_be_named,
    what_unpacks_past_a_limit_is_refused,
    no_damage_makes_a_reader_panic,
);

type Parts = Vec<(String, Vec<u8>)>;

fn packed(parts: &Parts) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive.start_file(name, SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn unpacked(file: &[u8]) -> Parts {
    let mut archive = ZipArchive::new(Cursor::new(file)).unwrap();
    let places = 0..archive.len();
    let part = |place| {
        let (mut part, mut content) = (archive.by_index(place).unwrap(), Vec::new());
        part.read_to_end(&mut content).unwrap();
        (String::from_utf8_lossy(part.name_raw()).into_owned(), content)
    };
    places.map(part).collect()
}

fn ods(tables: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><office:body><office:spreadsheet>{tables}</office:spreadsheet></office:body></office:document-content>"
    );
    packed(&vec![("content.xml".into(), content.into())])
}

fn text_row(texts: &[&str]) -> String {
    let cell = |text| {
        format!(r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#)
    };
    format!("<table:table-row>{}</table:table-row>", texts.iter().map(cell).collect::<String>())
}

const HEADER: [&str; 4] = ["code", "start", "end", "description"];

/// The same downtime in both formats, in row 3.
fn downtimes() -> [Vec<u8>; 2] {
    let mut workbook = Workbook::new();
    let (sheet, date) = (workbook.add_worksheet(), Format::new().set_num_format("dd/mm/yy"));
    sheet.write_row(0, 0, HEADER).unwrap().write(2, 0, 0.1 + 0.2).unwrap();
    for (column, moment) in [(1, "2041-04-03 09:30:00"), (2, "2041-04-03")] {
        sheet.write_with_format(2, column, ExcelDateTime::parse_from_str(moment).unwrap(), &date).unwrap();
    }
    sheet.write(2, 3, Formula::new("=A1").set_result("a  &\nb")).unwrap();
    let cells = r#"<table:table-cell office:value-type="float" office:value="0.30000000000000004"><text:p>0,30</text:p></table:table-cell>
        <table:table-cell office:value-type="date" office:date-value="2041-04-03T09:30:00"/>
        <table:table-cell office:value-type="date" office:date-value="2041-04-03"/>
        <table:table-cell table:formula="of:=A1" office:value-type="string"><office:annotation><text:p>A comment</text:p></office:annotation>
            <text:p>a <text:s/>&amp;</text:p><text:p><text:span>b</text:span></text:p></table:table-cell>
        <table:table-cell table:number-columns-repeated="16380"/>"#;
    let empty = |rows| {
        format!(
            r#"<table:table-row table:number-rows-repeated="{rows}"><table:table-cell/></table:table-row>"#
        )
    };
    let rows = format!(
        "{}{}<table:table-row>{cells}</table:table-row>{}",
        text_row(&HEADER),
        empty(1),
        empty(1_048_573)
    );
    [
        workbook.save_to_buffer().unwrap(),
        ods(&format!(r#"<table:table table:name="One">{rows}</table:table>"#)),
    ]
}

async fn workbook_of(w: &World, section: &'static Section) -> Vec<u8> {
    as_workbook(w.root.export(section, &everything()).await.unwrap()).try_concat().await.unwrap()
}

async fn an_exported_workbook_keeps_every_text(w: World) {
    let long = "x".repeat(40_000);
    let texts = [
        "007",
        "1.10",
        "+39 02",
        "=1+1",
        "'=quoted",
        " padded ",
        "a\r\nb,\"c\"",
        "_x0041_",
        "bell\u{7}<&>",
        &long,
    ];
    for (number, text) in texts.iter().enumerate() {
        w.add(&MESSAGES, json!({"code": format!("m{number}"), "mask": text})).await;
    }
    let (file, before) = (workbook_of(&w, &MESSAGES).await, w.root.all(&MESSAGES).await);
    let sheet = unpacked(&file).into_iter().find(|part| part.0.ends_with("sheet1.xml")).unwrap().1;
    let sheet = String::from_utf8(sheet).unwrap();
    assert!(
        sheet.contains(r#"state="frozen""#)
            && sheet.contains("<t>=1+1</t>")
            && !sheet.contains("<f>")
            && !sheet.contains("<v>")
    );
    let report = import(&w.root, &MESSAGES, file).await;
    assert_eq!((counts(&report), report.kept), ([0, 0, 10], 0), "{:?}", report.changes);
    assert_eq!(w.root.all(&MESSAGES).await, before);
    assert_eq!(counts(&import(&w.root, &SITES, workbook_of(&w, &SITES).await).await), [0, 0, 0]);
}

async fn dates_numbers_and_formulas_are_read_as_their_values(w: World) {
    for file in downtimes() {
        let report = import(&w.root, &DOWNTIMES, file).await;
        assert_eq!(
            (counts(&report), report.changes[0].row, &*report.changes[0].label),
            ([1, 0, 0], 3, "0.3")
        );
        assert_eq!(report.changes[0].values, ["2041-04-03T09:30:00Z", "2041-04-03T23:59:59.999Z", "a  &\nb"]);
    }
}

async fn one_of_several_sheets_must_be_named(w: World) {
    let sheets = [("Milan", "a"), ("Empty", ""), ("Rome", "b")];
    let mut workbook = Workbook::new();
    let mut tables = String::new();
    for (name, object) in sheets {
        let cells = if object.is_empty() { vec![] } else { vec!["name", object] };
        let rows: String = cells.iter().map(|cell| text_row(&[cell])).collect();
        tables += &format!(r#"<table:table table:name="{name}">{rows}</table:table>"#);
        workbook.add_worksheet().set_name(name).unwrap().write_column(0, 0, cells).unwrap();
    }
    for (file, (sheet, object)) in
        [(workbook.save_to_buffer().unwrap(), sheets[0]), (ods(&tables), sheets[2])]
    {
        let layout = w.root.layout(&OBJECTS, file.clone()).await.unwrap();
        assert_eq!((layout.sheets, layout.columns), (vec!["Milan".into(), "Rome".into()], vec![]));
        assert!(error(import(&w.root, &OBJECTS, &file).await).contains("several sheets: Milan and Rome"));
        let from = |sheet: &str| {
            load(
                &w.root,
                &OBJECTS,
                file.clone(),
                Mapping::default(),
                reading(|told| told.sheet = Some(sheet.into())),
            )
        };
        assert!(error(from("Turin").await).contains("These do: Milan and Rome"));
        assert_eq!(from(sheet).await.changes[0].label, object);
    }
}

async fn what_unpacks_past_a_limit_is_refused(w: World) {
    let repeated = format!(
        r#"<table:table table:name="a"><table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="16000"><text:p>{}</text:p></table:table-cell></table:table-row></table:table>"#,
        "x".repeat(100_000)
    );
    let [xlsx, _] = downtimes();
    let mut styled = unpacked(&xlsx);
    styled.iter_mut().find(|part| part.0.ends_with("styles.xml")).unwrap().1.resize(9 << 20, b' ');
    let styled = packed(&styled);
    for (file, limit) in [(ods(&repeated), "limit of 64 MiB"), (styled.clone(), "limit of 8 MiB")] {
        assert!(refusal(w.root.layout(&OBJECTS, file).await, Code::TooLarge).detail.contains(limit));
    }
    // The same, with the archive declaring a size that is allowed.
    let mut lying = styled;
    while let Some(place) = lying.windows(4).position(|bytes| bytes == (9_u32 << 20).to_le_bytes()) {
        lying[place + 2] = 1;
    }
    assert!(refusal(w.root.layout(&OBJECTS, lying).await, Code::Invalid).detail.contains("damaged"));
}

fn damage(bytes: &mut Vec<u8>, random: &mut fastrand::Rng) {
    const NOISE: [&[u8]; 9] =
        [b"99999999999", b"-1", b"1e308", b"\"", b"<", b"&#0;", b"ZZZZZZZZ", b"\xff\xfe", b"/>"];
    for _ in 0..random.usize(1..4) {
        let place = random.usize(..=bytes.len());
        let end = bytes.len().min(place + random.usize(..12));
        match random.u8(..8) {
            0 => bytes.truncate(place),
            1 | 2 => drop(bytes.drain(place..end)),
            3 | 4 => bytes[place..end].iter_mut().take(1).for_each(|byte| *byte = random.u8(..)),
            // In front of a figure, which is where a reader counts or allocates.
            _ => {
                let place = place + bytes[place..].iter().position(u8::is_ascii_digit).unwrap_or(0);
                bytes.splice(place..place, NOISE[random.usize(..NOISE.len())].iter().copied());
            }
        }
    }
}

async fn no_damage_makes_a_reader_panic(w: World) {
    let csv = "code;start;end\n\"é\";3 März 2001 9:30 pm +02;132380352000000000\n";
    let utf16 = format!("\u{feff}{csv}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let [xlsx, ods] = downtimes();
    let files = [csv.into(), utf16, encoding_rs::WINDOWS_1252.encode(csv).0.into_owned(), xlsx, ods];
    let mut refused = 0;
    for seed in 0..500 {
        let (mut random, mut file) =
            (fastrand::Rng::with_seed(seed), files[seed as usize % files.len()].clone());
        // Damage to the archive itself seldom gets past its checksums, so most is done inside.
        if file.starts_with(b"PK") && random.u8(..4) > 0 {
            let mut parts = unpacked(&file);
            parts.retain(|part| !part.0.contains("theme") && !part.0.contains("docProps"));
            let sheet =
                parts.iter().position(|part| part.0.ends_with("sheet1.xml")).filter(|_| random.bool());
            let place = sheet.unwrap_or(random.usize(..parts.len()));
            damage(&mut parts[place].1, &mut random);
            file = packed(&parts);
        } else {
            damage(&mut file, &mut random);
        }
        // A panic in a reader would come back as a failure of the server, which this unwraps.
        let report = load(&w.root, &DOWNTIMES, file, Mapping::default(), Reading::default()).await;
        refused += usize::from(!report.errors.is_empty());
    }
    assert!((100..490).contains(&refused), "{refused}");
}

async fn a_workbook_has_no_hidden_value_and_no_other_customers_record(w: World) {
    w.add(&OBJECTS, json!({"name": "is-ours", "description": "is-hidden", "uuid_customer": w.acme})).await;
    w.add(&OBJECTS, json!({"name": "is-theirs", "uuid_customer": w.beta})).await;
    w.user("olga", OPERATOR, &[&w.acme]).await;
    let olga = w.holding("olga", hiding("objects", "description")).await;
    for (reader, expected) in [(&w.root, [true; 3]), (&olga, [true, false, false])] {
        let file =
            as_workbook(reader.export(&OBJECTS, &everything()).await.unwrap()).try_concat().await.unwrap();
        let text = String::from_utf8(unpacked(&file).into_iter().flat_map(|part| part.1).collect()).unwrap();
        assert_eq!(["is-ours", "is-hidden", "is-theirs"].map(|planted| text.contains(planted)), expected);
    }
}
