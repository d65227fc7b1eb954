"""Prints the seconds and megabytes that DuckDB takes to list the late invoices of a log, without its start-up.

The megabytes are what the query adds to the peak memory of the process.
"""

import resource
import sys
import time

import duckdb

QUERY = """
    select "case", min(time) filter (action = 'invoice') as issued, min(time) filter (action = 'pay') as paid
    from read_csv($log) group by "case" having paid > issued + 30
"""


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def main(log: str, report: str) -> None:
    connection = duckdb.connect()
    connection.execute("select $one", {"one": 1}).fetchall()
    at_start = peak_megabytes()
    started = time.perf_counter()
    connection.execute(f"copy ({QUERY}) to $report (format csv)", {"log": log, "report": report})
    print(time.perf_counter() - started, peak_megabytes() - at_start)


main(sys.argv[1], sys.argv[2])
