"""How long the input files take to read."""

import csv
import tempfile
from pathlib import Path

import openpyxl

from benchmarks.process import processor_s
from daemon.config.fields import TableFormat
from daemon.readers.catalog import read_catalog
from daemon.readers.records import read_records
from daemon.readers.register import read_register
from forecasting.geometry import Region
from structures.models.classes import hazus_classes
from validation.comparison import Comparison, Section

LAQUILA = Region(13.15, 13.65, 42.10, 42.70)


def run(data: Path) -> Section:
    survey, folder = data / "laquila-2009/survey/buildings.csv", data / "laquila-2009/records"
    header, *rows = csv.reader(survey.read_text("utf-8").splitlines())
    classes = hazus_classes()

    def register_s(path: Path) -> float:
        return processor_s(lambda: read_register(path, TableFormat(), classes, LAQUILA))

    with tempfile.TemporaryDirectory() as scratch:
        tenfold, workbook = Path(scratch, "tenfold.csv"), Path(scratch, "survey.xlsx")
        with tenfold.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(header)
            writer.writerows([f"{row[0]}-{copy}", *row[1:]] for copy in range(10) for row in rows)
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        sheet.append(header)
        for row in rows:
            sheet.append([row[0], *map(float, row[1:4]), *row[4:]])
        book.save(workbook)
        once_s, tenfold_s, workbook_s = map(register_s, (survey, tenfold, workbook))
    records_s = processor_s(lambda: read_records(folder))
    one_s = processor_s(lambda: read_records(folder, only=[min(folder.glob("*.ASC"))]))
    catalog_s = processor_s(lambda: read_catalog(data / "ridgecrest-2019/catalog.csv"))
    return Section(
        "Reading input",
        (
            Comparison("Register, CSV", f"{len(rows):,} rows", f"{once_s:.1f} s"),
            Comparison("Register, xlsx", f"{len(rows):,} rows", f"{workbook_s:.1f} s"),
            Comparison(
                "Register, CSV",
                f"{10 * len(rows):,} rows",
                f"{tenfold_s:.1f} s, {tenfold_s / once_s:.1f} times as long",
                "under 60 s",
                tenfold_s < 60,
            ),
            Comparison("Records folder", "L'Aquila, all files", f"{records_s:.2f} s"),
            Comparison("Records folder", "L'Aquila, one new file", f"{one_s:.2f} s"),
            Comparison("Catalog, CSV", "Ridgecrest", f"{catalog_s:.1f} s"),
        ),
        "CPU time of one reading, with every check. The larger register is the L'Aquila survey "
        "ten times over, under new ids.",
    )
