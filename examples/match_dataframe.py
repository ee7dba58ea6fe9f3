"""Sends a pandas table to a Skewer server, matches it against a stored catalogue, and gets a table back.

It needs only pandas and pyarrow. Start a server, and give its Flight SQL address if that is not the usual one:

    ./skewer server &
    python examples/match_dataframe.py [grpc://127.0.0.1:8766 [USER PASSWORD]]
"""

import sys

import pandas as pd
import pyarrow as pa
from pyarrow import flight

address = sys.argv[1] if len(sys.argv) > 1 else "grpc://127.0.0.1:8766"
user, password = sys.argv[2:4] or ("", "")
client = flight.connect(address)
# Every call sends this token back, so they all share one session and its temporary tables.
session = flight.FlightCallOptions(headers=[client.authenticate_basic_token(user, password)])


def field(number, value):
    """One field of a protobuf message, which is all that Flight SQL's commands need: a small number, or bytes."""
    if isinstance(value, int):
        return bytes([number << 3, value])
    length, rest = bytearray(), len(value)
    while rest > 127:
        length.append(rest & 127 | 128)
        rest >>= 7
    return bytes([number << 3 | 2, *length, rest]) + value


def command(name, message):
    kind = f"type.googleapis.com/arrow.flight.protocol.sql.{name}".encode()
    return flight.FlightDescriptor.for_command(field(1, kind) + field(2, message))


def query(sql):
    info = client.get_flight_info(command("CommandStatementQuery", field(1, sql.encode())), session)
    return client.do_get(info.endpoints[0].ticket, session).read_all()


def send(name, frame):
    """Makes or replaces a temporary table."""
    create_or_replace, temporary = field(1, field(1, 1) + field(2, 3)), field(5, 1)
    table = pa.Table.from_pandas(frame, preserve_index=False)
    ingest = command("CommandStatementIngest", create_or_replace + field(2, name.encode()) + temporary)
    writer, _ = client.do_put(ingest, table.schema, session)
    with writer:
        writer.write_table(table, max_chunksize=65_536)


query("""CREATE TABLE IF NOT EXISTS messier AS SELECT * FROM (VALUES
  ('M31', 10.6847e0, 41.2687e0), ('M42', 83.8187e0, -5.3897e0), ('M77', 40.6696e0, -0.0133e0)) t(name, ra, dec)""")
send("targets", pd.DataFrame({"id": [1, 2, 3], "ra": [10.6849, 40.6697, 200.0], "dec": [41.2688, -0.0132, 10.0]}))
matches = query("""
  SELECT t.id, m.name, round(3600 * sky_distance(t.ra, t.dec, m.ra, m.dec), 2) AS arcsec
  FROM targets t LEFT SIMILARITY JOIN messier m USING (ra, dec) WITH SHAPE SKY(2 ARCSEC) NEAREST 1 ORDER BY t.id""")
print(matches.to_pandas())
