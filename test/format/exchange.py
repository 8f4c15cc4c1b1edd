"""Trades files with Fanfold: reads each DIR/ours/FORMAT-NAME into DIR/seen/, and writes DIR/theirs/."""

import sys
from pathlib import Path

from pyspark.sql import DataFrame, SparkSession

ROWS = """
select id, cast(id % 7 as int) small, cast(id / 4 as double) quarter, id % 2 = 0 even,
  if(id % 5 = 0, null, concat('né', id % 100)) name, 9007199254740993 + id big,
  cast(id / 100 as decimal(9, 2)) price, cast(-12345678901234567890.123 - id as decimal(30, 3)) exact,
  date_add(date '1969-12-01', cast(id % 60 as int)) day, timestamp_millis(id * 1001 - 5000) at,
  unhex('ff00') bytes, if(id % 11 = 0, null, slice(array(1, null, 3), 1, cast(id % 4 as int))) list,
  named_struct('x', id, 'tags', array(named_struct('t', string(id)))) nested, map('k', id % 3) lookup
from range(0, 3000, 1, 1)
"""


def read(spark: SparkSession, path: Path) -> DataFrame:
    kind = path.name.split("-")[0]
    return spark.read.options(header=True, multiLine=kind == "csv", escape='"').format(kind).load(str(path))


def main(root: Path) -> None:
    spark = SparkSession.builder.getOrCreate()
    (root / "seen").mkdir()
    for path in (root / "ours").iterdir():
        rows = read(spark, path).selectExpr("to_json(struct(*))").collect()
        (root / "seen" / path.name).write_text("\n".join(row[0] for row in rows), encoding="utf-8")

    table = spark.sql(ROWS).localCheckpoint()
    small = {"parquet.block.size": "40000", "parquet.page.size": "2000"}
    for codec in ["none", "snappy", "gzip", "zstd", "lz4", "lz4_raw"]:
        table.write.options(**small).parquet(str(root / "theirs" / codec), compression=codec)
    spark.conf.set("spark.sql.parquet.outputTimestampType", "TIMESTAMP_MICROS")
    table.write.options(**small).option("parquet.writer.version", "v2").parquet(str(root / "theirs" / "v2"))
    quoted = spark.sql("""select '007' id, 'a "b", c\\nd' text""")
    quoted.write.csv(str(root / "theirs" / "csv"), header=True)
    quoted.write.json(str(root / "theirs" / "json"), compression="bzip2")


main(Path(sys.argv[1]))
