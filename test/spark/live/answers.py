"""Runs parity cases on a real Spark that is bound to loopback. Usage: answers.py REQUEST.json OUTCOMES.json"""
import datetime
import decimal
import json
import re
import sys

from py4j.protocol import Py4JJavaError
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession, Window, functions, types
from pyspark.sql.classic.column import Column
from pyspark.sql.classic.dataframe import DataFrame

SETTINGS = {
    "spark.driver.host": "127.0.0.1",
    "spark.driver.bindAddress": "127.0.0.1",
    "spark.ui.enabled": "false",
    "spark.ui.showConsoleProgress": "false",
    "spark.sql.adaptive.enabled": "false",
    "spark.sql.session.timeZone": "UTC",
    "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
}

TYPE_NAMES = {
    "tinyint": "int8", "smallint": "int16", "int": "int32", "bigint": "int64", "float": "float32", "double": "float64",
    "timestamp": "timestamp(us, UTC)", "timestamp_ntz": "timestamp(us)", "void": "null",
}

COLUMN_METHODS = {
    "plus": "__add__", "minus": "__sub__", "times": "__mul__", "div": "__truediv__", "mod": "__mod__",
    "eq": "__eq__", "neq": "__ne__", "lt": "__lt__", "lte": "__le__", "gt": "__gt__", "gte": "__ge__",
    "isIn": "isin", "ascNullsLast": "asc_nulls_last", "descNullsFirst": "desc_nulls_first",
    "bitwiseAnd": "bitwiseAND", "bitwiseOr": "bitwiseOR", "bitwiseXor": "bitwiseXOR", "tryCast": "try_cast",
}


def with_rdd_id(method):
    def add(frame, name):
        schema = types.StructType(frame.schema.fields + [types.StructField(name, types.LongType())])
        return getattr(frame.rdd, method)().map(lambda pair: (*pair[0], pair[1])).toDF(schema)

    return add


def partition_sizes(frame):
    sizes = [0] * frame.rdd.getNumPartitions()
    for (partition,) in frame.select(functions.spark_partition_id()).collect():
        sizes[partition] += 1
    return sizes


def show_string(frame, rows=20, truncate=True):
    return frame._jdf.showString(rows, 20 if truncate is True else int(truncate), False)


def rowcall_names(spark):
    """Gives PySpark's functions and methods the names that they have in Rowcall."""
    for ours, theirs in COLUMN_METHODS.items():
        setattr(Column, ours, getattr(Column, theirs))
    DataFrame.zipWithIndex = with_rdd_id("zipWithIndex")
    DataFrame.zipWithUniqueId = with_rdd_id("zipWithUniqueId")
    DataFrame.getNumPartitions = lambda frame: frame.rdd.getNumPartitions()
    DataFrame.partitionSizes = partition_sizes
    DataFrame.showString = show_string
    names = {re.sub(r"_(\w)", lambda m: m[1].upper(), name): getattr(functions, name) for name in dir(functions)}

    def table(schema, rows):
        return spark.createDataFrame(rows, ", ".join(f"{name} {kind}" for name, kind in schema.items()))

    sources = {"sql": spark.sql, "range": spark.range, "table": table, "mapOf": dict}
    return {**names, **sources, "Window": Window, "true": True, "false": False, "null": None}


def type_name(data_type):
    if isinstance(data_type, types.ArrayType):
        return f"list<{type_name(data_type.elementType)}>"
    return TYPE_NAMES.get(data_type.simpleString(), data_type.simpleString())


def cell(value):
    if value is None:
        return None
    if isinstance(value, list):
        return [cell(item) for item in value]
    if isinstance(value, str):
        return {"string": value}
    if isinstance(value, float):
        return {"float": repr(value).replace("inf", "Infinity")}
    if isinstance(value, (bytes, bytearray)):
        return "0x" + value.hex()
    if isinstance(value, datetime.datetime):
        return value.isoformat(timespec="milliseconds")
    return format(value, "f") if isinstance(value, decimal.Decimal) else str(value).lower()


def outcome(spark, names, query, is_sql):
    # Only a case that places rows can see this number, and 200 empty tasks would slow all the others.
    places_rows = re.search("repartition|distribute|cluster", query, re.IGNORECASE)
    spark.conf.set("spark.sql.shuffle.partitions", 200 if places_rows else 2)
    try:
        result = spark.sql(query) if is_sql else eval(f"({query})", names)
        if not isinstance(result, DataFrame):
            return {"value": result}
        columns = [[field.name, type_name(field.dataType)] for field in result.schema]
        return {"columns": columns, "rows": [[cell(value) for value in row] for row in result.collect()]}
    except PySparkException as error:
        return {"error": error.getCondition() or type(error).__name__}
    except Py4JJavaError as error:
        # PySpark leaves a plain SparkException as it is.
        return {"error": error.java_exception.getCondition()}


def main(request_path, outcomes_path):
    with open(request_path, encoding="utf-8") as file:
        request = json.load(file)
    spark = SparkSession.builder.master("local[2]").config(map=SETTINGS).getOrCreate()
    try:
        spark.sparkContext.setLogLevel("OFF")
        names = rowcall_names(spark)
        for name, query in request["tables"].items():
            names[name] = spark.sql(query)
            names[name].createTempView(name)
        outcomes = [outcome(spark, names, query, is_sql) for query, is_sql in request["queries"]]
    finally:
        spark.stop()
    with open(outcomes_path, "w", encoding="utf-8") as file:
        json.dump(outcomes, file)


if __name__ == "__main__":
    main(*sys.argv[1:])
