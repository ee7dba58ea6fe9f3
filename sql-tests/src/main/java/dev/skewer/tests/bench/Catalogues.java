package dev.skewer.tests.bench;

import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;

/**
 * Pairs of star catalogues in files. Half the stars lie in a band, and 70% are in both, a little
 * apart.
 */
final class Catalogues {
  /** A number from 0 to 1 that depends only on its two arguments. */
  private static final String UNIFORM =
      "CREATE OR REPLACE MACRO uniform(n, salt) AS (hash(n * 64 + salt) >> 11) / 9007199254740992";

  private static final String STARS =
      """
      COPY (SELECT 4000000000000 + 31 * n AS $_id,
          (360 * uniform(star, 1) + SHIFT * (uniform(n, 4) - 0.5) + 360) % 360 AS $_ra,
          CASE WHEN star % 2 = 0 THEN 55 * sin(2 * pi() * uniform(star, 1)) + 6 * (uniform(star, 2) - uniform(star, 3))
            ELSE 0.9999 * degrees(asin(2 * uniform(star, 2) - 1)) END + SHIFT * (uniform(n, 5) - 0.5) AS $_dec,
          (12 + 9 * uniform(star, 6))::FLOAT AS $_g, (12 + 9 * uniform(star, 7))::FLOAT AS $_r,
          (12 + 9 * uniform(star, 8))::FLOAT AS $_i, (12 + 9 * uniform(star, 9))::FLOAT AS $_z,
          CASE WHEN star % 5 > 0 THEN 4 * uniform(star, 10) END AS $_parallax,
          (star % 7)::SMALLINT AS $_quality, 'S' || n AS $_name
        FROM (SELECT n, CASE WHEN '$' = 'a' THEN n WHEN n % 10 < 7 THEN n * 1000003 % COUNT ELSE COUNT + n END AS star
          FROM range(ROWS) t(n))) TO 'FILE'
      """;

  private Catalogues() {}

  /**
   * The first {@code rows} stars of catalogue "a" or "b", of {@code count} in all. A file that
   * exists is used again.
   */
  static Path of(Path folder, String side, int rows, int count, String extension)
      throws SQLException {
    Path file = folder.resolve(side + "-" + rows + "-" + count + "." + extension);
    if (Files.exists(file)) {
      return file;
    } else if (extension.equals("fits")) {
      execute(
          "jdbc:skewer:",
          "COPY (SELECT * FROM '"
              + of(folder, side, rows, count, "parquet")
              + "') TO '"
              + file
              + "'");
    } else {
      execute(
          "jdbc:duckdb:",
          UNIFORM,
          STARS
              .replace("$", side)
              .replace("SHIFT", side.equals("a") ? "0" : "0.0002")
              .replace("ROWS", Integer.toString(rows))
              .replace("COUNT", Integer.toString(count))
              .replace("FILE", file.toString()));
    }
    return file;
  }

  static void execute(String url, String... statements) throws SQLException {
    try (Connection connection = DriverManager.getConnection(url);
        Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql);
      }
    }
  }

  /** Runs a statement in DuckDB, for a process of its own where Python has no DuckDB. */
  public static void main(String[] arguments) throws SQLException {
    execute("jdbc:duckdb:", arguments);
  }
}
