"""Exports that pass through LibreOffice Calc, and workbooks that are very large."""

import csv
import io
import re
import subprocess
import zipfile

import pytest
from harness import MEMORY_CAP, ensure_admin, keyward

# What a spreadsheet takes for something other than text.
AWKWARD = ["007", "1.10", "+390255501234", "=1+1", "true", "2026-03-04", "50%", "9:30", "-x", "Zoë, “q”"]
# Comma, double quote, UTF-8, English, and as much recognition of numbers and dates as Calc has.
CSV_OPTIONS = "44,34,76,1,,1033,false,true"
SAVED_AS = {"csv": "csv:Text - txt - csv (StarCalc):44,34,76", "xlsx": "xlsx", "ods": "ods"}
MORE = {
    "teams": {"name": "Desk"},
    "presets": {"name": "Ours"},
    "identity_providers": {"code": "idp", "label": "IdP", "issuer": "https://idp.example", "client_id": "c"},
    "event_hooks": {"name": "Hook", "active": False, "url": "https://localhost/hook"},
}


def calc(folder, files, target, *options):
    """Opens the files and saves them in the folder."""
    profile = f"-env:UserInstallation=file://{folder.parent}/profile"
    command = ["soffice", profile, "--headless", *options, "--convert-to", target, "--outdir", folder, *files]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    return sorted(folder.iterdir())


def plant(api, section, number):
    """Gives a record's texts awkward values, and one of them a mark. Returns its address and that field."""
    record = api.ok(f"GET /{section}/?limit=1")[0]
    address = f"/{section}/{record['name' if section == 'users' else 'uuid']}"
    header = next(csv.reader(api(f"GET /{section}/bulk/export/").content.decode("utf-8-sig").splitlines()))
    marked = None
    for place, field in enumerate(name for name in reversed(header) if name in record and name != "uuid"):
        if (section, field) == ("users", "name") or field == "version":
            continue
        if not marked and isinstance(record[field], str):
            marked = field if api(f"PUT {address}", {field: f"was-{section}"}).ok else None
        else:
            api(f"PUT {address}", {field: AWKWARD[(number + place) % len(AWKWARD)]})
    if not marked:
        api.ok(f"PUT {address}", {(marked := "phone"): f"was-{section}"})
    return address, marked


def test_an_export_that_was_edited_in_calc_changes_only_that_value(start, new_database, tmp_path):
    database = new_database("sqlite")
    keyward("demo", "--database", database, check=True)
    ensure_admin(database)
    api = start(database).api()
    paths = api.ok("GET /openapi.json")["paths"]
    sections = [found[1] for path in paths if (found := re.search(r"/(\w+)/bulk/import/", path))]
    assert len(sections) > 20
    for section, values in MORE.items():
        api.ok(f"POST /{section}/", values)
    marks = {section: plant(api, section, number) for number, section in enumerate(sections)}

    def records(section):
        found = api.ok(f"GET /{section}/?limit=10000")
        return {record["uuid"]: {**record, "version": None, "updated_at": None} for record in found}

    kept = 0
    for exported, saved in [("csv", "csv"), ("xlsx", "xlsx"), ("xlsx", "ods")]:
        (folder := tmp_path / f"{exported}-{saved}").mkdir()
        for section in sections:
            file = api(f"GET /{section}/bulk/export/?format={exported}").content
            (folder / f"{section}.{exported}").write_bytes(file)
        options = [f"--infilter=CSV:{CSV_OPTIONS}"] if exported == "csv" else []
        # Calc's flat XML holds each cell as Calc has understood it.
        opened = calc(tmp_path / f"open-{saved}", list(folder.iterdir()), "fods", *options)
        for file in opened:
            assert file.read_text().count(f">was-{file.stem}<") >= 1, file
            file.write_text(file.read_text().replace(f">was-{file.stem}<", ">as-edited<", 1))
        files = calc(tmp_path / f"saved-{saved}", opened, SAVED_AS[saved])
        assert len(files) == len(sections)
        for file in files:
            (address, field), expected = marks[file.stem], records(file.stem)
            expected[api.ok(f"GET {address}")["uuid"]][field] = "as-edited"
            report = api.ok(f"POST /{file.stem}/bulk/import/", data=file.read_bytes())
            assert (report["created"], report["updated"]) == (0, 1), (file, report["changes"])
            assert records(file.stem) == expected, file
            assert saved == "csv" or report["kept"] == 0, file
            kept += report["kept"]
            api.ok(f"PUT {address}", {field: f"was-{file.stem}"})
    assert kept > 20, "Calc should have rewritten the awkward values"


def workbook(api, rows):
    """Keyward's own template, with other rows in its sheet."""
    template = zipfile.ZipFile(io.BytesIO(api("GET /virtual_domains/bulk/template/?format=xlsx").content))
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in template.namelist():
            with archive.open(name, "w") as part:
                head, end, tail = template.read(name).partition(b"</sheetData>")
                part.writelines([head, *(rows if end else []), end, tail])
    return file.getvalue()


@pytest.fixture
def capped(start, new_database):
    ensure_admin(database := new_database("sqlite"))
    api = start(database).api()
    server = start(database, wrapper=[*MEMORY_CAP, "--cpu=300"])
    return server, api.on(server)


def test_a_workbook_of_100_000_rows_takes_memory_that_follows_the_file(capped):
    server, api = capped
    cell = '<c t="inlineStr"><is><t>{}</t></is></c>'.format
    file = workbook(api, (f"<row>{cell(f'{n:07}')}{cell('A')}</row>".encode() for n in range(100_000)))
    before = server.peak_mib()
    assert api.ok("POST /virtual_domains/bulk/import/", data=file)["created"] == 100_000
    exported = zipfile.ZipFile(io.BytesIO(api("GET /virtual_domains/bulk/export/?format=xlsx").content))
    assert exported.read("xl/worksheets/sheet1.xml").count(b"<row ") == 100_001
    print(f"grew by {server.peak_mib() - before:.0f} MiB")
    assert server.peak_mib() - before < 100


def test_a_workbook_that_unpacks_past_the_limit_is_refused(capped):
    server, api = capped
    file = workbook(api, [b" " * (1 << 20)] * 300)
    before = server.peak_mib()
    for route in ("import", "columns"):
        response = api(f"POST /virtual_domains/bulk/{route}/", data=file)
        assert response.status_code == 413 and "limit of 256 MiB" in response.json()["detail"]
    assert server.peak_mib() - before < 30
    assert api.ok("GET /virtual_domains/") == []
