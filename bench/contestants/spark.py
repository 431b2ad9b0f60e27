"""Runs one trial on a warm local Spark, and prints its figures as JSON. Starting the JVM is not timed."""
import json
import shutil
import statistics
import sys
import time

from pyspark.sql import SparkSession, functions

trial = json.loads(sys.argv[1])
kind, file_format = trial["workload"]["kind"], trial["workload"]["format"]
spark = (
    SparkSession.builder.master(f"local[{trial['threads']}]")
    .config("spark.driver.host", "127.0.0.1")
    .config("spark.driver.bindAddress", "127.0.0.1")
    .config("spark.driver.memory", "6g")
    .config("spark.local.dir", trial["folder"])
    .config("spark.log.level", "ERROR")
    .config("spark.ui.enabled", "false")
    .config("spark.ui.showConsoleProgress", "false")
    .config("spark.sql.shuffle.partitions", trial["threads"])
    .getOrCreate()
)


def read():
    return spark.read.load(trial["input"], file_format, header=True, inferSchema=kind == "load")


def indexed(table):
    return table.zipWithIndex("n").select((functions.col("n") + 1).alias("n"), *table.columns)


def result():
    if kind == "load":
        return read()
    return indexed(cached) if kind == "index" else cached.selectExpr(f"{trial['sql']['window']} AS n")


def seconds_to_run():
    shutil.rmtree(trial["output"], ignore_errors=True)
    start = time.perf_counter()
    if kind == "number":
        indexed(read()).write.save(trial["output"], file_format, "overwrite", header=True)
    else:
        # Every row is computed and then dropped, which spares Spark storing the result.
        result().write.format("noop").mode("overwrite").save()
    return time.perf_counter() - start


if kind in ("index", "window"):
    cached = read().cache()
    cached.count()
times = [seconds_to_run() for _ in range(2 + trial["runs"])][2:]
figures = {"median": 1000 * statistics.median(times)}
if kind != "number":
    figures["digest"] = spark.sql(f"SELECT {trial['sql']['digest']} FROM {{rows}}", rows=result()).first().asDict()
spark.stop()
print(json.dumps(figures))
