package dev.skewer.jdbc.wire;

/** Writes the few statements that a driver or server runs on a client's behalf. */
public final class SqlText {
  private SqlText() {}

  public static String quoted(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  public static String setSchema(String schema) {
    return "SET search_path = '" + quoted(schema).replace("'", "''") + "'";
  }
}
